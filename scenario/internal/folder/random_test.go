package folder_test

import (
	"bytes"
	"fmt"
	"hash/fnv"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario/smps"
)

const (
	columnsPerStage = 3
	randomRows      = 7
)

// world is a random folder, in which everything may differ from any stage on. All columns have finite
// bounds, and 0 is feasible.
type world struct {
	seed   int
	stages int
	// paths holds each scenario's node in every stage.
	paths [][]string
}

func newWorld(seed int) *world {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	w := &world{seed: seed, stages: 2 + seed%3, paths: [][]string{{"ROOT"}}}
	for range w.stages - 1 {
		var longer [][]string
		for _, path := range w.paths {
			for k := range 1 + random.IntN(3) {
				longer = append(longer, append(slices.Clone(path), fmt.Sprintf("%s_%d", path[len(path)-1], k)))
			}
		}
		w.paths = longer
	}
	random.Shuffle(len(w.paths), func(a, b int) { w.paths[a], w.paths[b] = w.paths[b], w.paths[a] })
	return w
}

func (w *world) hash(what string, n int) int {
	h := fnv.New64a()
	_, _ = fmt.Fprint(h, w.seed, what)
	return rand.New(rand.NewPCG(h.Sum64(), 2)).IntN(n)
}

// draw returns a number below n that most often is the same in all scenarios, and else depends on the
// scenario's node in some stage.
func (w *world) draw(path []string, what string, n int) int {
	revealed := w.hash("stage of "+what, 2*w.stages)
	if revealed >= w.stages {
		revealed = 0
	}
	return w.hash(what+path[revealed], n)
}

// statement is one scenario, under names that the caller chooses.
type statement struct {
	costs    map[string]float64
	bounds   map[string][2]int
	rows     []string
	constant float64
}

func (w *world) state(path []string, suffix func(stage int) string) statement {
	s := statement{costs: map[string]float64{}, bounds: map[string][2]int{}, constant: float64(w.draw(path, "constant", 9))}
	terms := make([]string, randomRows)
	for j := range w.stages * columnsPerStage {
		name := fmt.Sprintf("x%d(%d)", j/columnsPerStage, j%columnsPerStage)
		if j%columnsPerStage == 2 && j >= columnsPerStage && w.draw(path, "lacks "+name, 2) == 0 && !slices.Equal(path, w.paths[len(w.paths)-1]) {
			continue
		}
		if j == 2 && len(w.paths) > 1 && slices.Equal(path, w.paths[w.seed%len(w.paths)]) {
			continue
		}
		own := name + suffix(j/columnsPerStage)
		s.costs[own] = float64(w.draw(path, "cost "+name, 11) - 5)
		s.bounds[own] = [2]int{-w.draw(path, "lower "+name, 4), 1 + w.draw(path, "upper "+name, 6)}
		for i := range terms {
			if value := w.draw(path, fmt.Sprint("entry", i, name), 7) - 3; value != 0 && j/columnsPerStage <= i%w.stages && w.hash(fmt.Sprint("uses", i, name), 2) == 0 {
				terms[i] += fmt.Sprintf(" %+d %s", value, own)
			}
		}
	}
	for i, sum := range terms {
		name := fmt.Sprintf("r%d%s: ", i, suffix(w.stages-1))
		below, above := -w.draw(path, fmt.Sprint("below", i), 6), w.draw(path, fmt.Sprint("above", i), 6)
		switch relation := w.draw(path, fmt.Sprint("relation", i), 8); {
		case sum == "" || relation == 0:
		case relation == 1:
			s.rows = append(s.rows, name+sum+" = 0")
		case relation == 2 && suffix(0) == "":
			s.rows = append(s.rows, fmt.Sprintf("%s %d <= %s <= %d", name, below, sum, above))
		case relation == 2: // GLPK reads no ranges
			s.rows = append(s.rows, fmt.Sprintf("%s%s >= %d", name, sum, below), fmt.Sprintf("u%s%s <= %d", name, sum, above))
		case relation < 6:
			s.rows = append(s.rows, fmt.Sprintf("%s%s >= %d", name, sum, below))
		default:
			s.rows = append(s.rows, fmt.Sprintf("%s%s <= %d", name, sum, above))
		}
	}
	return s
}

// text writes the statement with the given constant, in an order that the seed picks.
func (s *statement) text(maximize bool, constant string, seed int) string {
	var b strings.Builder
	names, random := slices.Sorted(maps.Keys(s.costs)), rand.New(rand.NewPCG(uint64(seed), 3))
	random.Shuffle(len(names), func(a, b int) { names[a], names[b] = names[b], names[a] })
	random.Shuffle(len(s.rows), func(a, b int) { s.rows[a], s.rows[b] = s.rows[b], s.rows[a] })
	b.WriteString(map[bool]string{false: "Minimize\n", true: "Maximize\n"}[maximize])
	for _, name := range names {
		fmt.Fprintf(&b, " %+.17g %s\n", s.costs[name], name)
	}
	fmt.Fprintf(&b, "%s\nSubject To\n%s\nBounds\n", constant, strings.Join(s.rows, "\n"))
	for _, name := range names {
		fmt.Fprintf(&b, " %d <= %s <= %d\n", s.bounds[name][0], name, s.bounds[name][1])
	}
	return b.String() + "End\n"
}

// write returns the folder's files, and its extensive form with one column for each node.
func (w *world) write() (files map[string]string, extensive string) {
	files = map[string]string{}
	whole := statement{costs: map[string]float64{"one": 0}, bounds: map[string][2]int{"one": {1, 1}}, rows: []string{"any: one >= 0"}}
	maximize, total := w.seed%2 == 0, len(w.paths)*(len(w.paths)+1)/2
	for k, path := range w.paths {
		p, own := float64(k+1)/float64(total), w.state(path, func(int) string { return "" })
		files[fmt.Sprintf("s%d.lp", k)] = own.text(maximize, fmt.Sprintf(" + %v", own.constant), k)
		var nodes []string
		for t, node := range path[:w.stages-1] {
			nodes = append(nodes, fmt.Sprintf(`%q: {"nonAnts": ["x%d(0)", "x%[2]d(1)", "x%[2]d(2)"]}`, node, t))
		}
		files[fmt.Sprintf("s%d_nonants.json", k)] = fmt.Sprintf(`{"scenarioData": {"scenProb": %v}, "treeData": {"nodes": {%s}}}`, p, strings.Join(nodes, ","))
		shared := w.state(path, func(t int) string { return path[t] })
		whole.rows = append(whole.rows, shared.rows...)
		whole.costs["one"] += p * shared.constant
		for name, bounds := range shared.bounds {
			if earlier, found := whole.bounds[name]; found {
				bounds = [2]int{max(bounds[0], earlier[0]), min(bounds[1], earlier[1])}
			}
			whole.bounds[name], whole.costs[name] = bounds, whole.costs[name]+p*shared.costs[name]
		}
	}
	return files, whole.text(maximize, "", 0)
}

// referenceOptimum solves an LP file by GLPK, or as one period where that is not installed.
func referenceOptimum(t *testing.T, text string) float64 {
	path := filepath.Join(writeFolder(t, map[string]string{"whole.lp": text}), "whole.lp")
	if _, err := exec.LookPath("glpsol"); err != nil {
		model, err := smps.Read(path, "", "", smps.Options{})
		require.NoError(t, err)
		return optimum(t, model)
	}
	output, err := exec.CommandContext(t.Context(), "glpsol", "--exact", "--lp", path, "-o", path+".out").CombinedOutput()
	require.NoError(t, err, string(output))
	report, err := os.ReadFile(path + ".out")
	require.NoError(t, err)
	found := regexp.MustCompile(`Status: +OPTIMAL\s+Objective: +\S+ = (\S+)`).FindSubmatch(report)
	require.NotNil(t, found, string(report))
	value, err := strconv.ParseFloat(string(found[1]), 64)
	require.NoError(t, err)
	return value
}

func TestRandomFoldersHaveTheOptimumOfTheirExtensiveForm(t *testing.T) {
	for seed := range seeds.Count(12) {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			files, extensive := newWorld(seed).write()
			path, want := writeFolder(t, files), referenceOptimum(t, extensive)
			model, err := smps.ReadFolder(t.Context(), path, smps.Options{Workers: 1})
			require.NoError(t, err)
			parallel, err := smps.ReadFolder(t.Context(), path, smps.Options{Workers: 5})
			require.NoError(t, err)
			require.Equal(t, model, parallel)
			tolerance := 2e-6 * max(1, want, -want)
			assert.InDelta(t, want, optimum(t, model), tolerance)

			var core, time, stoch bytes.Buffer
			require.NoError(t, smps.Write(t.Context(), &core, &time, &stoch, model))
			exported, err := smps.Decode(&core, &time, &stoch, smps.Options{})
			require.NoError(t, err)
			assert.InDelta(t, want, optimum(t, exported), tolerance, "after export")
		})
	}
}
