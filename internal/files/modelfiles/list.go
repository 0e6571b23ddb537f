package modelfiles

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
)

// listExtension marks a file that names the three others, as SCIP reads it.
const listExtension = ".smps"

func isList(name string) bool { return text.Extension(name) == listExtension }

// listFor returns the only list that a directory holds or that has the basename, or "".
func listFor(path string) string {
	if info, err := os.Stat(path + listExtension); err == nil && !info.IsDir() {
		return path + listExtension
	}
	entries, _ := os.ReadDir(path) // what is no directory has none
	if entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return !isList(e.Name()) }); len(entries) == 1 {
		return filepath.Join(path, entries[0].Name())
	}
	return ""
}

// readList returns the core, time and stoch files that a list names, from its own directory. Their
// extensions tell them apart; those that have none of SMPS take the open places in their order.
func readList(path string) (found [3]string, err error) {
	data, err := text.ReadFile(context.Background(), path)
	if err != nil {
		return found, err
	}
	var others []string
	for k, line := range strings.Split(string(data), "\n") {
		for _, name := range pathsIn(line, filepath.Dir(path)) {
			switch kind, _ := classify(name); {
			case kind < 0 && slices.Contains(modelHeadings, strings.ToUpper(strings.Fields(line)[0])):
				return found, text.Errorf(path, k+1, "this is a model, where a list of the core, time and stoch files is expected")
			case kind < 0:
				others = append(others, name)
			case found[kind] != "":
				return found, text.Errorf(path, k+1, "the list names a second %s file", kinds[kind].name)
			default:
				found[kind] = name
			}
		}
	}
	for kind := range found {
		if found[kind] == "" && len(others) == 0 {
			return found, text.Errorf(path, 0, "the list names no %s file (%s)", kinds[kind].name, strings.Join(kinds[kind].extensions, ", "))
		}
		if found[kind] == "" {
			found[kind], others = others[0], others[1:]
		}
	}
	return found, nil
}

// modelHeadings are words with which an SMPS file starts.
var modelHeadings = []string{"NAME", "TIME", "STOCH", "OBJSENSE", "ROWS", "PERIODS", "INDEP", "BLOCKS", "SCENARIOS"}

// pathsIn returns the files that a line of a list names: the whole line if there is such a file, or else
// its fields up to a comment.
func pathsIn(line, directory string) (paths []string) {
	resolve := func(name string) string {
		if name = filepath.FromSlash(strings.ReplaceAll(strings.Trim(name, `"'`), `\`, "/")); filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(directory, name)
	}
	const endOfFileMark = "\x1a" // of DOS
	line = strings.TrimSpace(strings.TrimSuffix(line, endOfFileMark))
	for field := range strings.FieldsSeq(line) {
		if field[0] == '*' || field[0] == '#' || field == "$" {
			break
		}
		paths = append(paths, resolve(field))
	}
	if _, err := os.Stat(resolve(line)); err == nil && len(paths) > 0 {
		return []string{resolve(line)}
	}
	return paths
}
