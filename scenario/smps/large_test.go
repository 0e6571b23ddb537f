package smps_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/files/compaction"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// wide is shop with that many more rows R0, R1, … at the end of its last period.
func wide(count int) files {
	return shop.inCore("COLUMNS\n", lines(count, " G R%d\n")+"COLUMNS\n")
}

func lines(count int, format string) string {
	var text strings.Builder
	for k := range count {
		fmt.Fprintf(&text, format, k)
	}
	return text.String()
}

func (f files) save(t *testing.T) (paths [3]string) {
	t.Helper()
	directory := t.TempDir()
	for k, text := range []string{f.core, f.time, f.stoch} {
		paths[k] = filepath.Join(directory, []string{"core", "time", "stoch"}[k])
		require.NoError(t, os.WriteFile(paths[k], []byte(text), 0o600))
	}
	return paths
}

// longLaw is long enough for several workers. Its lines are of every sort, most of them like earlier ones.
func longLaw(rng *rand.Rand, section string) string {
	const outcomes, rows = 250, 600
	var text strings.Builder
	text.WriteString(section)
	for k := range outcomes {
		fmt.Fprintf(&text, map[string]string{"BLOCKS": "\n BL W%[2]d THREE 0.008", "SCENARIOS": "\n SC S%[1]d ROOT 0.004 TWO"}[section], k, 2*k/outcomes)
		for i := 2 * k / outcomes * rows; i < (2*k/outcomes+1)*rows; i += 2 {
			switch value := rng.NormFloat64(); rng.IntN(400) {
			case 0:
			case 1:
				fmt.Fprintf(&text, "\n* aside\n B R%d 1D2", i)
			case 2:
				fmt.Fprintf(&text, "\n    RHS R%d %v R%d %.2e\r", i, value, i+1, value)
			default:
				fmt.Fprintf(&text, "\n    RHS R%d %.3f\n    RHS R%d %v", i, value, i+1, value)
			}
		}
		if k < outcomes/2 {
			fmt.Fprintf(&text, "\n UP S DUMP %d", k)
		}
	}
	return text.String()
}

func TestWorkersChangeNothing(t *testing.T) {
	for _, section := range []string{"BLOCKS", "SCENARIOS"} {
		whole := wide(1200).law(longLaw(rand.New(rand.NewPCG(1, 0)), section))
		faulty := whole
		at := strings.LastIndex(whole.stoch[:len(whole.stoch)*3/4], "\n")
		faulty.stoch = whole.stoch[:at] + "\n    RHS R700 1,5" + whole.stoch[at:]
		// A comment keeps a line from being skimmed.
		want, err := files{whole.core, whole.time, strings.ReplaceAll(whole.stoch, "\n", " $\n")}.decode(smps.Options{})
		require.NoError(t, err)
		good, bad := whole.save(t), faulty.save(t)
		for _, workers := range []int{1, 5} {
			got, err := smps.Read(good[0], good[1], good[2], smps.Options{Workers: workers})
			require.NoError(t, err)
			assert.True(t, reflect.DeepEqual(want, got), "%s on %d workers", section, workers)
			_, err = smps.Read(bad[0], bad[1], bad[2], smps.Options{Workers: workers})
			assert.ErrorContains(t, err, fmt.Sprintf(`stoch:%d: "1,5" is not a number`, 2+strings.Count(whole.stoch[:at], "\n")))
		}
	}
}

// lateContext ends after it has been asked that many times.
type lateContext struct {
	context.Context
	left *int
}

func (c lateContext) Err() error {
	if *c.left--; *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestReadingStopsWithItsContext(t *testing.T) {
	const count = 100
	paths := wide(count).law("SCENARIOS\n" + lines(count, " SC S%d ROOT 0.01 TWO\n"+lines(count, " RHS R%d 1\n"))).save(t)
	for looks := 0; ; looks += 1 + looks/8 {
		left := looks
		_, err := smps.ReadContext(lateContext{t.Context(), &left}, paths[0], paths[1], paths[2], smps.Options{Workers: 1})
		if left >= 0 {
			require.NoError(t, err)
			require.Greater(t, looks, count)
			return
		}
		require.ErrorIs(t, err, context.Canceled)
	}
}

// allocated returns the bytes that reading a model and indexing it take.
func allocated(t *testing.T, f files) (*scenario.Tree, uint64) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	tree := treeOf(t, f.model(t))
	runtime.ReadMemStats(&after)
	return tree, after.TotalAlloc - before.TotalAlloc
}

// With copies, each of these laws would take 600 MB.
func TestInheritedValuesAreNotCopied(t *testing.T) {
	const size = 5000
	first := lines(size, " RHS R%[1]d 1%[1]d\n")
	for name, law := range map[string]string{
		"blocks":    "BLOCKS\n BL W THREE 0\n" + first + lines(size, " BL W THREE 0.0002\n RHS R%[1]d 7\n RHS R%[1]d 0\n"),
		"scenarios": "SCENARIOS\n SC A ROOT 0 TWO\n" + first + lines(size, " SC S%[1]d A 0.0002 THREE\n RHS R%[1]d 0\n"),
	} {
		tree, bytes := allocated(t, wide(size).law(law))
		assert.Less(t, bytes, uint64(30e6), name)
		require.Equal(t, size, tree.Width(2))
		for _, node := range []int{0, 1, size - 1} {
			for i, value := range tree.NodeData(2, node).Monitor.Target[1:] {
				want := map[bool]string{false: fmt.Sprint("1", i), true: "0"}[i == node]
				require.Equal(t, want, fmt.Sprint(value), name)
			}
		}
	}
	_, bytes := allocated(t, wide(size).law("SCENARIOS\n SC Z ROOT 0 TWO\n SC A ROOT 0 TWO\n"+first+lines(size, " SC S%d A 0.0002 TWO\n")))
	assert.Less(t, bytes, uint64(30e6), "scenarios that change nothing")
}

func TestASmallLawIsNotCompacted(t *testing.T) {
	ctx, compacted := compaction.Watch(t.Context())
	paths := shop.law(blockLaw).save(t)
	_, err := smps.ReadContext(ctx, paths[0], paths[1], paths[2], smps.Options{})
	require.NoError(t, err)
	assert.False(t, compacted())
}

func TestScenariosHaveWhatTheyInherit(t *testing.T) {
	for seed, size := range []int{3, 10, 40, 40, 3000} {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		var law strings.Builder
		values := map[string][]float64{"ROOT": make([]float64, size)}
		for k := range size {
			parent := fmt.Sprint("S", rng.IntN(k+1)-1)
			if parent == "S-1" {
				parent = "ROOT"
			}
			if k > 0 && k < size/2 && size > 1000 {
				parent = "S0" // which makes it worth starting from the first
			}
			own, count := slices.Clone(values[parent]), rng.IntN(3)
			fmt.Fprintf(&law, "\n SC S%d %s %v THREE", k, parent, 1/float64(size))
			if k == 0 {
				count = 4 * size
			}
			for range count {
				i := rng.IntN(size)
				own[i] = float64(rng.IntN(4))
				fmt.Fprintf(&law, "\n RHS R%d %v", i, own[i])
			}
			values[fmt.Sprint("S", k)] = own
		}
		tree := treeOf(t, wide(size).law("SCENARIOS"+law.String()+"\n SC C ROOT 1e-9 THREE").model(t))
		values["C"] = values["ROOT"]
		for node := range size + 1 {
			require.True(t, slices.Equal(values[tree.Name(2, node)], tree.NodeData(2, node).Monitor.Target[1:]), "seed %d, node %d", seed, node)
		}
		assert.Equal(t, size > 1000, slices.Max(tree.Data(2).Monitor.Target) > 0)
	}
}

func TestLawThatCannotBeKeptIsRefusedBeforehand(t *testing.T) {
	// Each scenario adds a value to those of the one before.
	chain := func(count int) files {
		var law strings.Builder
		for k := range count {
			fmt.Fprintf(&law, "\n SC S%d S%d %v THREE\n RHS R%[1]d 1", k, k-1, 1/float64(count))
		}
		return wide(count).law("SCENARIOS" + strings.Replace(law.String(), "S-1", "ROOT", 1))
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(300e6))
	_, err := chain(5000).decode(smps.Options{})
	var refusal *scenario.MemoryError
	require.ErrorAs(t, err, &refusal)
	assert.ErrorContains(t, err, "stoch: the law, with 12502500 numbers in its outcomes, needs 500 MB of memory, but GOMEMLIMIT")
	assert.False(t, refusal.AtLeast)

	table := wide(1000).periods(" BUY ROOM ONE\n RUSH NEED TWO")
	table.stoch = lines(1000, "R%d,") + "weight\n" + strings.Repeat(strings.Repeat("1,", 1000)+"1\n", 2500)
	debug.SetMemoryLimit(40e6)
	_, err = table.decode(smps.Options{})
	assert.ErrorAs(t, err, &refusal)
}
