package scenario

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// translator restates the changes to one stage for another form of that stage.
type translator interface {
	// copies bounds the number of changes that translate allocates. It is 0 where translate returns its argument.
	copies(changes []stage.Change) int
	translate(changes []stage.Change) ([]stage.Change, error)
}

// restateLaw replaces the outcomes of the stages, and those that their samplers will draw, by copies
// for the forms of the stages. The name is that of the result.
func restateLaw[T translator](ctx context.Context, name string, m *Model, forms []T) error {
	work := phase.Begin(ctx, "building "+name, 2*m.outcomeCount())
	defer work.End()
	bytes := 0.0
	for s := range m.Stages {
		for o := range m.Stages[s].eachOutcome {
			copies := forms[s].copies(o.Changes)
			for k := range min(len(o.Later), len(forms)-s-1) {
				copies += forms[s+k+1].copies(o.Later[k])
			}
			bytes += nodeBytes + listBytes*float64(len(o.Later)) + program.ChangeBytes*float64(copies)
			if err := work.Tick(1 + o.changeCount()); err != nil {
				return err
			}
		}
	}
	if err := memory.Require(name, bytes); err != nil {
		return err
	}
	for s := range m.Stages {
		st := &m.Stages[s]
		st.Nodes, st.Blocks = slices.Clone(st.Nodes), slices.Clone(st.Blocks)
		for i := range st.Blocks {
			b := &st.Blocks[i]
			b.Outcomes = slices.Clone(b.Outcomes)
			if draw := b.Sampler; draw != nil {
				b.Sampler = func(d *Draw) Outcome {
					o := draw(d)
					d.fail(restateOutcome(&o, forms[s:]))
					return o
				}
			}
		}
		for o := range st.eachOutcome {
			if err := work.Tick(1 + o.changeCount()); err != nil {
				return err
			}
			if err := restateOutcome(o, forms[s:]); err != nil {
				return err
			}
		}
	}
	return nil
}

// restateOutcome translates the changes for the forms of the outcome's own stage and those after it.
func restateOutcome[T translator](o *Outcome, forms []T) (err error) {
	if o.Changes, err = forms[0].translate(o.Changes); err != nil {
		return err
	}
	o.Later = slices.Clone(o.Later)
	for k := 0; k < min(len(o.Later), len(forms)-1) && err == nil; k++ {
		o.Later[k], err = forms[k+1].translate(o.Later[k])
	}
	return err
}
