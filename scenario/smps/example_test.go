package smps_test

import (
	"fmt"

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
