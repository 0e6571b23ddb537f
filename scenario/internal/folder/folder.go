// Package folder reads a stochastic program from a folder with one deterministic model for each
// scenario, in MPS or CPLEX's LP format, as modelling tools write them. The rules are in docs/tools.md.
//
// Columns and rows are matched by name. Patterns give the columns of the first stage, or mpi-sppy's
// files give those of each node of a tree. A number is revealed in the first stage in which no node has
// two values for it. A row belongs to the first stage that knows all its columns and numbers.
//
// The first file is kept whole, and of each other one only the numbers that differ from it.
package folder

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
)

// Options are those of smps.Options that apply, and the reader of one model.
type Options struct {
	FirstStage   string
	Unnormalized bool
	DecimalMark  byte
	Workers      int
	// ReadModel is called from several goroutines.
	ReadModel func(ctx context.Context, path string) (*deterministic.Model, error)
}

// member is one scenario of the folder.
type member struct {
	modelfiles.Scenario
	probability float64
	// route holds its node in each stage but the last.
	route []*node
}

// maxWarnings limits the remarks on one folder.
const maxWarnings = 10

// reader is the state of reading a folder.
type reader struct {
	path     string
	files    *modelfiles.Folder
	members  []*member
	options  Options
	tree     tree
	union    *union
	warnings []string
	// remarks holds the models' warnings so far, without their places.
	remarks map[string]bool
}

// Read reads a folder. A fault in it is a *text.Error.
func Read(ctx context.Context, path string, options Options) (*scenario.Model, error) {
	found, err := modelfiles.ListFolder(path)
	if err != nil {
		return nil, err
	}
	if len(found.Scenarios) == 0 {
		return nil, text.Errorf(path, 0, "the folder has no model (.lp or .mps)")
	}
	options.Workers = parallel.Workers(options.Workers)
	r := &reader{path: path, files: found, options: options, remarks: map[string]bool{}}
	for _, s := range found.Scenarios {
		r.members = append(r.members, &member{Scenario: *s})
	}
	for _, step := range []func(context.Context) error{r.readTree, r.readModels} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return r.build(ctx)
}

func (r *reader) warn(file, format string, args ...any) {
	r.addWarning(text.Errorf(file, 0, format, args...).Error())
}

func (r *reader) addWarning(warning string) {
	switch {
	case len(r.warnings) < maxWarnings:
		r.warnings = append(r.warnings, warning)
	case len(r.warnings) == maxWarnings:
		r.warnings = append(r.warnings, r.path+": further warnings are left out")
	}
}

// resultsPerWorker is how far the workers may run ahead of the result that is taken next. It evens out
// files of unequal size.
const resultsPerWorker = 2

// inOrder reads items from first to count−1 in parallel, and takes the results in their order. So the
// outcome, and the error too, is the same for any number of workers.
func inOrder[T any](ctx context.Context, workers, first, count int, read func(int) (T, error), take func(int, T) error) error {
	type result struct {
		value T
		err   error
	}
	ctx, cancel := context.WithCancel(ctx)
	var group errgroup.Group
	defer func() { cancel(); _ = group.Wait() }() // the workers' errors travel with their results
	window := resultsPerWorker * min(workers, count)
	jobs, results := make(chan int, window), make([]chan result, window)
	defer close(jobs)
	for k := range results {
		results[k] = make(chan result, 1)
	}
	for range min(workers, count) {
		group.Go(func() error {
			for k := range jobs {
				done := result{err: ctx.Err()}
				if done.err == nil {
					done.value, done.err = read(k)
				}
				results[k%window] <- done
			}
			return nil
		})
	}
	for k, next := first, first; k < count; k++ {
		for ; next < min(count, k+window); next++ {
			jobs <- next
		}
		done := <-results[k%window]
		if done.err == nil {
			done.err = take(k, done.value)
		}
		if done.err != nil {
			return done.err
		}
	}
	return ctx.Err()
}
