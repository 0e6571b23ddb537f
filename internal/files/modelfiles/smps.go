// Package modelfiles finds the files of a model by their names: the three of SMPS, a model with a table
// of scenarios, those of a folder of scenarios, and the two of MSPFormat. The rules are in docs/files.md
// and docs/tools.md.
package modelfiles

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
)

// The kinds of SMPS files, in their order.
const (
	coreKind = iota
	timeKind
	stochKind
)

var kinds = [3]struct {
	name       string
	extensions []string
}{
	{"core", []string{".cor", ".core", ".mps", ".qps"}},
	{"time", []string{".tim", ".time"}},
	{"stoch", []string{".sto", ".stoch", ".sce", ".stoc", ".stochastic", ".scen"}},
}

// classify returns the index in kinds of a file name, or −1, and the name without its extensions.
func classify(name string) (kind int, stem string) {
	for k := range kinds {
		if slices.Contains(kinds[k].extensions, text.Extension(name)) {
			return k, withoutExtension(name)
		}
	}
	return -1, name
}

// IsSMPS reports whether a name has the extension of a core, time or stoch file.
func IsSMPS(name string) bool {
	kind, _ := classify(name)
	return kind >= 0
}

// IsLP reports whether a name has the extension of the LP format.
func IsLP(name string) bool { return text.Extension(name) == ".lp" }

// withoutExtension drops the extension of a name, and that of its compression.
func withoutExtension(name string) string {
	name = text.Unpacked(name)
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// SMPS returns the three files of a model, by the rules that smps.Find documents.
func SMPS(path string) (core, time, stoch string, err error) {
	list := path
	if info, statErr := os.Stat(path); !isList(path) || (statErr == nil && info.IsDir()) {
		if core, time, stoch, err = search(path); err == nil {
			return core, time, stoch, nil
		}
		if list = listFor(path); list == "" {
			return "", "", "", err
		}
	}
	found, err := readList(list)
	if err != nil {
		return "", "", "", err
	}
	return found[0], found[1], found[2], nil
}

// search looks beside a path for the three files, without a list.
func search(path string) (core, time, stoch string, err error) {
	directory, stem, given := filepath.Dir(path), filepath.Base(path), -1
	info, statErr := os.Stat(path)
	switch {
	case statErr == nil && info.IsDir():
		directory, stem = path, ""
	case statErr == nil && table.HasExtension(stem):
		given, stem = stochKind, withoutExtension(stem)
	case statErr == nil && IsLP(stem):
		given, stem = coreKind, withoutExtension(stem)
	case statErr == nil:
		if given, stem = classify(stem); given < 0 {
			stem = filepath.Base(path)
		}
	default:
		if IsSMPS(stem) || table.HasExtension(stem) || IsLP(stem) {
			return "", "", "", text.FileError(path, statErr)
		}
	}
	entries, err := os.ReadDir(directory)
	if err != nil {
		return "", "", "", text.FileError(path, err)
	}
	listed := listKinds(entries, stem)
	// A basename must belong to some file: a slip of the hand should not pick another model.
	if given < 0 && stem != "" && !slices.ContainsFunc(slices.Concat(listed[:]...), func(name string) bool { return closeness(name, stem) >= sameButForCase }) {
		if statErr == nil {
			statErr = errors.New("the extension is none of SMPS; name the core, time and stoch files, in this order")
		}
		return "", "", "", text.FileError(path, statErr)
	}
	if lacksTime(path, stem, listed) {
		return "", "", "", text.FileError(path, errNoTime)
	}
	var found [3]string
	for k, kind := range kinds {
		candidates := closest(listed[k], stem)
		if len(candidates) == 0 && given == stochKind && table.HasExtension(path) {
			candidates = listed[k] // a table's name is often its own
		}
		switch {
		case k == given:
			found[k] = path
		case len(candidates) == 1:
			found[k] = filepath.Join(directory, candidates[0])
		case len(candidates) == 0:
			return "", "", "", text.Errorf(path, 0, "found no %s file (%s)", kind.name, strings.Join(kind.extensions, ", "))
		default:
			return "", "", "", text.Errorf(path, 0, "the %s file is ambiguous; name one of %s", kind.name, strings.Join(candidates, ", "))
		}
	}
	return found[0], found[1], found[2], nil
}

// Degrees of closeness of a name to a basename. Between extends and sameButForCase lie the lengths of a name that is extended.
const (
	unrelated      = 0
	extends        = 1
	sameButForCase = 1 << 20
	same           = sameButForCase + 1
)

// closeness says how well a file's name fits a basename.
func closeness(name, stem string) int {
	own := withoutExtension(name)
	if own == stem {
		return same
	}
	switch own, stem = strings.ToLower(own), strings.ToLower(stem); {
	case own == stem:
		return sameButForCase
	case continues(own, stem):
		return extends
	case continues(stem, own):
		return extends + len(own)
	default:
		return unrelated
	}
}

// continues reports whether long is short followed by a separator and more, so that "plant2" is not
// taken for a variant of "plant".
func continues(long, short string) bool {
	rest, found := strings.CutPrefix(long, short)
	return found && short != "" && strings.IndexAny(rest, "-_. ") == 0
}

// closest returns the names that fit a basename best; all of them if the basename is empty.
func closest(names []string, stem string) []string {
	if stem == "" {
		return names
	}
	var best []string
	degree := extends
	for _, name := range names {
		switch d := closeness(name, stem); {
		case d > degree:
			best, degree = []string{name}, d
		case d == degree:
			best = append(best, name)
		}
	}
	return best
}
