package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/page"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// Training is a finished training with all that is known of it.
type Training struct {
	Setting
	*recourse.Training
	// Note says why it ended short of the gap.
	Note string
	// Simulation has the seed and the workers for the page's own paths.
	Simulation recourse.SimulateOptions
}

// TrainingHTML returns the page of a training.
func TrainingHTML(ctx context.Context, t *Training) (string, error) {
	p := newTrainingPage(t)
	addDecisions(p, t.FirstStage, true)
	addConflicts(p, t.Model, t.Conflicts, phrase.GraphPlace)
	objective := phrase.Sense(t.Maximize)
	if t.Policy != nil {
		addMilestones(p, t)
		if err := addPaths(ctx, p, t); err != nil {
			return "", err
		}
		if risk := t.Policy.Risk(); risk.Weight > 0 {
			objective += " " + phrase.RiskFormula(risk) + ", at every step"
		}
	}
	work := fmt.Sprintf("%s and %s in %s", phrase.Quantity(t.Iterations, "iteration"), phrase.Quantity(t.Solves, "node problem"), duration(t.Elapsed.Seconds()))
	size := phrase.Quantity(t.Cuts, "cut") + ", and " + phrase.Quantity(t.Points, "point") + " for the inner bound"
	return t.finish(p, objective, t.Warnings, page.Fact{Name: "Training", Text: work}, page.Fact{Name: "Policy", Text: size}), nil
}

func newTrainingPage(t *Training) *page.Page {
	tone, subtitle := page.Partial, phrase.Quantity(t.Stages, "stage")
	switch {
	case t.Policy == nil:
		tone = page.Bad
	case t.Status == recourse.Optimal || t.Status == recourse.Converged:
		tone = page.Good
	}
	if t.Policy != nil {
		if g := t.Policy.Graph(); g.Cyclic() {
			subtitle = "An infinite horizon on " + phrase.Quantity(g.Nodes(), "node")
		} else if g.Nodes() > t.Stages {
			subtitle += ", " + phrase.Quantity(g.Nodes(), "node")
		}
	}
	p := t.newPage(t.Files[0], subtitle, t.Status, tone)
	if t.Note != "" {
		p.Notice(tone, sentence(t.Note)+".")
	}
	if t.Policy != nil {
		p.Figures(trainingFigures(t)...)
	}
	return p
}

func trainingFigures(t *Training) []page.Figure {
	show := func(value float64) string {
		if math.IsInf(value, 0) {
			return "none"
		}
		return totalText(value)
	}
	figures := []page.Figure{
		t.boundFigure(show(t.Bound)),
		{Name: "Inner bound", Value: show(t.InnerBound), Remark: "the best policy does no worse"},
	}
	if math.IsInf(t.InnerBound, 0) {
		figures[1].Remark = "so the gap is not proven"
	}
	if !math.IsInf(t.Gap, 0) {
		figures = append(figures, gapFigure(t.Status, t.Gap))
	}
	if s := t.Simulated; s != nil {
		figures = append(figures, page.Figure{
			Name: "Simulated mean", Value: chart.Significant(s.Mean, 6),
			Remark: fmt.Sprintf("± %s at 95%%, from %s", chart.Significant(s.HalfWidth, 3), phrase.Quantity(s.Paths, "path")),
		})
	}
	return figures
}

// nearWindow is how far from the final bounds the chart of the bounds reaches, in units of their size or of their
// distance. The first bounds are often so far off that the rest would be one flat line.
const nearWindow = 0.5

// addMilestones draws both bounds and the simulations over time.
func addMilestones(p *page.Page, t *Training) {
	if len(t.History) < 2 || math.IsInf(t.Bound, 0) {
		return
	}
	clock, unit := clockAxis(t.Elapsed)
	final := []float64{t.Bound}
	if !math.IsInf(t.InnerBound, 0) {
		final = append(final, t.InnerBound)
	}
	if t.Simulated != nil {
		final = append(final, t.Simulated.Mean)
	}
	low, high := slices.Min(final), slices.Max(final)
	reach, cut := nearWindow*max(high-low, -low, high, 1), false
	near := func(value float64) float64 {
		if value >= low-reach && value <= high+reach {
			return value
		}
		cut = cut || !math.IsInf(value, 0)
		return math.NaN()
	}
	dots := len(t.History) <= fewPoints
	bound := chart.Line{Name: "proven bound", Color: chart.Orange, Steps: true, Dots: dots}
	inner := chart.Line{Name: "inner bound", Color: chart.Blue, Steps: true, Dots: dots}
	gap := chart.Line{Color: chart.Green, Steps: true, Dots: dots}
	mean, interval := chart.Line{Name: "simulated mean, with 95%", Color: chart.Grey, Dots: true, Dashed: true}, chart.Band{Color: "#e4e7ec"}
	for _, m := range t.History {
		at := unit * m.Elapsed.Seconds()
		bound.X, bound.Y, inner.Y = append(bound.X, at), append(bound.Y, near(m.Bound)), append(inner.Y, near(m.InnerBound))
		gap.Y = append(gap.Y, max(math.Abs(m.InnerBound-m.Bound)/max(1, math.Abs(m.InnerBound)), leastGap))
		if s := m.Simulated; s != nil && !math.IsInf(s.HalfWidth, 0) && !math.IsNaN(near(s.Mean)) {
			mean.X, mean.Y = append(mean.X, at), append(mean.Y, s.Mean)
			interval.Low, interval.High = append(interval.Low, s.Mean-s.HalfWidth), append(interval.High, s.Mean+s.HalfWidth)
		}
	}
	inner.X, gap.X, interval.X = bound.X, bound.X, mean.X
	charts := []chart.Chart{{Title: "Bounds and simulation", X: clock, Lines: []chart.Line{bound}}}
	lead := "No policy does better than the proven bound."
	if !math.IsInf(t.Gap, 0) {
		lead, charts[0].Lines = "The optimum lies between the two bounds.", append(charts[0].Lines, inner)
		charts = append(charts, chart.Chart{Title: "Relative gap", X: clock, Y: chart.Axis{Log: true}, Lines: []chart.Line{gap}})
	}
	if len(mean.X) > 0 {
		charts[0].Lines, charts[0].Bands = append(charts[0].Lines, mean), []chart.Band{interval}
		if t.Policy.Risk().Weight > 0 {
			lead += " The bounds include the risk, and the simulated mean does not."
		}
	}
	if cut {
		lead += " Early values far from the final ones are left out."
	}
	p.Section("Bounds over time", lead)
	p.Charts(2, charts...)
}
