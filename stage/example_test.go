package stage_test

import (
	"fmt"

	"github.com/recourse-solver/recourse/stage"
)

// A tank keeps 90% of its level, gains what is pumped and loses a draw of 1, or of 4 in one outcome.
func Example() {
	tank := &stage.Data{
		Control:  stage.Control{Cost: []float64{0.2}, Set: stage.Set{Lower: []float64{0}, Upper: []float64{3}}},
		Dynamics: stage.Dynamics{State: stage.Diagonal(0.9), Control: stage.Diagonal(1), Offset: []float64{-1}},
	}
	quiet, err := tank.Complete(1)
	if err != nil {
		panic(err)
	}
	busy := quiet.With([]stage.Change{{Field: stage.DynamicsOffset, Row: 0, Value: -4}})

	level := make([]float64, quiet.Outgoing())
	for _, data := range []*stage.Data{quiet, busy} {
		data.Dynamics.Advance(level, []float64{10}, []float64{2})
		fmt.Println(level)
	}
	// Output:
	// [10]
	// [7]
}
