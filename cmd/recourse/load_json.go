package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/scenario/modeljson"
	"github.com/recourse-solver/recourse/scenario/msp"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// loadJSON reads a model in one of the JSON formats. The name tells which, and failing that the keys.
func (f *modelFlags) loadJSON(s *source) (err error) {
	switch {
	case f.options.FirstStage != "":
		return &usageError{"--first-stage is for LP and MPS files; a JSON model has its stages"}
	case f.options.Maximize:
		return &usageError{"--maximize is for SMPS files; a JSON model is a minimisation unless it says otherwise"}
	case f.probabilities == "as-written":
		return &usageError{"--probabilities as-written is for SMPS files; those of a JSON model are always normalised"}
	}
	ctx, path := f.cmd.Context(), s.files[0]
	var ownFault error
	if !isSOF(path) {
		s.model, ownFault = modeljson.ReadFileContext(ctx, path)
		if fault, ok := errors.AsType[*modeljson.Error](ownFault); len(s.files) == 1 && (!ok || strings.Contains(fault.Path, "[")) {
			s.ownJSON = true
			return ownFault
		}
	}
	if modelfiles.IsMSP(path) {
		return f.loadLattice(s)
	}
	if s.problem, err = sof.ReadFile(ctx, path, sof.Options{Relax: f.options.Relax}); err == nil {
		s.model = s.problem.Model
	} else if ownFault != nil && errors.Is(err, modelfiles.ErrNotSOF) {
		return ownFault
	}
	return err
}

// loadLattice reads a model in MSPFormat from one of its files, or from both in any order.
func (f *modelFlags) loadLattice(s *source) (err error) {
	if len(s.files) == 1 {
		problem, lattice, err := modelfiles.MSP(s.files[0])
		if err != nil {
			return err
		}
		s.files = []string{problem, lattice}
	} else if first := strings.TrimSuffix(strings.ToLower(s.files[0]), ".gz"); strings.HasSuffix(first, "lattice.json") {
		s.files = slices.Clone(s.files)
		slices.Reverse(s.files)
	}
	s.model, err = msp.ReadFiles(f.cmd.Context(), s.files[0], s.files[1], msp.Options{Relax: f.options.Relax})
	return err
}

// isSOF reports whether a path is named like a file in StochOptFormat.
func isSOF(path string) bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".sof.json")
}
