package main

import (
	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/bench"
)

func newBenchPapersCommand() *cobra.Command {
	var options bench.PaperOptions
	cmd := &cobra.Command{
		Use:   "papers",
		Short: "Make the tables of the papers afresh",
		Long: `Make the tables of the papers afresh, on generated problems of their kind.

The cells are iterations to a gap of 1e-8. 45(8/6) means 45 iterations with 8 primal
and 6 dual restarts, and ** that the limit of 100 came first. Problem 2.4 is family 2
at level 4; its size is the length of v. See docs/papers.md.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return bench.Papers(cmd.Context(), options, printTable)
		},
	}
	cmd.Flags().Var((*count)(&options.Workers), "workers", "run `N` workers in parallel (default all cores)")
	cmd.Flags().Var((*count)(&options.MaxSize), "max-size", "leave out problems whose size exceeds `N`")
	return cmd
}
