package modeljson_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/modeljson"
	"github.com/recourse-solver/recourse/scenario/smps"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

const everything = `{
  "format": "recourse/1", "name": "all \"of\" it \u00e9",
  "stages": [
    {"control": {"names": ["a", "b"], "cost": [1, -2e0], "quadratic": [[2, 1], [1, 2]], "lower": [null, 0], "upper": [1e30, Infinity],
                 "rows": {"matrix": [[1, 1]], "upper": [3]}},
     "dynamics": {"state": {"diagonal": [1, 1]}, "control": {"entries": [[1, 0, 2], [1, 0, 3]], "shape": [2, 2]}}, "constant": 7},
    {"repeat": 2.0, "name": "later", "state_cost": [1, 2],
     "monitor": {"state": [[1, 2]], "quadratic": [[1]], "upper": [4]}, "dynamics": {"state": [[1, 0], [0, 1]]},
     "outcomes": [{"probability": 0.25, "name": "low", "monitor": {"state": {"shape": [1, 2], "entries": [[0, 1, 5]]}, "upper": null}},
                  {"probability": 0.75, "monitor": {"target": [9]}, "state_cost": []}]}
  ]
}`

const listed = `{"format": "recourse/1",
  "stages": [{}, {"repeat": 3, "control": {"quadratic": [[1]]}}],
  "nodes": [{"parent": null, "dynamics": {"offset": [3]}},
    {"parent": 0, "probability": 0.5, "control": {"cost": [1]}}, {"parent": 1, "control": {"cost": [2]}},
    {"parent": 0, "probability": 0.5}, {"parent": 3, "probability": 0.4}, {"parent": 3, "probability": 0.6, "control": {"cost": [3]}}]}`

func treeOf(t *testing.T, model *scenario.Model, err error) *scenario.Tree {
	require.NoError(t, err)
	tree, err := scenario.NewTree(model)
	require.NoError(t, err)
	return tree
}

func read(t *testing.T, text string) *scenario.Tree {
	model, err := modeljson.Read(iotest.OneByteReader(strings.NewReader(text)))
	return treeOf(t, model, err)
}

func TestEveryField(t *testing.T) {
	tree, inf := read(t, everything), math.Inf(1)
	root, low, high := tree.Data(0), tree.NodeData(2, 2), tree.NodeData(2, 3)
	require.Equal(t, `all "of" it é`, tree.Model().Name)
	require.Equal(t, []float64{0, 0}, tree.Model().InitialState)
	require.Equal(t, []string{"a", "b"}, root.Control.Names)
	require.Equal(t, [][]float64{{1, -2}, {-inf, 0}, {inf, inf}, {-inf}, {3}},
		[][]float64{root.Control.Cost, root.Control.Lower, root.Control.Upper, root.Control.RowLower, root.Control.RowUpper})
	require.Equal(t, []float64{1, 5, 7}, []float64{root.Control.Quadratic.At(0, 1), root.Dynamics.Control.At(1, 0), root.Constant})
	require.Equal(t, []float64{0, 5, inf, 0, 2}, []float64{low.Monitor.State.At(0, 0), low.Monitor.State.At(0, 1), low.Monitor.Upper[0], low.Monitor.Target[0], low.StateCost[1]})
	require.Equal(t, []float64{1, 2, 4, 9, 0}, []float64{high.Monitor.State.At(0, 0), high.Monitor.State.At(0, 1), high.Monitor.Upper[0], high.Monitor.Target[0], high.StateCost[1]})
	require.Equal(t, 0.75*0.25, tree.Probability(2, 2))
}

func TestListedNodes(t *testing.T) {
	tree := read(t, listed)
	require.Equal(t, []float64{3}, tree.Data(0).Dynamics.Offset)
	require.Equal(t, 3, tree.Width(3))
	for node, want := range [][2]float64{{0.5, 2}, {0.2, 0}, {0.3, 3}} {
		require.Equal(t, want, [2]float64{tree.Probability(2, node), tree.NodeData(2, node).Control.Cost[0]})
	}
}

func TestRoundedProbabilities(t *testing.T) {
	tree := read(t, `{"format": "recourse/1", "stages": [{}, {"outcomes": [{"probability": 0.33}, {"probability": 0.33}, {"probability": 0.33}]}]}`)
	require.InDelta(t, 1.0/3, tree.Conditional(1, 0), 1e-15)
	require.Contains(t, tree.Model().Warnings[0], "stages[1].outcomes: the probabilities sum to 0.99")
}

func requireSameTree(t *testing.T, want, got *scenario.Tree) {
	require.Equal(t, want.Stages(), got.Stages())
	require.Equal(t, fmt.Sprint(want.Model().InitialState), fmt.Sprint(got.Model().InitialState))
	for s := range want.Stages() {
		require.Equal(t, want.Width(s), got.Width(s))
		for node := range want.Width(s) {
			require.InDelta(t, want.Probability(s, node), got.Probability(s, node), 1e-14)
			a, b := want.NodeData(s, node), got.NodeData(s, node)
			require.Equal(t, fmt.Sprint(a.Control.Names, a.Monitor.Names, a.Constant), fmt.Sprint(b.Control.Names, b.Monitor.Names, b.Constant))
			for f := range stage.Constant {
				if m := a.Matrix(f); m == nil {
					require.InDeltaSlice(t, finite(*a.Vector(f)), finite(*b.Vector(f)), 0, f)
				} else {
					require.Equal(t, nonzeros(m), nonzeros(b.Matrix(f)), f)
				}
			}
		}
	}
}

func finite(v []float64) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		out[i] = min(max(v[i], -1e300), 1e300)
	}
	return out
}

func nonzeros(m *stage.Matrix) []stage.Entry {
	entries := []stage.Entry{{Row: m.Rows, Col: m.Cols}}
	for _, e := range m.Entries() {
		if e.Value != 0 {
			entries = append(entries, e)
		}
	}
	return entries
}

func TestRoundTrip(t *testing.T) {
	models := []*scenario.Model{read(t, everything).Model(), read(t, listed).Model(), bench.Control(0, 3), bench.Tree(0, 2, 3), bench.Penalty(0, 3)}
	for _, name := range []string{"bakery", "reservoir", "pension"} {
		base := filepath.Join("../../examples", name, name)
		model, err := smps.Read(base+".cor", base+".tim", base+".sto", smps.Options{})
		require.NoError(t, err)
		model.Maximize, models = false, append(models, model)
	}
	for i, model := range models {
		path := filepath.Join(t.TempDir(), []string{"m.json", "m.json.gz"}[i%2])
		require.NoError(t, modeljson.WriteFile(t.Context(), path, model))
		again, err := modeljson.ReadFile(path)
		requireSameTree(t, treeOf(t, model, nil), treeOf(t, again, err))
	}
	var text bytes.Buffer
	require.NoError(t, modeljson.Write(&text, bench.Tree(0, 40, 2)))
	require.Contains(t, text.String(), `"repeat": 40`)
	require.ErrorContains(t, modeljson.Write(io.Discard, &scenario.Model{Maximize: true}), "minimisation")
}

func TestByteOrderMarks(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(everything)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{"\ufeff" + everything, string(wide), strings.ReplaceAll(everything, "\n", "\r\n")} {
		requireSameTree(t, read(t, everything), read(t, text))
	}
}

// faults maps the stages of a file, and what follows them, to the error.
var faults = map[string]string{
	`[]`:                                  "the model has no stages",
	`[{}]} {`:                             "where the end of the file is needed",
	`[{"control": {"cost": [1,`:           "stages[0].control.cost[1]: found '}' where a number",
	`[{"controls": {}}]`:                  "stages[0].controls: is an unknown key",
	`[{"repeat": 1, "repeat": 1}]`:        "stages[0].repeat: is given twice",
	`[{"repeat": 1.5}]`:                   "stages[0].repeat: is 1.5 where a whole number",
	`[{"repeat": 1e15}]`:                  "stages[0].repeat: is 1e+15",
	`[{"repeat": 2e6}, {}]`:               "stages[1].repeat: brings the stages beyond",
	`[{"state_cost": [NaN]}]`:             `stages[0].state_cost[0]: found "NaN"`,
	`[{"state_cost": [1e999]}]`:           "stages[0].state_cost[0]: is infinite",
	`[{"state_cost": [null]}]`:            "stages[0].state_cost[0]: found",
	`[{"state_cost": ["1"]}]`:             "stages[0].state_cost[0]: found",
	`[{"state_cost": [[[[[[1]]]]]]}]`:     "stages[0].state_cost[0]: found '['",
	`[{"control": {"lower": [1e999]}}]`:   "stages[0].control.lower[0]: is +Inf",
	`[{"control": {"names": ["a","a"]}}]`: "stages[0].control.names[1]: repeats",

	`[{"control": {"quadratic": [[1, 2], [3]]}}]`:                                      "stages[0].control.quadratic[1]: has 1 numbers",
	`[{"control": {"quadratic": [[1, 2], [2, 1]]}}]`:                                   "stages[0].control.quadratic: is not positive semidefinite",
	`[{"control": {"quadratic": {"entries": []}}}]`:                                    "stages[0].control.quadratic: needs either",
	`[{"control": {"quadratic": {"shape": [1e9, 1e9]}}}]`:                              "stages[0].control.quadratic.shape[0]: is 1e+09",
	`[{"control": {"quadratic": {"shape": [1, 1], "entries": [[1, 0, 1]]}}}]`:          "entry (1, 0) lies outside",
	`[{"repeat": 9}, {"monitor": {"target": [1], "lower": [0, 0]}}]`:                   "stages[1].monitor.lower: has 2 numbers where 1",
	`[{"repeat": 2, "dynamics": {"state": [[1, 2]]}}]`:                                 "stages[0].dynamics.state: is 1 × 2 where 1 × 1",
	`[{"outcomes": [{}, {}]}]`:                                                         "stages[0].outcomes: are more than one",
	`[{}, {"outcomes": [{"probability": 0.5}]}]`:                                       "stages[1].outcomes: the probabilities sum to 0.5",
	`[{}, {"outcomes": [{"probability": -1}]}]`:                                        "stages[1].outcomes[0].probability: is negative",
	`[{}, {"monitor": {"lower": [0]}, "outcomes": [{"monitor": {"target": [1, 2]}}]}]`: "stages[1].outcomes[0].monitor.target: has 2 numbers",
	`[{}, {"outcomes": [{"control": {"quadratic": [[-1]]}}]}]`:                         "stages[1].outcomes[0].control.quadratic: is not positive",
	`[{}, {"outcomes": [{}]}], "nodes": [{}]`:                                          "stages[1].outcomes: cannot stand beside",
	`[{}, {}], "nodes": [{}, {}]`:                                                      "nodes[1].parent: is missing",
	`[{}, {}], "nodes": [{}, {"parent": 1}]`:                                           "nodes[1].parent: is 1",
	`[{}], "nodes": [{}, {"parent": 0}]`:                                               "nodes[1]: lies at depth 1",
	`[{}, {}], "nodes": [{}, {"parent": 0}, {"parent": 0}]`:                            "nodes[0]: among its children the probabilities sum to 2",

	`[{"repeat": 3}], "nodes": [{}, {"parent": 0, "probability": 0.5}, {"parent": 0, "probability": 0.5}, {"parent": 1}]`: "nodes[2]: has no children",
}

func withStages(stages string) string {
	return "{\"format\": \"recourse/1\",\n\"stages\": " + stages + "}"
}

func TestFaultsGiveTheirPlace(t *testing.T) {
	for stages, want := range faults {
		_, err := modeljson.Read(strings.NewReader(withStages(stages)))
		require.ErrorContains(t, err, want, stages)
		fault, ok := errors.AsType[*modeljson.Error](err)
		require.True(t, ok && fault.Line == 2, stages)
	}
	path := filepath.Join(t.TempDir(), "m.json")
	require.NoError(t, os.WriteFile(path, []byte(`{"format": "recourse/2"}`), 0o600))
	_, err := modeljson.ReadFile(path)
	require.EqualError(t, err, path+`:1: format: is "recourse/2", and this version reads "recourse/1"`)
	for cut := range len(everything) {
		_, err := modeljson.Read(strings.NewReader(everything[:cut]))
		require.Error(t, err)
	}
}

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	return packed.String()
}

func TestLimitsRefuseInLittleMemory(t *testing.T) {
	blank, whole := gzipped(t, strings.Repeat(" ", 1<<20)), gzipped(t, everything)
	huge := `{"control": {"quadratic": {"shape": [1000000, 1000000]}}},`
	for want, text := range map[string]string{
		"expands more than":   strings.Repeat(blank, 5000),
		"cannot read on":      whole[:len(whole)-5],
		"limit of 1000000":    withStages(`[{"state_cost": [` + strings.Repeat("0,", 2_000_000)),
		"implies far more":    withStages("[" + strings.Repeat(huge, 1000)),
		"not closed within":   `{"name": "` + strings.Repeat("x", 1<<20),
		"number is longer":    `{"initial_state": [` + strings.Repeat("1", 1<<20),
		"a number is needed":  `{"initial_state": ` + strings.Repeat("[", 1<<20),
		"an object is needed": strings.Repeat("[", 1<<20),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := modeljson.Read(strings.NewReader(text))
		runtime.ReadMemStats(&after)
		require.ErrorContains(t, err, want)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(64<<20), want)
	}
}

// What the reader accepts is a valid model, and survives being written.
func FuzzRead(f *testing.F) {
	f.Add(everything)
	f.Add(listed)
	for stages := range faults {
		f.Add(withStages(stages))
	}
	f.Fuzz(func(t *testing.T, text string) {
		model, err := modeljson.Read(strings.NewReader(text))
		if err != nil || len(model.Stages) > 100 || model.Scenarios() > 100 {
			return
		}
		tree := treeOf(t, model, nil)
		var written bytes.Buffer
		require.NoError(t, modeljson.Write(&written, model))
		again, err := modeljson.Read(&written)
		requireSameTree(t, tree, treeOf(t, again, err))
	})
}

func BenchmarkRead(b *testing.B) {
	var text bytes.Buffer
	require.NoError(b, modeljson.Write(&text, bench.Penalty(0, 1000)))
	b.SetBytes(int64(text.Len()))
	for b.Loop() {
		_, err := modeljson.Read(bytes.NewReader(text.Bytes()))
		require.NoError(b, err)
	}
}

func ExampleReadFile() {
	model, err := modeljson.ReadFile("../../examples/tank.json")
	fmt.Println(len(model.Stages), model.Scenarios(), err)

	_, err = modeljson.Read(strings.NewReader(`{"format": "recourse/1", "stages": [{"control": {"cost": [1], "lower": [0, 0]}}]}`))
	fmt.Println(err)
	// Output:
	// 6 16 <nil>
	// line 1: stages[0].control.lower: has 2 numbers where 1 are needed
}
