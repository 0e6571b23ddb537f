package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/msp"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// Damage to the values of a JSON file leaves its syntax whole, which a fuzzer of bytes seldom does.
func TestAGraphFileWithADamagedValueIsRefusedOrSound(t *testing.T) {
	sample := func(format, name string) string {
		data, err := os.ReadFile(filepath.Join("..", "..", "scenario", format, "testdata", name))
		require.NoError(t, err)
		return string(data)
	}
	stall, problem, lattice := sample("sof", "stall.sof.json"), sample("msp", "cellar.problem.json"), sample("msp", "cellar.lattice.json")
	damages := []string{`null`, `0`, `3`, `1e999`, `"held"`, `[]`}
	value := regexp.MustCompile(`"[^"]*"|-?[0-9.]+|\[[^][]*\]`)
	for text, read := range map[string]func(string) (*scenario.Model, error){
		stall: func(text string) (*scenario.Model, error) {
			p, err := sof.Read(t.Context(), strings.NewReader(text), sof.Options{})
			if err != nil {
				return nil, err
			}
			return p.Model, nil
		},
		problem: func(text string) (*scenario.Model, error) {
			return msp.Read(t.Context(), strings.NewReader(text), strings.NewReader(lattice), msp.Options{})
		},
		lattice: func(text string) (*scenario.Model, error) {
			return msp.Read(t.Context(), strings.NewReader(problem), strings.NewReader(text), msp.Options{})
		},
	} {
		refused := 0
		for place, at := range append(value.FindAllStringIndex(text, -1), regexp.MustCompile(`"[^"]*"|-?[0-9.]+`).FindAllStringIndex(text, -1)...) {
			for k := range min(seeds.Count(1), len(damages)) {
				damage := damages[(place+k)%len(damages)]
				if m, err := read(text[:at[0]] + damage + text[at[1]:]); err != nil {
					refused++
				} else if _, err = scenario.NewTree(m); err != nil {
					require.ErrorIs(t, err, scenario.ErrCyclic)
				}
			}
		}
		assert.Greater(t, refused, 17*min(seeds.Count(1), len(damages)))
	}
}
