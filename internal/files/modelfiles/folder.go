package modelfiles

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
)

// modelExtensions are in the order of preference, for files with one stem. LP files always state their sense.
var modelExtensions = []string{".lp", ".lp.gz", ".lp.bz2", ".mps", ".mps.gz", ".mps.bz2"}

var nonantsEndings = []string{"_nonants.json", "_nonants.json.gz"}

// Scenario is one model of a folder.
type Scenario struct {
	Name string
	// Model is the path of its file, and Nonants that of mpi-sppy's, if any.
	Model, Nonants string
}

// Folder is what a folder of scenarios holds.
type Folder struct {
	// Scenarios are in the natural order of their names.
	Scenarios []*Scenario
	// Probabilities lists the tables of that name, and Lookalikes those that may be meant as one.
	Probabilities, Lookalikes []string
	// Nonants has all of mpi-sppy's files, by the names of their scenarios.
	Nonants map[string]string
}

// Paths returns the models, and the files that give their probabilities and their tree.
func (f *Folder) Paths() (models, others []string) {
	for _, s := range f.Scenarios {
		if models = append(models, s.Model); s.Nonants != "" {
			others = append(others, s.Nonants)
		}
	}
	return models, append(others, f.Probabilities...)
}

// ScenarioName returns the name of a model's file without its extensions.
func ScenarioName(file string) string {
	_, stem := cutEnding(file, modelExtensions)
	return stem
}

// cutEnding returns the index of the ending that a name has, or −1, and what stands before it.
func cutEnding(name string, endings []string) (int, string) {
	for k, ending := range endings {
		if at := len(name) - len(ending); at > 0 && strings.EqualFold(name[at:], ending) {
			return k, name[:at]
		}
	}
	return -1, name
}

// ListFolder sorts the files of a folder by their names.
func ListFolder(path string) (*Folder, error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, text.FileError(path, err)
	}
	f := &Folder{Nonants: map[string]string{}}
	byStem := map[string]*Scenario{}
	for _, entry := range entries {
		name, file := entry.Name(), filepath.Join(path, entry.Name())
		if entry.IsDir() || strings.HasPrefix(name, ".") {
			continue
		}
		if rank, stem := cutEnding(name, modelExtensions); rank >= 0 {
			if byStem[stem] == nil {
				byStem[stem] = &Scenario{Name: stem, Model: file}
				f.Scenarios = append(f.Scenarios, byStem[stem])
			} else if held, _ := cutEnding(byStem[stem].Model, modelExtensions); rank < held {
				byStem[stem].Model = file
			}
		} else if rank, stem := cutEnding(name, nonantsEndings); rank >= 0 {
			f.Nonants[stem] = cmp.Or(f.Nonants[stem], file)
		} else if lower := strings.ToLower(name); table.HasExtension(name) {
			if stem, _, _ := strings.Cut(lower, "."); stem == "probabilities" {
				f.Probabilities = append(f.Probabilities, file)
			} else if strings.Contains(lower, "prob") || strings.Contains(lower, "weight") {
				f.Lookalikes = append(f.Lookalikes, file)
			}
		}
	}
	for _, s := range f.Scenarios {
		s.Nonants = f.Nonants[s.Name]
	}
	slices.SortStableFunc(f.Scenarios, func(a, b *Scenario) int { return compareNaturally(a.Name, b.Name) })
	return f, nil
}

// compareNaturally orders runs of digits by their value, so that scen2 comes before scen10.
func compareNaturally(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		order := cmp.Compare(a[0], b[0])
		if len(restA) == len(a) || len(restB) == len(b) {
			restA, restB = a[1:], b[1:]
		} else {
			x, y := strings.TrimLeft(a[:len(a)-len(restA)], "0"), strings.TrimLeft(b[:len(b)-len(restB)], "0")
			order = cmp.Or(len(x)-len(y), strings.Compare(x, y))
		}
		if order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return len(a) - len(b)
}
