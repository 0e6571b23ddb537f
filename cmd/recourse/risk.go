package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

// riskFlags asks for the mean-CVaR objective.
type riskFlags struct {
	chosen scenario.Risk
}

func (f *riskFlags) register(cmd *cobra.Command) {
	f.chosen = scenario.Risk{Level: 0.95, Weight: 0.5}
	cmd.Flags().Var(fraction{&f.chosen.Level, false}, "cvar-level", "mean-CVaR objective: CVaR is the mean of the worst share 1 - `A` of the outcomes")
	cmd.Flags().Var(fraction{&f.chosen.Weight, true}, "cvar-weight", "mean-CVaR objective: (1 - `W`) * mean + W * CVaR; either flag turns it on")
}

func (f *riskFlags) given(cmd *cobra.Command) bool {
	return cmd.Flags().Changed("cvar-level") || cmd.Flags().Changed("cvar-weight")
}

// apply gives the model the risk objective, if that is asked for.
func (f *riskFlags) apply(cmd *cobra.Command, s *source) (err error) {
	if f.given(cmd) {
		s.model, err = scenario.MeanCVaRContext(cmd.Context(), s.model, f.chosen)
	}
	return err
}

// riskReport gives the parts of a risk objective.
type riskReport struct {
	Level     float64    `json:"level"`
	Weight    float64    `json:"weight"`
	Mean      jsonNumber `json:"mean"`
	CVaR      jsonNumber `json:"cvar"`
	Objective jsonNumber `json:"objective"`
}

func newRiskReport(risk scenario.Risk, d *recourse.Distribution) *riskReport {
	mean, tail := d.Mean(), d.CVaR(risk.Level)
	return &riskReport{risk.Level, risk.Weight, jsonNumber(mean), jsonNumber(tail), jsonNumber((1-risk.Weight)*mean + risk.Weight*tail)}
}

func (r *riskReport) tailRow() []string {
	return []string{"CVaR", fmt.Sprintf("%s (the mean of the worst %s)", phrase.Total(float64(r.CVaR), 0), phrase.Percent(1-r.Level))}
}
