package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/output/advice"
	"github.com/recourse-solver/recourse/internal/output/solution"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// source is a model with the files that it came from.
type source struct {
	model *scenario.Model
	files []string
	// members are the files of a folder of scenarios, which is then the only one of files.
	members []string
	// ownJSON marks the JSON format of package modeljson, whose state is more than a copy of decisions.
	ownJSON bool
	// compacted says that the first release kept the law in another form, which its checkpoints need.
	compacted bool
	// problem is set for a file in StochOptFormat.
	problem *sof.Problem
}

// addWarnings keeps remarks until the set-up is done, to be printed with the reader's.
func (s *source) addWarnings(remarks ...string) {
	s.model.Warnings = append(s.model.Warnings, remarks...)
}

// warnBeyond prints those warnings of a result that the model did not have.
func (s *source) warnBeyond(remarks []string) {
	warn(slices.DeleteFunc(slices.Clone(remarks), func(remark string) bool { return slices.Contains(s.model.Warnings, remark) })...)
}

// transform gives the model stages, with the sample and the risk objective that the flags ask for.
func (s *source) transform(cmd *cobra.Command, sample *sampleFlags, risk *riskFlags) error {
	if err := sample.apply(cmd, s); err != nil {
		return err
	}
	if err := s.unfold(cmd.Context()); err != nil {
		return err
	}
	return risk.apply(cmd, s)
}

// unfold gives stages to a model that is a policy graph.
func (s *source) unfold(ctx context.Context) error {
	model, err := scenario.Unfold(ctx, s.model)
	if _, tooMuch := errors.AsType[*scenario.MemoryError](err); tooMuch {
		return fmt.Errorf("%w%s", err, advice.WaysOut(ctx, s.model))
	} else if err != nil {
		return s.advise(ctx, err)
	}
	s.model = model
	return nil
}

// refuseTooLarge refuses a law that cannot be enumerated, with advice.
func (s *source) refuseTooLarge(ctx context.Context) error {
	const surelyEnumerated = 1e9
	if s.model.Scenarios() <= surelyEnumerated {
		return nil
	}
	_, err := scenario.NewTreeContext(ctx, s.model)
	return s.advise(ctx, err)
}

// advise replaces the library's advice on a law that is too large by what works for this model.
func (s *source) advise(ctx context.Context, err error) error {
	if _, tooLarge := errors.AsType[*scenario.TooLargeError](err); !tooLarge {
		return err
	}
	return errors.New(withoutAdvice(err) + advice.WaysOut(ctx, s.model))
}

// withoutAdvice returns the refusal in the text of a *scenario.TooLargeError.
func withoutAdvice(err error) string {
	refusal, _, _ := strings.Cut(err.Error(), ";")
	return refusal
}

// checkedTree returns the model's tree, or that of one path if the law is too large.
func checkedTree(ctx context.Context, m *scenario.Model) (*scenario.Tree, error) {
	tree, err := scenario.NewTreeContext(ctx, m)
	if _, tooLarge := errors.AsType[*scenario.TooLargeError](err); !tooLarge {
		return tree, err
	}
	path, err := scenario.SampleContext(ctx, m, scenario.SampleOptions{Counts: []int{1}})
	if err != nil {
		return nil, err
	}
	return scenario.NewTreeContext(ctx, path)
}

// readDecision reads a value for each column of the first stage.
func (s *source) readDecision(ctx context.Context, path string, mark byte) (decision []recourse.Value, err error) {
	tree, err := checkedTree(ctx, s.model)
	if err != nil {
		return nil, err
	}
	labels := tree.Data(0).Control.Labels
	err = readTable(ctx, path, func(file *table.Source) (err error) {
		var warnings []string
		decision, warnings, err = solution.ReadDecision(file, labels.Names[:len(labels.Names)-labels.Auxiliary], mark)
		s.addWarnings(warnings...)
		return err
	})
	return decision, err
}

// readTable passes a file to parse, and puts its name before a fault.
func readTable(ctx context.Context, path string, parse func(*table.Source) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // nothing was written
	contents, err := table.Load(ctx, file, 1)
	if err == nil {
		err = parse(contents)
	}
	if fault, ok := errors.AsType[*table.Error](err); ok {
		return fmt.Errorf("%s:%d: %w", path, fault.Line, fault.Cause)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
