package decomp_test

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
)

// Each unit by which an order misses the demand costs 4. An order of 20 falls short only in the sun.
func ExampleRecourse() {
	b := scenario.NewBuilder("newsvendor")
	order := b.Period("morning").Column("order").Cost(1)
	day := b.Period("day")
	demand := day.Row("demand").Add(1, order, day.Column("short").Cost(4)).AtLeast(0)
	day.Random("weather", scenario.RHSOf(demand)).Outcome("rain", 0.25, 10).Outcome("sun", 0.75, 30)
	model, err := b.Model()
	if err != nil {
		panic(err)
	}
	tree, err := scenario.NewTree(model)
	if err != nil {
		panic(err)
	}
	oracle, err := decomp.NewRecourse(tree, decomp.RecourseOptions{Groups: 1})
	if err != nil {
		panic(err)
	}
	defer oracle.Release()
	if err := oracle.Evaluate(context.Background(), []float64{20}, 0, func(_ int, a *decomp.Answer) bool {
		fmt.Printf("Ψ(20) = %.0f, and Ψ(x) ≥ %.0f %+.0f·x\n", a.Value, a.Level, a.Slope[0])
		return true
	}); err != nil {
		panic(err)
	}
	// Output: Ψ(20) = 30, and Ψ(x) ≥ 90 -3·x
}
