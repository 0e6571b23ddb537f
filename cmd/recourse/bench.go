package main

import (
	"github.com/spf13/cobra"
)

func newBenchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure scaling, other solvers, or the methods of the papers",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return &usageError{"name a benchmark: scaling, peers or papers"}
		},
	}
	cmd.AddCommand(newBenchScalingCommand(), newBenchPeersCommand(), newBenchPapersCommand())
	return cmd
}
