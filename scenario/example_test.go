package scenario_test

import (
	"fmt"

	"github.com/recourse-solver/recourse/scenario"
)

// An order is placed before the demand is known. The tree gives the data of each outcome.
func Example() {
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
	for node := range tree.Width(1) {
		fmt.Println(tree.Name(1, node), tree.Probability(1, node), tree.NodeData(1, node).Monitor.Target)
	}
	// Output:
	// rain 0.25 [10]
	// sun 0.75 [30]
}
