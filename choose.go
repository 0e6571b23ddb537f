package recourse

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// usesSimplex reports whether the job's method is finite generation over simplex solves.
func (j *job) usesSimplex() bool {
	return j.method == Nested || (j.method == FinGen && (hasHardRows(j.tree) || linearObstacle(j.tree, FinGen) == ""))
}

// run solves the job by its method.
func (j *job) run(ctx context.Context) (*decomp.Solution, error) {
	if j.usesSimplex() {
		return j.solveLinear(ctx)
	}
	switch j.method {
	case FinGen, PDSD, PDCG, Envelope:
		return j.solveGradient(ctx)
	case Newton:
		return j.solveNewton(ctx)
	default:
		return nil, fmt.Errorf("unknown method %q", j.method)
	}
}

// maxDenseColumns is the widest first stage for which the dense subproblem of FinGen beats the sparse
// root of Nested or Newton.
const maxDenseColumns = 1000

func (j *job) choose() Method {
	switch {
	case linearObstacle(j.tree, FinGen) == "" && j.tree.Data(0).Controls() <= maxDenseColumns:
		return FinGen
	case linearObstacle(j.tree, Nested) == "":
		return Nested
	case !hasHardRows(j.tree):
		return j.chooseGradient()
	default:
		return Newton
	}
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
			if width := v.Upper[i] - v.Lower[i]; width-width != 0 && v.Quadratic.At(i, i) == 0 && v.Rows.Rows == 0 {
				return true
			}
		}
	}
	return false
}
