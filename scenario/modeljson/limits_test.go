package modeljson_test

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/scenario/modeljson"
)

func TestRepeatTimesDimensionIsLimited(t *testing.T) {
	_, err := modeljson.Read(strings.NewReader(`{"format": "recourse/1", "stages": [
		{"repeat": 30000, "control": {"quadratic": {"shape": [30000, 30000], "entries": []}}}]}`))
	require.ErrorContains(t, err, "stages[0].repeat: brings the sum of the stages' dimensions")
}

func TestWriteRefusesNoModel(t *testing.T) {
	require.ErrorContains(t, modeljson.Write(io.Discard, nil), "no stages")
}
