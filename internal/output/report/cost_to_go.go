package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/page"
)

// curveSteps is the number of pieces of a curve of the cost to go.
const curveSteps = 48

// addCostToGo draws both approximations against each state, at the most visited node in the middle of the horizon.
func (s *pathSurvey) addCostToGo(ctx context.Context, p *page.Page, states *family, drawn []*series) {
	node := -1
	for i := range s.graph.Nodes() {
		if s.visits[i] > s.visits[node] {
			node = i
		}
	}
	var charts []chart.Chart
	for _, one := range drawn {
		if i := s.middle - one.start; node < 0 || i < 0 || i >= len(one.index) {
			continue
		} else if j := states.place(s.graph.Node(node), s.typical[s.shown[s.middle]], one.index[i]); j >= 0 {
			if c, ok := s.curve(ctx, node, j, one); ok {
				charts = append(charts, c)
			}
		}
	}
	if len(charts) == 0 {
		return
	}
	lead := fmt.Sprintf("The %s of all that follows node %s, by the state that it leaves. The policy decides by the cuts; "+
		"the truth lies between them and the inner bound, where there is one.", noun(s.Maximize), chart.Shorten(s.graph.Node(node).Label(), pageNameLength))
	if len(s.states[node]) > 1 {
		lead += " The other states are held at their means."
	}
	p.Section(sentence(noun(s.Maximize))+" to go", lead)
	p.Charts(min(3, max(2, len(charts))), charts...)
}

// curve varies component j of the state over all the values that its series takes.
func (s *pathSurvey) curve(ctx context.Context, node, j int, one *series) (_ chart.Chart, ok bool) {
	low, high := math.Inf(1), math.Inf(-1)
	for k := range one.laws {
		for _, a := range one.laws[k].atoms {
			low, high = min(low, a.Value), max(high, a.Value)
		}
	}
	state := slices.Clone(s.states[node])
	for i := range state {
		state[i] /= float64(s.visits[node])
	}
	cuts, inner := chart.Line{Name: "cuts", Color: chart.Orange}, chart.Line{Name: "inner bound", Color: chart.Blue, Dashed: true}
	mean := chart.Rule{At: state[j], Name: "mean", Color: chart.Grey}
	for k := range curveSteps + 1 {
		state[j] = low + (high-low)*float64(k)/curveSteps
		known, err := s.Policy.CostToGo(ctx, node, state)
		if err != nil {
			return chart.Chart{}, false
		}
		cuts.X, cuts.Y, inner.Y = append(cuts.X, state[j]), append(cuts.Y, known.Bound), append(inner.Y, known.InnerBound)
	}
	finite := func(v float64) bool { return v-v == 0 }
	c := chart.Chart{Title: s.graph.Node(node).States()[j], Lines: []chart.Line{cuts}, Rules: []chart.Rule{mean}}
	if inner.X = cuts.X; slices.ContainsFunc(inner.Y, finite) {
		c.Lines = append(c.Lines, inner)
	}
	return c, slices.ContainsFunc(cuts.Y, finite)
}
