package modelfiles

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
)

// ErrNoStages is the cause of refusing scenarios for which nothing says what is decided before them.
var ErrNoStages = errors.New("nothing says which columns belong to the first stage")

var errNoTime = fmt.Errorf("found no time file (.tim, .time), so %w", ErrNoStages)

// listKinds sorts the names in a directory into core, time and stoch files. LP files, tables and then
// workbooks count only where no more usual file fits the basename.
func listKinds(entries []os.DirEntry, stem string) (listed [3][]string) {
	var lps, tables, workbooks []string
	for _, entry := range entries {
		name := entry.Name()
		switch kind, _ := classify(name); {
		case entry.IsDir() || strings.HasPrefix(name, "._") || strings.HasPrefix(name, "~$"):
		case kind >= 0:
			listed[kind] = append(listed[kind], name)
		case IsLP(name):
			lps = append(lps, name)
		case table.HasWorkbookExtension(name):
			workbooks = append(workbooks, name)
		case table.HasExtension(name):
			tables = append(tables, name)
		}
	}
	if len(closest(listed[coreKind], stem)) == 0 && len(closest(lps, stem)) > 0 {
		listed[coreKind] = lps
	}
	if len(closest(tables, stem)) == 0 {
		tables = append(tables, workbooks...)
	}
	if len(listed[stochKind]) == 0 {
		listed[stochKind] = tables
	}
	return listed
}

// lacksTime reports whether no time file belongs to what the path names. Beside an LP file, one that has
// a core of its own is most likely an export of that file.
func lacksTime(path, stem string, listed [3][]string) bool {
	if table.HasExtension(path) {
		return len(listed[timeKind]) == 0
	}
	return len(closest(listed[timeKind], stem)) == 0 || (IsLP(path) && !slices.Contains(listed[coreKind], filepath.Base(path)))
}

// Untimed is SMPS for a model without a time file. It returns the core, and the stoch file or table of
// scenarios that belongs to it, which is "" if there is none.
func Untimed(path string) (core, stoch string, err error) {
	directory, stem := filepath.Dir(path), filepath.Base(path)
	info, statErr := os.Stat(path)
	switch kind, _ := classify(stem); {
	case statErr != nil:
	case info.IsDir():
		directory, stem = path, ""
	case kind == stochKind || table.HasExtension(stem):
		stoch, stem = path, withoutExtension(stem)
	case kind != timeKind:
		core, stem = path, withoutExtension(stem)
	}
	entries, err := os.ReadDir(directory)
	if err != nil {
		return "", "", text.FileError(path, err)
	}
	cores := listKinds(entries, "")[coreKind]
	// A stoch file names the periods of a time file, so a table comes first here.
	listed := listKinds(entries, stem)
	if tables := listKinds(slices.DeleteFunc(entries, isStochFile), stem)[stochKind]; len(closest(tables, stem)) > 0 {
		listed[stochKind] = tables
	}
	if statErr != nil && !slices.ContainsFunc(listed[coreKind], func(name string) bool { return closeness(name, stem) >= sameButForCase }) {
		return "", "", text.FileError(path, statErr)
	}
	pick := func(kind int, candidates []string) (string, error) {
		switch len(candidates) {
		case 0:
			return "", nil
		case 1:
			return filepath.Join(directory, candidates[0]), nil
		default:
			return "", text.Errorf(path, 0, "the %s file is ambiguous; name the model and one of %s", kinds[kind].name, strings.Join(candidates, ", "))
		}
	}
	if core == "" {
		candidates := closest(listed[coreKind], stem)
		if len(candidates) == 0 {
			candidates = cores // a table's name is often its own
		}
		if core, err = pick(coreKind, candidates); core == "" && err == nil {
			err = text.Errorf(path, 0, "found no core file (.cor, .core, .mps, .lp)")
		}
	}
	if stoch == "" && err == nil {
		stoch, err = pick(stochKind, closest(listed[stochKind], stem))
	}
	return core, stoch, err
}

func isStochFile(entry os.DirEntry) bool {
	kind, _ := classify(entry.Name())
	return kind == stochKind
}
