package main

import (
	"bytes"
	"os"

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
	addWorkersFlag(cmd, &options.Workers)
	cmd.Flags().Var((*count)(&options.MaxSize), "max-size", "leave out problems whose size exceeds `N`")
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
