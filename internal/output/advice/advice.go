// Package advice finds the flags with which a model that has too many scenarios can be solved.
package advice

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/recourse-solver/recourse/scenario"
)

const (
	// A sample that is advised has at most advisedDraws in a stage and advisedScenarios in all.
	advisedDraws, advisedScenarios = 1000, 100_000
	// Training solves all outcomes of a node in each pass. With more than trainedOutcomes it is advised on a sample of trainedDraws.
	trainedOutcomes, trainedDraws = 10_000, 100
)

// WaysOut lists, after semicolons, how a model with too many scenarios can be solved.
func WaysOut(ctx context.Context, m *scenario.Model) string {
	thinned, err := scenario.SampleContext(ctx, m, scenario.SampleOptions{Counts: []int{1}})
	if err != nil {
		return ""
	}
	var ways []string
	train := trainingFor(ctx, m, thinned)
	if train != "" {
		ways = append(ways, "train a policy with '"+train+"'")
	}
	if counts := fittingSample(m, advisedScenarios/thinned.Scenarios()); counts != "" && (train == "" || !strings.Contains(counts, ",")) {
		ways = append(ways, "solve a sample of it with --sample "+counts)
	}
	if len(ways) == 0 {
		return ""
	}
	return "; " + strings.Join(ways, ", or ")
}

// trainingFor returns the command that trains a policy for the model, or "" if none serves.
// The thinned model has one draw from each law.
func trainingFor(ctx context.Context, m, thinned *scenario.Model) string {
	g, err := scenario.NewGraph(ctx, thinned)
	if err != nil || (g.Stages() < 3 && m.Graph == nil) {
		return ""
	}
	for i := range g.Nodes() {
		if n := g.Node(i); !n.IsLinear() || len(n.Data().Control.Integer) > 0 {
			return ""
		}
	}
	sampled := fmt.Sprintf("recourse train --sample %d", trainedDraws)
	if g, err = scenario.NewGraph(ctx, m); err != nil {
		if _, tooLarge := errors.AsType[*scenario.TooLargeError](err); tooLarge {
			return sampled
		}
		return ""
	}
	for i := range g.Nodes() {
		if g.Node(i).Outcomes() > trainedOutcomes {
			return sampled
		}
	}
	return "recourse train"
}

// fittingSample returns a value of --sample that multiplies the paths by at most that much, or "" if there is none.
// Where two draws in every stage are too many, the first stages get them.
func fittingSample(m *scenario.Model, factor float64) string {
	stages, random := len(m.Widths()), 0
	for _, st := range m.Stages {
		if len(st.Blocks)+len(st.Nodes) > 0 {
			random++
		}
	}
	if m.Graph != nil {
		random = stages
	}
	const rounding = 1e-9
	if draws := math.Floor(math.Pow(factor, 1/float64(random)) + rounding); draws >= 2 {
		return fmt.Sprint(min(draws, advisedDraws))
	}
	doubled := int(math.Log2(max(factor/float64(stages), 1))) // every later stage is as wide as the last of them
	if doubled < 1 || doubled >= stages-1 {
		return ""
	}
	return strings.Repeat("2,", doubled) + strings.Repeat("1,", stages-2-doubled) + "1"
}
