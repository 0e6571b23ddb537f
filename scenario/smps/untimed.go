package smps

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// guessPeriods stands in for a time file: one period, or two by the patterns. All rows start in the
// last, until lowerUntimed knows which of them are random.
func guessPeriods(f *file, c *core, patterns string, hasLaw bool) (*names, error) {
	c.Stages = 1
	if patterns != "" {
		if err := c.SplitColumns(patterns); err != nil {
			return nil, f.errorAt(0, err)
		}
	} else if hasLaw {
		return nil, f.errorAt(0, ErrNoStages)
	}
	for i := range c.Rows {
		c.Rows[i].Stage = c.Stages - 1
	}
	periods := &names{}
	for t := range c.Stages {
		periods.add(fmt.Appendf(nil, "STAGE%d", t+1))
	}
	return periods, nil
}

// lowerUntimed is Lower for a model without a time file. A row joins the first stage if all its columns
// are there and none of its numbers is random. A random cost or bound of the first stage goes to a copy
// of its column in the second.
func (r *stoch) lowerUntimed() (*program.Layout, error) {
	c := r.core
	for i := range c.Rows {
		c.Rows[i].Stage = 0
	}
	staging, copies := deterministic.NewStaging(&c.Model), map[int32]int32{}
	moved := map[int32]program.Place{}
	staging.DelayRows()
	for id := range r.places {
		switch at := &r.places[id]; {
		case at.Kind == program.RHS || at.Kind == program.Range || at.Kind == program.Coefficient:
			c.Rows[at.Row].Stage = 1
		case at.stage == 0:
			if _, made := copies[at.Column]; !made {
				copies[at.Column] = staging.Copy(at.Column, 1)
			}
			moved[int32(id)] = at.Place
			at.Place, at.stage = staging.Move(at.Place, copies[at.Column]), 1
		}
	}
	if len(moved) > 0 {
		r.widen(staging, moved)
	}
	c.Random = r.randomPlaces()
	return staging.Lower()
}

// widen makes the first-stage bounds, from which places have moved, cover all values of those places.
func (r *stoch) widen(staging *deterministic.Staging, moved map[int32]program.Place) {
	cover := func(o outcome) {
		for _, given := range o.records {
			if from, found := moved[given.place]; found {
				staging.Widen(from, given.value)
			}
		}
	}
	for k := range r.scenarios {
		cover(r.scenarios[k].outcome)
	}
	for k := range r.blocks {
		for _, o := range r.blocks[k].outcomes {
			cover(o)
		}
		for _, id := range r.blocks[k].places {
			if from, found := moved[id]; found && r.blocks[k].quantile != nil {
				staging.Widen(from, math.Inf(-1))
				staging.Widen(from, math.Inf(1))
			}
		}
	}
}
