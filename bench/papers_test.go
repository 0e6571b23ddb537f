package bench_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/stretchr/testify/require"
)

func TestPapersOnTheSmallProblems(t *testing.T) {
	tables := map[string]bench.Table{}
	require.NoError(t, bench.Papers(t.Context(), bench.PaperOptions{MaxSize: 100}, func(table bench.Table) error {
		for _, row := range table.Rows {
			require.Len(t, row, len(table.Header))
			require.NotEqual(t, "**", row[len(row)-1], "no method has solved %s in %s", row[0], table.Title)
		}
		name, _, _ := strings.Cut(table.Title, ":")
		tables[name] = table
		return nil
	}))
	require.NotContains(t, tables, "Zhu and Rockafellar, Table 2")
	require.Len(t, tables["Zhu and Rockafellar, Table 1"].Rows, 10)
	for _, row := range tables["Zhu and Rockafellar, Table 7"].Rows {
		require.Regexp(t, `^\d+\(\d+/\d+\)$`, row[3])
		_, err := strconv.Atoi(row[4])
		require.NoError(t, err)
	}
}

// Euler's method has the order 1, so four times the steps leave a quarter of the error.
func TestAVerticalFamilyConverges(t *testing.T) {
	var values []float64
	for _, steps := range []int{16, 64, 256} {
		result, err := recourse.Solve(t.Context(), bench.Control(0, steps), recourse.Options{AbsGap: 1e-8})
		require.NoError(t, err)
		values = append(values, result.Objective)
	}
	require.InDelta(t, 4, (values[1]-values[0])/(values[2]-values[1]), 0.3)
}

func BenchmarkPDCG(b *testing.B) {
	for _, steps := range []int{500, 5000, 50000} {
		model := bench.Control(0, steps)
		b.Run(model.Name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := recourse.Solve(b.Context(), model, recourse.Options{Method: recourse.PDCG})
				require.NoError(b, err)
			}
		})
	}
}

func ExampleControl() {
	for _, steps := range []int{1, 16, 256} {
		result, _ := recourse.Solve(context.Background(), bench.Control(0, steps), recourse.Options{AbsGap: 1e-8})
		fmt.Printf("%d steps: %.3f\n", steps, result.Objective)
	}
	// Output:
	// 1 steps: 14.957
	// 16 steps: 16.381
	// 256 steps: 16.480
}
