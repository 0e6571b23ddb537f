package dispatch

import (
	"cmp"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
)

// PointBytes returns what the controls and multipliers of all nodes take.
func (j *Job) PointBytes() (bytes float64) {
	const numberBytes = 8
	for s := range j.Tree.Stages() {
		data := j.Tree.Data(s)
		bytes += numberBytes * float64(j.Tree.Width(s)) * float64(data.Controls()+data.Monitors())
	}
	return bytes
}

// fitting returns a gradient method if its points fit in memory. An escalation gives up its second
// method before it is refused.
func (j *Job) fitting(method decomp.Method) (decomp.Method, error) {
	err := memory.Require("it", pointsKept(method)*j.PointBytes())
	if both, escalates := method.(escalation); escalates && err != nil {
		return j.fitting(both.first)
	}
	return method, err
}

// pointsKept returns the most copies of a point (u, v) that a gradient method holds beside its oracle.
// A point with its image under R counts twice, and so does a segment.
func pointsKept(method decomp.Method) float64 {
	const (
		shared        = 2 // the start and the oracle's scratch
		normEstimate  = 3 // of the estimate of γ
		descent       = 7 // two points, a reply and a segment
		secondSearch  = 5 // a further point, reply and segment
		conjugate     = 1 // the last gradient
		proximal      = 8 // the centre, the mean, the origin, the best point and the augmented terms
		target        = 4 // of the finite-envelope method, with its segment
		generation    = 8 // the saddle point, the reply and the polytope's work vectors
		defaultDepth  = 2
		defaultPoints = 32
	)
	switch m := method.(type) {
	case escalation:
		return pointsKept(m.first) + pointsKept(m.second) - shared
	case master.Proximal:
		return proximal + pointsKept(m.Inner)
	case pdsd.Descent:
		points := float64(shared + descent)
		if m.Feedback == pdsd.FourSearches {
			points += secondSearch
		}
		if cmp.Or(m.Step, pdsd.Perfect) != pdsd.Perfect {
			points += normEstimate
		}
		return points
	case fingen.Envelope:
		return shared + target + 2*float64(1+cmp.Or(m.Depth, defaultDepth)+m.Memory)
	case fingen.Generation:
		return shared + generation + float64(cmp.Or(m.Points, defaultPoints))
	default:
		return shared + descent + conjugate
	}
}
