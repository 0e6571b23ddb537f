// Package smps reads and writes stochastic programs in the SMPS format: a core file in MPS, a time file that
// divides it into periods, and a stoch file that gives the law. For two periods, a CSV table with one
// scenario in each row may take the place of the stoch file. The core may be in CPLEX's LP format, and
// a folder with one model for each scenario may take the place of all three files. The rules are in
// docs/files.md and docs/tools.md.
//
// Each period becomes a stage whose control is its columns and whose monitor is its rows. INDEP and
// BLOCKS sections become independent blocks, which are never expanded, and SCENARIOS become nodes.
package smps

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/folder"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// Options says what the files leave open. The zero value reads them as they stand.
type Options struct {
	// Maximize is for a core file that does not state its sense.
	Maximize bool
	// Relax drops integrality, with a warning.
	Relax bool
	// Unnormalized keeps probabilities as written where their sum is near 1 but not 1.
	Unnormalized bool
	// DecimalMark is '.' or ',' for a table of scenarios. If it is 0, the table's numbers must show it.
	DecimalMark byte
	// FirstStage takes the place of a time file: the columns that match one of these patterns are the
	// first of two stages. Commas part the patterns, as in "build*,site_?"; * stands for any text and ?
	// for one character.
	FirstStage string
	// Workers share the reading of a large file or a folder; 0 means one for each core. The model does not depend on it.
	Workers int
	// CopyInherited gives each outcome all the values that it inherits, however many millions that makes. A
	// checkpoint that the first release wrote for such a law fits only the model that is read this way.
	CopyInherited bool
}

// ErrInteger is the cause with which a method refuses integer columns. The readers take them.
var ErrInteger = scenario.ErrInteger

// ErrNoStages is the cause of refusing scenarios for which nothing says what is decided before them.
// Options.FirstStage settles it.
var ErrNoStages = modelfiles.ErrNoStages

// ErrDecimalMark is the cause of refusing a table whose numbers, such as 1.234, can be read in two
// ways. Options.DecimalMark settles it.
var ErrDecimalMark = table.ErrDecimalMark

// Error is a fault in one file. Its fields are
//
//	File  string
//	Line  int    // from 1; 0 for a fault of the file as a whole
//	Cause error  // which Unwrap returns
type Error = text.Error

// Find returns the three files of a model, given their directory, their common basename or one of
// them. A file with the same basename is preferred; failing that, one whose basename is the longest
// that the given one continues after a separator ("plant.cor" for "plant-100.sto"), and then one that
// continues the given one. An ambiguous choice is an error that lists the candidates. A table of
// scenarios (.csv, .tsv or .xlsx) counts if it is the given file, or if the directory has no stoch file. Without a
// time file the error wraps ErrNoStages.
//
// A list of the three files (.smps) counts if it is the given file, or if the search fails without it.
func Find(path string) (core, time, stoch string, err error) { return modelfiles.SMPS(path) }

// Read reads a model from three paths. An error is an *Error.
//
// The time file may be "" if Options.FirstStage takes its place. If the stoch file is "" too, the model
// is deterministic.
func Read(core, time, stoch string, options Options) (*scenario.Model, error) {
	return ReadContext(context.Background(), core, time, stoch, options)
}

// ReadContext is [Read], which gives up once ctx is done. The error then wraps that of ctx.
func ReadContext(ctx context.Context, core, time, stoch string, options Options) (*scenario.Model, error) {
	var loadStoch func() (*file, error)
	if stoch != "" {
		loadStoch = sync.OnceValues(func() (*file, error) { return loadPath(ctx, stoch, options.Workers) })
		if parallel.Workers(options.Workers) > 1 {
			// The stoch file is the largest, and loads while the core is parsed.
			go func() { _, _ = loadStoch() }() // parse gets the same result
		}
	}
	coreFile, err := loadPath(ctx, core, options.Workers)
	var timeFile *file
	if err == nil && time != "" {
		timeFile, err = loadPath(ctx, time, 1)
	}
	if err != nil {
		return nil, err
	}
	return parse(coreFile, timeFile, loadStoch, options)
}

// ReadFolder reads a folder with one deterministic model for each scenario, in MPS or the LP format. It
// needs Options.FirstStage unless the folder has mpi-sppy's files. An error is an *Error.
func ReadFolder(ctx context.Context, path string, options Options) (*scenario.Model, error) {
	return folder.Read(ctx, path, folder.Options{
		FirstStage: options.FirstStage, Unnormalized: options.Unnormalized, DecimalMark: options.DecimalMark, Workers: options.Workers,
		ReadModel: func(ctx context.Context, path string) (*deterministic.Model, error) {
			return readModel(ctx, path, options)
		},
	})
}

// Decode is Read on streams, with nil for "". Its errors call them "core", "time" and "stoch".
func Decode(core, time, stoch io.Reader, options Options) (*scenario.Model, error) {
	ctx := context.Background()
	var loadStoch func() (*file, error)
	if stoch != nil {
		loadStoch = func() (*file, error) { return load(ctx, "stoch", stoch, options.Workers) }
	}
	coreFile, err := load(ctx, "core", core, options.Workers)
	var timeFile *file
	if err == nil && time != nil {
		timeFile, err = load(ctx, "time", time, 1)
	}
	if err != nil {
		return nil, err
	}
	return parse(coreFile, timeFile, loadStoch, options)
}

// parse builds the model. timeFile and loadStoch may be nil.
func parse(coreFile, timeFile *file, loadStoch func() (*file, error), options Options) (*scenario.Model, error) {
	c, err := readCoreFile(coreFile, options)
	if err != nil {
		return nil, err
	}
	var periods *names
	switch {
	case timeFile == nil:
		periods, err = guessPeriods(coreFile, c, options.FirstStage, loadStoch != nil)
	case options.FirstStage != "":
		err = timeFile.errorAt(0, errors.New("the time file and the first-stage patterns both give the stages; leave one out"))
	default:
		periods, err = eitherFormat(timeFile, coreFile.fixed, func(s *scanner) (*names, error) { return readTime(s, c) })
	}
	if err != nil {
		return nil, err
	}
	law := newStoch(&scanner{file: &file{ctx: coreFile.ctx}}, c, periods, options)
	if loadStoch != nil {
		if law, err = readLaw(loadStoch, coreFile.fixed, c, periods, options); err != nil {
			return nil, err
		}
	}
	law.forgetText()
	var layout *program.Layout
	if timeFile == nil {
		layout, err = law.lowerUntimed()
	} else {
		c.Random = law.randomPlaces()
		layout, err = c.Lower()
	}
	if err != nil {
		return nil, coreFile.errorAt(0, err)
	}
	model := &scenario.Model{Name: c.Name, Maximize: c.Maximize, Unnormalized: options.Unnormalized}
	for t, data := range layout.Data {
		model.Stages = append(model.Stages, scenario.Stage{Name: periods.list[t], Data: data})
	}
	if len(law.scenarios) > 0 {
		err = law.buildTree(model, layout)
	} else {
		err = law.placeBlocks(model, layout)
	}
	if err != nil {
		return nil, err
	}
	for _, f := range []*file{coreFile, timeFile, law.file} {
		if f != nil {
			model.Warnings = append(model.Warnings, f.warnings...)
		}
	}
	return model, nil
}

// readLaw reads a stoch file or a table of scenarios.
func readLaw(loadStoch func() (*file, error), fixed bool, c *core, periods *names, options Options) (*stoch, error) {
	f, err := loadStoch()
	if err != nil {
		return nil, err
	}
	if f.isTable() {
		return readTable(f, c, periods, options)
	}
	return eitherFormat(f, fixed, func(s *scanner) (*stoch, error) { return readStoch(s, c, periods, options) })
}
