package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The workbooks hold the examples' tables under a title, as openpyxl writes them.
func TestWorkbooksServeWhereverTablesDo(t *testing.T) {
	examples, workbooks := filepath.Join("..", "..", "examples"), filepath.Join("testdata", "workbooks")
	kiosk := []string{"--first-stage", "order_*", filepath.Join(examples, "kiosk", "kiosk.lp"), filepath.Join(workbooks, "days.xlsx")}
	checkCase(t, append([]string{"solve", "--json"}, kiosk...), "130.9")

	evaluate := append([]string{"evaluate", "--decision", filepath.Join(workbooks, "order.xlsx")}, kiosk...)
	var output strings.Builder
	_, err := runIn(home, &output, io.Discard, evaluate)
	require.NoError(t, err)
	assert.Regexp(t, `mean +130\.9 `, output.String())

	orchard := t.TempDir()
	require.NoError(t, os.CopyFS(orchard, os.DirFS(filepath.Join(examples, "orchard"))))
	require.NoError(t, os.CopyFS(orchard, os.DirFS(workbooks)))
	require.NoError(t, os.Remove(filepath.Join(orchard, "probabilities.csv")))
	checkCase(t, []string{"solve", "--json", "--first-stage", "plant_*", orchard}, "194.8")
}
