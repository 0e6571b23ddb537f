package smps_test

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario/smps"
)

func Example() {
	core, time, stoch, err := smps.Find("../../examples/reservoir")
	if err != nil {
		panic(err)
	}
	model, err := smps.Read(core, time, stoch, smps.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(len(model.Stages), "stages with", model.Widths(), "nodes")
	// Output: 4 stages with [1 3 9 27] nodes
}

func ExampleReadFolder() {
	ctx := context.Background()
	model, err := smps.ReadFolder(ctx, "../../examples/orchard", smps.Options{FirstStage: "plant_*"})
	if err != nil {
		panic(err)
	}
	result, err := recourse.Solve(ctx, model, recourse.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: plant %.2f of pears, for a profit of %.2f\n", result.Status, result.Value("plant_pears"), result.Objective)
	// Output: optimal: plant 4.67 of pears, for a profit of 194.80
}
