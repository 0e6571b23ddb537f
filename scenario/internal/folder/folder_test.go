package folder_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/smps"
)

type files = map[string]string

func writeFolder(t testing.TB, content files) string {
	path := t.TempDir()
	for name, text := range content {
		require.NoError(t, os.WriteFile(filepath.Join(path, name), []byte(text), 0o600))
	}
	return path
}

func optimum(t *testing.T, model *scenario.Model) float64 {
	result, err := recourse.Solve(t.Context(), model, recourse.Options{})
	require.NoError(t, err)
	require.Equal(t, recourse.Optimal, result.Status)
	return result.Objective
}

// kiosk buys at a price now, or at 8 when the demand is known.
func kiosk(price, demand float64) string {
	return fmt.Sprintf("min\n%v buy + 8 rush\nst\nshelf: buy <= 50\nneed: buy + rush >= %v\nend\n", price, demand)
}

func nonants(probability, nodes string) string {
	return fmt.Sprintf(`{"scenarioData": {"scenProb": %s}, "treeData": {"nodes": {%s}}}`, probability, nodes)
}

const root = `"ROOT": {"condProb": 1, "nonAnts": ["buy"]}`

var buyFirst = smps.Options{FirstStage: "buy"}

// twoDays returns a folder with the demands 10 and 30, and more files.
func twoDays(t testing.TB, more files) string {
	content := files{"day2.lp": kiosk(3, 10), "day10.lp": kiosk(3, 30)}
	maps.Copy(content, more)
	return writeFolder(t, content)
}

func TestOnlyWhatDiffersIsKept(t *testing.T) {
	model, err := smps.ReadFolder(t.Context(), twoDays(t, files{"day2.mps": "not read", ".hidden.lp": "not read"}), buyFirst)
	require.NoError(t, err)
	assert.Empty(t, model.Warnings)
	assert.Equal(t, []string{"shelf"}, model.Stages[0].Data.Monitor.Names)
	outcomes := model.Stages[1].Blocks[0].Outcomes
	assert.Equal(t, []string{"day2", "day10"}, []string{outcomes[0].Name, outcomes[1].Name})
	assert.Empty(t, outcomes[0].Changes)
	assert.Len(t, outcomes[1].Changes, 1)
}

// With a chance p of the demand 30, the cost is the least of 90 and 30 + 160 p.
func TestProbabilities(t *testing.T) {
	for _, c := range []struct {
		more    files
		want    float64
		warning string
	}{
		{nil, 90, ""},
		{files{"probabilities.csv": "scenario,probability\nday10,0.25\nday2,0.75\n"}, 70, ""},
		{files{"Probabilities.CSV": "Our days\n\nProbability;Name\n12,5 %;day10.lp\n87,5 %;day2.lp\n"}, 50, ""},
		{files{"probabilities.tsv": "file\tweight\nday10\t2\nday2\t6\n"}, 70, ""},
		{files{"probabilities.csv": "scenario,p\nday10,0.245\nday2,0.735\n"}, 70, "sum to 0.98; they are normalised"},
		{files{"probabilities.csv": "scenario,p\nday10,0\nday2,1\n", "day10.lp": "not read"}, 30, ""},
		{files{"probs.csv": "scenario,p\nday10,0\nday2,1\n"}, 90, "name it probabilities.csv"},
		{files{"day2_nonants.json": nonants("0.75", root), "day10_nonants.json": nonants("0.25", root)}, 70, "patterns are ignored"},
		{files{"day2_nonants.json": nonants(`"uniform"`, root), "day10_nonants.json": nonants(`"uniform"`, root)}, 90, "patterns are ignored"},
	} {
		model, err := smps.ReadFolder(t.Context(), twoDays(t, c.more), buyFirst)
		require.NoError(t, err, c.more)
		assert.InDelta(t, c.want, optimum(t, model), 1e-6, c.more)
		assert.Contains(t, strings.Join(model.Warnings, "\n"), c.warning)
		assert.Equal(t, c.warning == "", len(model.Warnings) == 0, model.Warnings)
	}
}

// The dear day costs 7·buy + 8·(10 − buy), which is 70 at best. A mean price of 4 would give 40.
func TestAScenarioKeepsItsOwnFirstStageCost(t *testing.T) {
	model, err := smps.ReadFolder(t.Context(), writeFolder(t, files{"cheap.lp": kiosk(1, 10), "dear.lp": kiosk(7, 10)}), buyFirst)
	require.NoError(t, err)
	assert.InDelta(t, 40, optimum(t, model), 1e-6)
	worst, err := scenario.MeanCVaR(model, scenario.Risk{Level: 0.5, Weight: 1})
	require.NoError(t, err)
	assert.InDelta(t, 70, optimum(t, worst), 1e-6)
}

func TestNumbersThatDifferBetweenFilesCannotBeEdited(t *testing.T) {
	model, err := smps.ReadFolder(t.Context(), twoDays(t, files{"day2.lp": strings.Replace(kiosk(1, 10), ">=", "=", 1)}), buyFirst)
	require.NoError(t, err)
	_, err = model.WithCost("buy", 2)
	assert.ErrorContains(t, err, "it is random")
	_, err = model.WithRHS("need", 2)
	assert.ErrorContains(t, err, "its limits are random")
	_, err = model.WithCost("rush", 2)
	assert.NoError(t, err)
}

func TestListedNamesMayHaveUnderscoresInTheModel(t *testing.T) {
	listed := nonants("0.5", `"ROOT": {"nonAnts": ["buy(a)"]}`)
	content := files{"a_nonants.json": listed, "b_nonants.json": listed}
	content["a.lp"], content["b.lp"] = strings.ReplaceAll(kiosk(3, 10), "buy", "buy_a_"), strings.ReplaceAll(kiosk(3, 30), "buy", "buy_a_")
	model, err := smps.ReadFolder(t.Context(), writeFolder(t, content), smps.Options{})
	require.NoError(t, err)
	assert.InDelta(t, 90, optimum(t, model), 1e-6)
}

func TestFaultsAreNamed(t *testing.T) {
	tree := func(second string) files {
		return files{"day2_nonants.json": nonants("0.5", root), "day10_nonants.json": second}
	}
	table := func(rows string) files { return files{"probabilities.csv": "scenario,probability\n" + rows} }
	for want, more := range map[string]files{
		"day10.lp:3: expected":                                                {"day10.lp": "min\nbuy\nrush\nend", "day11.lp": "worse"},
		"day10.lp: the model maximises, but day2.lp minimises":                {"day10.lp": "max\nbuy\nend"},
		"quadratic terms must be the same":                                    {"day10.lp": "min\n[ buy ^ 2 ] / 2\nend"},
		"fewer entries in its quadratic form than in day2.lp":                 {"day2.lp": "min\n[ buy ^ 2 ] / 2\nend"},
		"probabilities.csv: the table has no row for the scenario day10":      table("day2,1\n"),
		`probabilities.csv:3: the folder has no model for the scenario "day"`: table("day2,0.5\nday,0.5\n"),
		`probabilities.csv:3: the scenario "day2" already stands in line 2`:   table("day2,0.5\nday2,0.5\n"),
		"probabilities.csv:2: the probability 40 is not between 0 and 1":      table("day2,40\nday10,60\n"),
		"sum to 0.6, not 1":                                table("day2,0.3\nday10,0.3\n"),
		"found no header":                                  {"probabilities.csv": "day2,0.5\nday10,0.5\n"},
		"day10_nonants.json is missing":                    {"day2_nonants.json": nonants("1", root)},
		"day10_nonants.json:2: unexpected end":             tree("{\n"),
		"scenProb must be a number":                        tree(nonants("null", root)),
		"has no ROOT":                                      tree(nonants("0.5", "")),
		"has no list nonAnts":                              tree(nonants("0.5", `"ROOT": {}`)),
		"the node ROOT has other nonAnts than in day2_non": tree(nonants("0.5", `"ROOT": {"nonAnts": ["rush"]}`)),
		"the same number of stages":                        tree(nonants("0.5", root+`, "ROOT_0": {"nonAnts": []}`)),
		`"OTHER" is not on one path`:                       tree(nonants("0.5", root+`, "OTHER": {"nonAnts": []}`)),
		"its model, day3.lp or day3.mps, is missing":       {"day2_nonants.json": "", "day10_nonants.json": "", "day3_nonants.json": ""},
		`lists "sell", which is the name of no column`: {
			"day2_nonants.json": nonants("0.5", `"ROOT": {"nonAnts": ["sell"]}`), "day10_nonants.json": nonants("0.5", `"ROOT": {"nonAnts": ["sell"]}`),
		},
		`the node ROOT_1 does not list "rush"`: {
			"day2_nonants.json": nonants("0.5", root+`, "ROOT_0": {"nonAnts": ["rush"]}`), "day10_nonants.json": nonants("0.5", root+`, "ROOT_1": {"nonAnts": []}`),
		},
	} {
		_, err := smps.ReadFolder(t.Context(), twoDays(t, more), buyFirst)
		assert.ErrorContains(t, err, want)
		assert.ErrorAs(t, err, new(*smps.Error))
	}
	_, err := smps.ReadFolder(t.Context(), twoDays(t, nil), smps.Options{})
	assert.ErrorIs(t, err, smps.ErrNoStages)
}

func TestReadingCanBeStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := smps.ReadFolder(ctx, twoDays(t, nil), buyFirst)
	assert.ErrorIs(t, err, context.Canceled)
}

// FuzzRead makes a folder with a table of probabilities, or with mpi-sppy's files if the last text is JSON.
func FuzzRead(f *testing.F) {
	f.Add(kiosk(3, 10), kiosk(4, 30), "scenario,probability\na,0.5\nb,0.5\n")
	f.Add(kiosk(3, 10), "min\nbuy + x\nst\n1 <= x - buy <= 2\nbounds\nbuy <= 4\nend", nonants("0.5", root+`, "ROOT_1": {"nonAnts": ["rush"]}`))
	f.Fuzz(func(t *testing.T, first, second, other string) {
		content := files{"a.lp": first, "b.mps": second, "probabilities.csv": other}
		if strings.HasPrefix(other, "{") {
			content["a_nonants.json"], content["b_nonants.json"] = other, strings.ReplaceAll(other, "_1", "_2")
		}
		model, err := smps.ReadFolder(t.Context(), writeFolder(t, content), buyFirst)
		if err != nil {
			require.ErrorAs(t, err, new(*smps.Error))
			return
		}
		_, err = scenario.NewTree(model)
		require.NoError(t, err)
	})
}
