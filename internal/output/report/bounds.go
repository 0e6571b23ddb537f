package report

import (
	"math"
	"slices"
	"time"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/page"
)

const (
	maxHistory = 1000
	// fewPoints is the most points of a line that get a dot each.
	fewPoints = 30
	// farGap is the gap above which the chart of the bounds leaves out early points, if enough remain.
	farGap = 1
	// leastGap stands for a gap of 0 on the logarithmic axis.
	leastGap = 1e-16
)

// History keeps an even selection of at most maxHistory of a solve's iterations.
type History struct {
	points        []recourse.Progress
	seen, thinned int
}

// Record takes note of an iteration.
func (h *History) Record(p recourse.Progress) {
	if p.Pass < 1 {
		return
	}
	if h.seen++; (h.seen-1)%(1<<h.thinned) != 0 {
		return
	}
	if len(h.points) == maxHistory {
		for k := range maxHistory / 2 {
			h.points[k] = h.points[2*k]
		}
		h.points, h.thinned = h.points[:maxHistory/2], h.thinned+1
	}
	h.points = append(h.points, p)
}

// finished returns the points up to the result.
func (h *History) finished(r *recourse.Result) []recourse.Progress {
	if last := len(h.points) - 1; last >= 0 && h.points[last].Objective == r.Objective && h.points[last].Bound == r.Bound {
		return h.points
	}
	return append(h.points, recourse.Progress{Objective: r.Objective, Bound: r.Bound, Gap: r.Gap, Elapsed: r.Elapsed})
}

// clockAxis returns the axis for a run of that length, and its units in a second.
func clockAxis(length time.Duration) (_ chart.Axis, unit float64) {
	if length < time.Second {
		return chart.Axis{Label: "milliseconds"}, 1000
	}
	return chart.Axis{Label: "seconds"}, 1
}

func addBounds(p *page.Page, s *Run, points []recourse.Progress) {
	if s.Status == recourse.Infeasible || s.Status == recourse.Unbounded || (math.IsInf(s.Objective, 0) && math.IsInf(s.Bound, 0)) {
		return
	}
	if len(points) == 1 {
		p.Section("Bounds over time", "The solve ended at its first step, so there is no course to draw.")
		return
	}
	clock, unit := clockAxis(s.Elapsed)
	var times, objectives, bounds, gaps []float64
	for _, point := range points {
		times, gaps = append(times, unit*point.Elapsed.Seconds()), append(gaps, max(point.Gap, leastGap))
		objectives, bounds = append(objectives, point.Objective), append(bounds, point.Bound)
	}
	lead := "The optimum lies between the best policy so far and the proven bound."
	near := slices.IndexFunc(gaps, func(gap float64) bool { return gap <= farGap })
	if near > 0 && len(gaps)-near >= 5 {
		lead += " The first chart starts once the gap is below 100%."
	} else {
		near = 0
	}
	p.Section("Bounds over time", lead)
	dots := len(points) <= fewPoints
	charts := []chart.Chart{{Title: "Objective and bound", X: clock, Lines: []chart.Line{
		{Name: "best policy", X: times[near:], Y: objectives[near:], Steps: true, Dots: dots},
		{Name: "proven bound", X: times[near:], Y: bounds[near:], Steps: true, Dots: dots},
	}}}
	if !math.IsInf(s.Gap, 0) {
		charts = append(charts, chart.Chart{Title: "Relative gap", X: clock, Y: chart.Axis{Log: true},
			Lines: []chart.Line{{X: times, Y: gaps, Color: chart.Green, Steps: true, Dots: dots}}})
	}
	p.Charts(2, charts...)
}
