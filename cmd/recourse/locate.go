package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/smps"
)

// location is where a model of rows and columns is: in a folder of scenarios, or in up to three files.
type location struct {
	folder            string
	members           []string // the folder's files
	core, time, stoch string
	warnings          []string
}

// files returns the paths that a summary shows.
func (l *location) files() []string {
	return slices.DeleteFunc([]string{l.folder, l.core, l.time, l.stoch}, func(path string) bool { return path == "" })
}

// locate finds the files that the arguments mean. staged says that --first-stage replaces a time file.
func locate(args []string, staged bool) (l location, err error) {
	switch {
	case len(args) == 3:
		return location{core: args[0], time: args[1], stoch: args[2]}, nil
	case len(args) == 2 && table.HasExtension(args[0]):
		return location{core: args[1], stoch: args[0]}, nil
	case len(args) == 2:
		return location{core: args[0], stoch: args[1]}, nil
	}
	path := args[0]
	if !staged {
		if l.core, l.time, l.stoch, err = smps.Find(path); !errors.Is(err, smps.ErrNoStages) {
			return l, err
		}
	}
	untimed := err
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		folder, err := modelfiles.ListFolder(path)
		if err != nil {
			return l, err
		}
		if models, others := folder.Paths(); len(models) > 1 || (len(models) == 1 && len(others) > 0) {
			return location{folder: path, members: append(models, others...)}, nil
		}
	}
	l.core, l.stoch, err = modelfiles.Untimed(path)
	switch {
	case staged && err == nil && l.stoch == "":
		l.warnings = []string{l.core + ": no table of scenarios is named or found beside it, so the model has one scenario"}
	case staged || l.core == "" || (err == nil && l.stoch == ""):
	case l.core != path || (err == nil && !table.HasExtension(l.stoch) && text.Extension(path) != ".lp"):
		err = untimed // scenarios without stages
	default:
		// The model itself was named, and what lies beside it may be an earlier result.
		l.stoch, err = "", nil
		l.warnings = []string{fmt.Sprintf("%s is taken as one period; --first-stage would add the scenarios beside it", filepath.Base(path))}
	}
	return l, err
}
