package tests

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layers orders the directories; a package may import only from its own layer and later ones. The
// longest entry that matches decides, and "" is the root.
var layers = []string{
	"cmd", "examples", "bench", "internal/tests", "internal/release", "internal/simulation", "internal/output", "",
	"internal", "internal/methods/dispatch", "master", "fingen", "pdsd", "internal/methods/newton", "decomp",
	"internal/cluster", "internal/methods", "internal/benders", "internal/files/checkpoint", "internal/methods/contract",
	"internal/files/wire", "scenario", "stage", "internal/files", "internal/numerics", "internal/system",
}

func layerOf(t *testing.T, directory string) int {
	directory, layer := strings.Trim(directory, "./"), -1
	for k, prefix := range layers {
		if strings.HasPrefix(directory+"/", prefix+"/") && (layer < 0 || len(prefix) > len(layers[layer])) {
			layer = k
		}
	}
	require.GreaterOrEqual(t, layer, 0, "%s has no place in the order", directory)
	return layer
}

func TestImportsPointDown(t *testing.T) {
	const module = "github.com/recourse-solver/recourse"
	t.Chdir("../..")
	checked := 0
	require.NoError(t, filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				assert.LessOrEqual(t, layerOf(t, path.Dir(filepath.ToSlash(name))), layerOf(t, imported), "%s imports %s", name, spec.Path.Value)
				checked++
			}
		}
		return nil
	}))
	assert.Positive(t, checked)
}
