package modeljson_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/modeljson"
	"github.com/recourse-solver/recourse/stage"
)

func TestRepeatTimesDimensionIsLimited(t *testing.T) {
	_, err := modeljson.Read(strings.NewReader(`{"format": "recourse/1", "stages": [
		{"repeat": 30000, "control": {"quadratic": {"shape": [30000, 30000], "entries": []}}}]}`))
	require.ErrorContains(t, err, "stages[0].repeat: brings the sum of the stages' dimensions")
}

func TestWriteRefusesNoModel(t *testing.T) {
	require.ErrorContains(t, modeljson.Write(io.Discard, nil), "no stages")
}

// manyOutcomes is a model of that many outcomes.
func manyOutcomes(count int) string {
	outcome := fmt.Sprintf(`{"probability":%v,"constant":1}`, 1/float64(count))
	return `{"format":"recourse/1","stages":[{},{"outcomes":[` + strings.Repeat(outcome+",", count-1) + outcome + `]}]}`
}

func TestModelBeyondTheMemoryIsRefused(t *testing.T) {
	text := manyOutcomes(200_000)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(50e6))
	_, err := modeljson.Read(strings.NewReader(text))
	var refusal *scenario.MemoryError
	require.ErrorAs(t, err, &refusal)
	require.Greater(t, refusal.Needed, refusal.Available)
}

func TestReadingALargeFileStopsWithTheContext(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, os.WriteFile(path, []byte(manyOutcomes(10_000)), 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := modeljson.ReadFileContext(ctx, path)
	require.ErrorIs(t, err, context.Canceled)
}

func TestWritingStopsWithTheContext(t *testing.T) {
	digit := scenario.Block{Outcomes: slices.Repeat([]scenario.Outcome{{Probability: 0.1}}, 10)}
	model := &scenario.Model{Stages: []scenario.Stage{{Data: &stage.Data{}}, {Data: &stage.Data{}, Blocks: slices.Repeat([]scenario.Block{digit}, 7)}}}
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	require.ErrorIs(t, modeljson.WriteFile(ctx, filepath.Join(t.TempDir(), "model.json"), model), context.DeadlineExceeded)
}
