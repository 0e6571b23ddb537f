package recourse

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// run solves the job by the method that the options name or the model's structure suggests.
func (j *job) run(ctx context.Context) (*decomp.Solution, error) {
	j.method = j.options.Method
	if j.method == "" || j.method == Auto {
		j.method = j.choose()
	}
	switch j.method {
	case FinGen:
		if hasHardRows(j.tree) || linearObstacle(j.tree, FinGen) == "" {
			return j.solveLinear(ctx)
		}
		return j.solveGradient(ctx)
	case Nested:
		return j.solveLinear(ctx)
	case PDSD, PDCG, Envelope:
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
