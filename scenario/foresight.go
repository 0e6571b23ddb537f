package scenario

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Foresight returns the wait-and-see problem: its root decides nothing, and the whole scenario is
// revealed before the first decision. A linear model becomes two stages, with all its decisions in
// the second; any other keeps its stages, one further down.
func (t *Tree) Foresight() (*Tree, error) { return t.ForesightContext(context.Background()) }

// ForesightContext is [Tree.Foresight], which gives up a large tree with the error of ctx once that is done.
func (t *Tree) ForesightContext(ctx context.Context) (*Tree, error) {
	linear := t.allLinear()
	if linear {
		hard, err := t.HardFormContext(ctx)
		if err != nil {
			return nil, err
		}
		t = hard
	}
	model := &Model{Name: t.model.Name, Maximize: t.model.Maximize, Unnormalized: t.model.Unnormalized}
	work := phase.Begin(ctx, "building "+foresightName, 0)
	defer work.End()
	blocks, err := t.revealedAtOnce(work)
	if err != nil {
		return nil, err
	}
	if linear {
		if model.Stages, err = t.merged(work, blocks); err != nil {
			return nil, err
		}
		return NewTreeContext(ctx, model)
	}
	model.Stages = []Stage{{Data: &stage.Data{Dynamics: stage.Dynamics{Offset: t.model.InitialState}}}}
	for s := range t.levels {
		model.Stages = append(model.Stages, Stage{Name: t.model.Stages[s].Name, Data: t.Data(s)})
	}
	model.Stages[1].Blocks = blocks
	return NewTreeContext(ctx, model)
}

const foresightName = "the wait-and-see problem"

// revealedAtOnce returns the whole law as blocks of the first stage. The listed nodes form one block,
// with an outcome for each path.
func (t *Tree) revealedAtOnce(work *phase.Phase) (blocks []Block, err error) {
	lastListed, bytes := 0, 0.0
	for s := range t.levels {
		if t.levels[s].nodes != nil {
			lastListed = s
		}
		for _, b := range t.levels[s].blocks {
			bytes += float64(len(b.Outcomes)) * (outcomeBytes + listBytes*float64(s+1+b.reach()))
		}
	}
	if err := memory.Require(foresightName, bytes+float64(t.Width(lastListed))*(outcomeBytes+listBytes*float64(lastListed))); err != nil {
		return nil, err
	}
	for s := range t.levels {
		for _, b := range t.levels[s].blocks {
			b.Outcomes = slices.Clone(b.Outcomes)
			for k, o := range b.Outcomes {
				later := slices.Concat(make([][]stage.Change, s), [][]stage.Change{o.Changes}, o.Later)
				b.Outcomes[k].Changes, b.Outcomes[k].Later = nil, later[1:]
				if err := work.Tick(len(later)); err != nil {
					return nil, err
				}
			}
			blocks = append(blocks, b)
		}
	}
	if lastListed == 0 {
		return blocks, nil
	}
	paths := make([]Outcome, t.Width(lastListed))
	for end := range paths {
		path := Outcome{Name: t.Name(lastListed, end), Probability: t.Probability(lastListed, end), Later: make([][]stage.Change, lastListed)}
		for s, node := lastListed, end; s > 0; s, node = s-1, t.Parent(s, node) {
			if nodes := t.levels[s].nodes; nodes != nil {
				path.Later[s-1] = nodes[node].Changes
			}
		}
		paths[end] = path
		if err := work.Tick(lastListed); err != nil {
			return nil, err
		}
	}
	return append(blocks, Block{Name: "path", Outcomes: paths}), nil
}

// merged returns an empty stage, and one that holds all stages of a linear tree in hard form with the
// blocks of revealedAtOnce, which it rewrites.
func (t *Tree) merged(work *phase.Phase, blocks []Block) ([]Stage, error) {
	const dataCopies = 8 // the program's lists of named entries as they grow, and the merged stage
	bytes := 0.0
	for s := range t.levels {
		bytes += dataCopies * dataBytes(t.Data(s))
	}
	for o := range (&Stage{Blocks: blocks}).eachOutcome {
		bytes += program.ChangeBytes * float64(o.changeCount())
	}
	if err := memory.Require(foresightName, bytes); err != nil {
		return nil, err
	}
	p := program.Raise(t, t.model.InitialState)
	p.Stages, p.Quadratic = 2, nil
	for j := range p.Columns {
		p.Columns[j].Stage = 1
	}
	for i := range p.Rows {
		p.Rows[i].Stage = 1
	}
	layout, err := p.Lower()
	if err != nil {
		return nil, err
	}
	for _, b := range blocks {
		for k := range b.Outcomes {
			o := &b.Outcomes[k]
			o.Changes = make([]stage.Change, 0, o.changeCount())
			for before, changes := range o.Later {
				for _, c := range changes {
					if place, value := p.Locate(before+1, c); place >= 0 {
						o.Changes = layout.Append(o.Changes, place, value)
					}
				}
			}
			o.Later = nil
			if err := work.Tick(1 + len(o.Changes)); err != nil {
				return nil, err
			}
		}
	}
	return []Stage{{Data: layout.Data[0]}, {Data: layout.Data[1], Blocks: blocks}}, nil
}
