package benders

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// IntegerObstacle says why branch and cut cannot take a tree with integer columns, if so.
func IntegerObstacle(tree *scenario.Tree) string {
	if tree.Stages() > 2 {
		return fmt.Sprintf("it has integer columns and %d stages; integer columns are solved in one or two stages", tree.Stages())
	}
	for s := range tree.Stages() {
		if !tree.IsLinear(s) {
			return "it has integer columns and a quadratic term; integer columns are solved with linear costs"
		}
	}
	if tree.Stages() == 1 || len(tree.Data(1).Control.Integer) == 0 {
		return ""
	}
	first := &tree.Data(0).Control
	for _, j := range LinkingColumns(tree) {
		kind := "continuous"
		if _, integer := slices.BinarySearch(first.Integer, j); integer {
			if lower, upper := mip.WholeBounds(first.Lower[j], first.Upper[j]); upper-lower <= 1 {
				continue
			}
			kind = "a general integer"
		}
		second := &tree.Data(1).Control
		return fmt.Sprintf("the second stage has integer columns, such as %s, and depends on the first-stage column %s, which is %s; "+
			"integer recourse is solved when the first-stage columns that it depends on are binary", second.Names[second.Integer[0]], first.Names[j], kind)
	}
	return ""
}

// RiskStates is the number of last components of the state that a CVaR term adds: its threshold and the cost so far.
const RiskStates = 2

// LinkingColumns returns the columns of the first of two stages that are not fixed and reach the rows of the
// second, other than through a CVaR term.
func LinkingColumns(tree *scenario.Tree) (columns []int) {
	first, second := tree.Data(0), tree.Data(1)
	used, linking := make([]bool, second.Incoming()), make([]bool, first.Controls())
	for k, i := range second.Monitor.State.Index {
		used[i] = used[i] || second.Monitor.State.Value[k] != 0
	}
	for _, c := range tree.Random(1) {
		if c.Field == stage.MonitorState {
			used[c.Col] = true
		}
	}
	if tree.Model().Risk != nil {
		clear(used[len(used)-RiskStates:])
	}
	for _, e := range first.Dynamics.Control.Entries() {
		linking[e.Col] = linking[e.Col] || (used[e.Row] && e.Value != 0)
	}
	for j, links := range linking {
		if links && first.Control.Lower[j] != first.Control.Upper[j] {
			columns = append(columns, j)
		}
	}
	return columns
}

// IntegerProblem returns a linear stage in hard form at a state, with its integer columns and that many epigraphs.
func IntegerProblem(d *stage.Data, state []float64, epigraphs int, m Magnitudes) *mip.Problem {
	more := make([]float64, epigraphs)
	p := &mip.Problem{Integer: d.Control.Integer, Constant: d.Constant + vec.Dot(d.StateCost, state), Problem: simplex.Problem{
		Matrix: d.Monitor.Control, Sense: simplex.Senses(d.Monitor.Lower, d.Monitor.Upper), RHS: slices.Clone(d.Monitor.Target),
		Cost: slices.Concat(d.Control.Cost, more), Lower: slices.Concat(d.Control.Lower, more), Upper: slices.Concat(d.Control.Upper, more),
		Epigraphs: epigraphs, TypicalSize: m.Size, TypicalCost: m.Cost, LeastCost: m.LeastCost, LargestCost: m.LargestCost,
	}}
	p.Matrix.Cols += epigraphs
	for i, q := range p.RHS {
		var net mip.Sum
		net.Add(q)
		index, value := d.Monitor.State.Row(i)
		for k, j := range index {
			net.Add(-value[k] * state[j])
		}
		p.RHS[i] = net.Value()
	}
	return p
}

// inexactTerms returns the magnitude of the terms of q − Cx⁻ in a row that may hide an error, if the whole components of
// the state are exact. Counting an M that they cancel would let 1e-12·M through a closed link.
func (n *Node) inexactTerms(row int) (terms float64) {
	var net mip.Sum
	net.Add(n.current.Monitor.Target[row])
	index, value := n.current.Monitor.State.Row(row)
	for k, j := range index {
		if x := n.state[j]; x == math.Trunc(x) {
			net.Add(-value[k] * x)
		} else {
			terms += math.Abs(value[k] * x)
		}
	}
	return terms + math.Abs(net.Value()) + net.Error()/simplex.Cancellation
}

// NewIntegerRecourse returns a Recourse with that many groups, which solves the scenarios with their integer columns.
// An answer's Value is then the cost of a whole solution, and its Level a bound at the same state. It has no slope,
// and no cut if it is Infeasible.
func NewIntegerRecourse(p *Program, groups, workers int) *Recourse {
	return &Recourse{Local: NewGroups(p, Strategy{Integer: true}, evenRanges(p.law.Outcomes(), groups), workers)}
}

// ScenarioShare is the share of a solve's tolerance that the search in each scenario may leave open.
const ScenarioShare = 0.25

// EffortFor returns the effort for scenarios whose costs are wanted within the gaps of the settings.
func EffortFor(s *contract.Settings) mip.Effort {
	if s.AbsGap > 0 {
		return mip.Effort{Gap: ScenarioShare * s.AbsGap}
	}
	return mip.Effort{Gap: ScenarioShare * s.Tolerance(0), RelativeGap: ScenarioShare * s.Tolerance(0)}
}

func (r *Groups) integerProblem(outcome int, state []float64) (*stage.Data, *mip.Problem) {
	law := r.Program.Law()
	data := law.Data().With(law.AppendChanges(nil, outcome))
	return data, IntegerProblem(data, state, 0, r.Program.Magnitudes())
}

// solveInteger sets a group's answer. Each search starts afresh, so that it can be repeated.
func (r *Groups) solveInteger(ctx context.Context, group *scenarioGroup, state []float64) error {
	a := &group.answer
	*a = Answer{Status: contract.Optimal}
	for outcome := group.First; outcome < group.End && ctx.Err() == nil && (r.ListCosts || a.Status == contract.Optimal); outcome++ {
		_, p := r.integerProblem(outcome, state)
		found, probability := mip.Minimize(ctx, p, r.Effort), r.Program.Law().Probability(outcome)
		switch {
		case math.IsInf(found.Bound, 1):
			a.Status = contract.Infeasible
		case math.IsInf(found.Objective, -1):
			a.Status = contract.Unbounded
		case found.X == nil:
			a.Status, found.Objective = contract.Stalled, math.NaN()
		default:
			a.Value, a.Level = a.Value+probability*found.Objective, a.Level+probability*found.Bound
			a.valueError += rounding * probability * (math.Abs(p.Constant) + dotTerms(p.Cost, found.X))
			a.cutError += rounding * probability * math.Abs(found.Bound)
		}
		if r.ListCosts {
			if ScenarioShare*(found.Objective-found.Bound) > r.Effort.Tolerance(found.Objective) {
				found.Objective = math.NaN() // the search has given up, and a cost has no bound beside it to say so
			}
			a.costs = append(a.costs, found.Objective)
		}
	}
	return ctx.Err()
}

// walkBatch is the number of scenarios for each worker that a walk solves ahead of its visits.
const walkBatch = 8

// walkInteger is Recourse.Walk with the integer columns.
func (r *Groups) walkInteger(ctx context.Context, state []float64, outcomes Range, visit func(*contract.Decision) error) error {
	workers := max(1, r.Workers())
	decisions := make([]*contract.Decision, walkBatch*workers)
	for first := outcomes.First; first < outcomes.End; first += len(decisions) {
		count := min(len(decisions), outcomes.End-first)
		err := parallel.Each(ctx, workers, count, func(_, k int) (err error) {
			decisions[k], err = r.decideInteger(ctx, first+k, state)
			return err
		})
		for k := 0; k < count && err == nil; k++ {
			err = visit(decisions[k])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Groups) decideInteger(ctx context.Context, outcome int, state []float64) (*contract.Decision, error) {
	data, p := r.integerProblem(outcome, state)
	found := mip.Minimize(ctx, p, r.Effort)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if found.X == nil {
		return nil, errors.New("the search could not repeat the solution of scenario " + r.Program.Law().Name(outcome))
	}
	d := &contract.Decision{
		Stage: 1, Node: outcome, Control: found.X, Dual: mip.FixedDuals(p, found.X, nil), State: make([]float64, data.Outgoing()), Cost: found.Objective,
	}
	data.Dynamics.Advance(d.State, state, found.X)
	return d, nil
}
