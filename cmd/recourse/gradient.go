package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
)

// readJSONModel reads a .json or .json.gz model.
func readJSONModel(path string) (*scenario.Model, error) {
	return nil, errors.New(path + ": JSON models are not supported")
}

// addGradientFlags registers the flags that select a variant of the gradient methods.
func addGradientFlags(*cobra.Command, *recourse.GradientOptions) {}
