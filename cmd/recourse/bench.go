package main

import (
	"bytes"
	"os"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/bench"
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

// printTable writes a table to standard output, followed by an empty line.
func printTable(table bench.Table) error {
	out := bytes.NewBufferString(table.Title + "\n")
	writeTable(out, "  ", 1, append([][]string{table.Header}, table.Rows...))
	out.WriteString("\n")
	_, err := out.WriteTo(os.Stdout)
	return err
}
