// Package msp reads multistage programs in MSPFormat, that of the library MSPLib: a problem by rows and
// columns whose numbers may depend on named random values, and a lattice that gives those values. See
// docs/long-horizons.md.
//
// Each node of the lattice becomes a node of a policy graph. Where a stage is independent of the one before
// and of the one after, its nodes become the outcomes of a single node.
package msp

import (
	"context"
	"errors"
	"io"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
)

// Options says how to read a problem.
type Options struct {
	// Relax drops integrality, with a warning.
	Relax bool
}

// ReadFiles reads a problem and its lattice. A fault is reported with its file, line and the path to its key.
func ReadFiles(ctx context.Context, problem, lattice string, options Options) (*scenario.Model, error) {
	first, err := jsonscan.ParseFile(ctx, problem)
	if err != nil {
		return nil, err
	}
	second, err := jsonscan.ParseFile(ctx, lattice)
	if err != nil {
		return nil, err
	}
	return model(ctx, first, second, options)
}

// Read is [ReadFiles] for streams.
func Read(ctx context.Context, problem, lattice io.Reader, options Options) (*scenario.Model, error) {
	first, err := jsonscan.Parse(ctx, problem, 0, "problem")
	if err != nil {
		return nil, err
	}
	second, err := jsonscan.Parse(ctx, lattice, 0, "lattice")
	if err != nil {
		return nil, err
	}
	return model(ctx, first, second, options)
}

func model(ctx context.Context, problemFile, latticeFile *jsonscan.Value, options Options) (*scenario.Model, error) {
	p, err := readProblem(ctx, problemFile, options)
	if err != nil {
		return nil, err
	}
	l := &lattice{problem: p, file: latticeFile}
	if err := errors.Join(l.read(ctx), latticeFile.Err()); err != nil {
		return nil, err
	}
	graph, err := l.graph(ctx)
	if err = errors.Join(err, latticeFile.Err()); err != nil {
		return nil, err
	}
	m := &scenario.Model{Name: p.name, Maximize: p.Maximize, Graph: graph, Warnings: p.warnings}
	if _, err := scenario.NewGraph(ctx, m); err != nil {
		return nil, err
	}
	return m, nil
}
