package recourse_test

import (
	"context"
	"fmt"
	"log"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// farmer states the problem of the package's example, crop by crop.
func farmer() *scenario.Model {
	b := scenario.NewBuilder("farmer")
	spring, autumn := b.Period("spring"), b.Period("autumn")
	wheat, corn, beets := spring.Column("wheat").Cost(150), spring.Column("corn").Cost(230), spring.Column("beets").Cost(260)
	spring.Row("land").Add(1, wheat, corn, beets).AtMost(500)
	wheatLeft := autumn.Row("wheat left").AtLeast(200).Add(1, autumn.Column("buy wheat").Cost(238)).Add(-1, autumn.Column("sell wheat").Cost(-170))
	cornLeft := autumn.Row("corn left").AtLeast(240).Add(1, autumn.Column("buy corn").Cost(210)).Add(-1, autumn.Column("sell corn").Cost(-150))
	beetsLeft := autumn.Row("beets left").AtLeast(0).Add(-1, autumn.Column("sell beets").Cost(-36).AtMost(6000), autumn.Column("sell extra").Cost(-10))
	autumn.Random("yield", scenario.CoefficientOf(wheatLeft, wheat), scenario.CoefficientOf(cornLeft, corn), scenario.CoefficientOf(beetsLeft, beets)).
		Outcome("good", 1.0/3, 3, 3.6, 24).Outcome("fair", 1.0/3, 2.5, 3, 20).Outcome("poor", 1.0/3, 2, 2.4, 16)
	model, err := b.Model()
	if err != nil {
		log.Fatal(err)
	}
	return model
}

// The figures are those of Birge and Louveaux.
func ExampleAnalyze() {
	a, err := recourse.Analyze(context.Background(), farmer(), recourse.StudyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("optimum %.2f, wait and see %.2f, expected result %.2f\n", a.Recourse.Objective, a.WaitAndSee, a.ExpectedResult)
	fmt.Printf("EVPI %.2f, VSS %.2f\n", a.EVPI, a.VSS)
	// Output:
	// optimum -108390.00, wait and see -115405.56, expected result -107240.00
	// EVPI 7015.56, VSS 1150.00
}

// The farmer sows what would be best in a fair year.
func ExampleEvaluate() {
	acres := []recourse.Value{{Name: "wheat", Value: 120}, {Name: "corn", Value: 80}, {Name: "beets", Value: 300}}
	e, err := recourse.Evaluate(context.Background(), farmer(), acres, recourse.StudyOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f, median %.0f, worst %.0f\n", e.Mean, e.Distribution.Quantile(0.5), e.Distribution.Quantile(1))
	// Output: mean -107240, median -118600, worst -55120
}

// The ferry's need is normal, and the newsvendor formula gives the optimum 52897.57 at an order of 1038.
func ExampleEstimate() {
	model, err := smps.Read("examples/ferry/ferry.cor", "examples/ferry/ferry.tim", "examples/ferry/ferry.sto", smps.Options{})
	if err != nil {
		log.Fatal(err)
	}
	e, err := recourse.Estimate(context.Background(), model, recourse.StudyOptions{Seed: 1, Sampling: scenario.LatinHypercube})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("order %.0f, at a cost between %.0f and %.0f\n", e.FirstStage[0].Value, e.Lower.Mean-e.Lower.HalfWidth, e.Upper.Mean+e.Upper.HalfWidth)
	// Output: order 1038, at a cost between 52894 and 52899
}

// A farmer who fears the worst third of the years gives up some of the mean for it.
func ExampleResult_Distribution() {
	for _, weight := range []float64{0, 0.9} {
		model, err := scenario.MeanCVaR(farmer(), scenario.Risk{Level: 2.0 / 3, Weight: weight})
		if err != nil {
			log.Fatal(err)
		}
		result, err := recourse.Solve(context.Background(), model, recourse.Options{})
		if err != nil {
			log.Fatal(err)
		}
		costs, err := result.Distribution(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("weight %.1f: mean %.0f, CVaR %.0f\n", weight, costs.Mean(), costs.CVaR(2.0/3))
	}
	// Output:
	// weight 0.0: mean -108390, CVaR -48820
	// weight 0.9: mean -86600, CVaR -59950
}
