package main

import (
	"path/filepath"
	"testing"
)

// The files in testdata/stored have format version 1. Every later release must open them as they are,
// so they are never written again.
func TestStoredFilesStillOpen(t *testing.T) {
	for _, c := range []struct{ example, flag, file, optimum string }{
		{"bakery", "--resume", "bakery.ckpt", "775.4"},
		{"reservoir", "--resume", "reservoir.ckpt", "1788.65"},
		{"tank.json", "--resume", "tank.ckpt", "10.283973"},
		{"pension", "--start", "pension.json", "5.925386845"},
		{"pension", "--start", "pension.csv", "5.925386845"},
	} {
		t.Run(c.file, func(t *testing.T) {
			model, stored := filepath.Join("..", "..", "examples", c.example), filepath.Join("testdata", "stored", c.file)
			checkCase(t, []string{"solve", "--json", model, c.flag, stored}, c.optimum)
		})
	}
}
