package dispatch

import (
	"math"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// maxNestedStages is the depth beyond which Nested needs too many passes to carry its cuts to the root.
	maxNestedStages = 50
	// gradientBudget is the number of gradient iterations that cost about as much as a solve by Newton.
	gradientBudget = 3000
)

// Choose picks a method from the model's structure. Run then weighs one that uses the simplex against Newton.
func (j *Job) Choose() Method {
	if j.Tree.Model().HasIntegers() {
		return FinGen
	}
	hard, linear := hasHardRows(j.Tree), linearObstacle(j.Tree, Nested) == ""
	switch {
	case linearObstacle(j.Tree, FinGen) == "":
		return FinGen
	case j.Tree.Stages() == 2 && j.Tree.IsLinear(1):
		return Newton
	case hard && linear && j.Tree.Stages() <= maxNestedStages:
		return Nested
	case hard:
		return Newton
	default:
		return PDCG
	}
}

// UsesSimplex reports whether the job's method is finite generation over simplex solves.
func (j *Job) UsesSimplex() bool {
	return j.Method == Nested || j.Tree.Model().HasIntegers() || (j.Method == FinGen && (hasHardRows(j.Tree) || linearObstacle(j.Tree, FinGen) == ""))
}

// hasHardRows reports whether some ρ can be infinite: a multiplier is unbounded and has no curvature.
func hasHardRows(tree *scenario.Tree) bool {
	var last *stage.Data
	for s := range tree.Stages() {
		data := tree.Data(s)
		if data == last {
			continue
		}
		last = data
		v := &data.Monitor
		for i := range v.Target {
			if math.IsInf(v.Upper[i]-v.Lower[i], 0) && v.Quadratic.At(i, i) == 0 && v.Rows.Rows == 0 {
				return true
			}
		}
	}
	return false
}
