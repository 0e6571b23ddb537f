package pdsd_test

import (
	"context"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/pdsd"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Three methods on a control problem with 340 controls.
func Example() {
	ctx := context.Background()
	tree, _ := scenario.NewTree(bench.Control(0, 16))
	oracle, _ := decomp.NewTreeOracle(ctx, tree, 0)
	for _, method := range []decomp.Method{pdsd.Descent{}, pdsd.Descent{Feedback: pdsd.Backward, Step: pdsd.Adaptive}, pdsd.Conjugate{}} {
		end, _ := decomp.Iterate(ctx, oracle, method, decomp.Settings{AbsGap: 1e-8})
		fmt.Printf("%v %.4f\n", end.Status, end.Objective)
	}
	// Output:
	// optimal 16.3807
	// optimal 16.3807
	// optimal 16.3807
}

// game is L(u, v) = ½u² + u·eᵛ − ½(v − 1)² on [−2, 0] × [−1, 1]. Its cross term is not linear.
type game struct{}

func (game) l(u, v float64) float64 { return u*u/2 + u*math.Exp(v) - (v-1)*(v-1)/2 }

func (game) Start() (u, v []float64) { return []float64{0}, []float64{0} }

func (g game) F(v, u []float64) float64 {
	v[0] = 1
	for range 50 { // Newton's method on ∂L/∂v
		v[0] = max(-1, v[0]-(u[0]*math.Exp(v[0])-v[0]+1)/(u[0]*math.Exp(v[0])-1))
	}
	return g.l(u[0], v[0])
}

func (g game) G(u, v []float64) float64 {
	u[0] = max(-2, -math.Exp(v[0]))
	return g.l(u[0], v[0])
}

// An oracle of your own needs three methods.
func Example_customOracle() {
	end, _ := decomp.Iterate(context.Background(), game{}, pdsd.Descent{Step: pdsd.Backtracking}, decomp.Settings{AbsGap: 1e-12})
	fmt.Printf("%v: u = %.4f, L = %.4f\n", end.Status, end.U[0], end.Objective)
	// Output: optimal: u = -1.0000, L = -1.0000
}

// Minimise ½u² + exp(1 − u): a quadratic cost with an exponential monitoring function.
func ExampleSeparable() {
	u := []pdsd.Term{{Function: pdsd.Power(2), Lower: -5, Upper: 5}}
	v := []pdsd.Term{{Function: pdsd.Entropy{}, Linear: -1, Lower: 0.01, Upper: 100}}
	oracle, _ := pdsd.Separable(u, v, stage.Diagonal(1))
	end, _ := decomp.Iterate(context.Background(), oracle, pdsd.Descent{}, decomp.Settings{AbsGap: 1e-12})
	fmt.Printf("u = %.4f, f = %.4f\n", end.U[0], end.Objective)
	// Output: u = 1.0000, f = 1.5000
}
