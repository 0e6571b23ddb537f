package phrase

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// StatusNote says why a run under the options ended short of its goal, such as "the gap closed". It is
// empty for Optimal.
func StatusNote(status recourse.Status, options recourse.Options, goal string) string {
	switch status {
	case recourse.Infeasible:
		return "no policy meets the constraints in every scenario"
	case recourse.Unbounded:
		return "the objective improves without limit"
	case recourse.TimeLimit:
		return fmt.Sprintf("stopped by --time-limit %v before %s", options.TimeLimit, goal)
	case recourse.IterationLimit:
		return fmt.Sprintf("stopped by --max-iterations %d before %s", options.MaxIterations, goal)
	case recourse.Interrupted:
		return "stopped by a signal before " + goal
	case recourse.Stalled:
		if cmp.Or(options.Method, recourse.Auto) == recourse.Auto {
			return "the gap shrinks no further; a wider --gap may finish"
		}
		return fmt.Sprintf("method %s makes no further progress; a wider --gap or --method auto may finish", options.Method)
	default:
		return ""
	}
}

// roundingGap is the relative gap that rounding alone can leave between two long sums.
const roundingGap = 1e-12

// Gap returns the gap of a result, or 0 if it is optimal but for rounding.
func Gap(status recourse.Status, gap float64) float64 {
	if status == recourse.Optimal && gap < roundingGap {
		return 0
	}
	return gap
}

// Decisions returns a copy of the decisions in which those that are only rounding are 0.
func Decisions(decisions []recourse.Value) []recourse.Value {
	size := 1.0 // the methods' tolerances are absolute below it
	for _, d := range decisions {
		size = max(size, math.Abs(d.Value))
	}
	decisions = slices.Clone(decisions)
	for k, d := range decisions {
		decisions[k].Value = WithoutNoise(d.Value, size)
	}
	return decisions
}

// TreeSize counts the stages and scenarios.
func TreeSize(r *recourse.Result) string {
	return Quantity(r.Stages, "stage") + ", " + Quantity(r.Scenarios, "scenario")
}

// Sense is the word for the direction of an objective.
func Sense(maximize bool) string {
	if maximize {
		return "maximize"
	}
	return "minimize"
}

// Objective says in words what a model optimises.
func Objective(m *scenario.Model) string {
	if m.Risk == nil {
		return Sense(m.Maximize)
	}
	return Sense(m.Maximize) + " " + RiskFormula(*m.Risk)
}

// RiskFormula spells a risk objective out.
func RiskFormula(r scenario.Risk) string {
	return fmt.Sprintf("%s mean + %s CVaR at level %s", Figure(1-r.Weight, 6), Figure(r.Weight, 6), Figure(r.Level, 6))
}

// stageName returns the name of a stage, or else its index.
func stageName(m *scenario.Model, stage int) string {
	return cmp.Or(m.Stages[stage].Name, fmt.Sprint(stage))
}
