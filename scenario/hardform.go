package scenario

import (
	"cmp"
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/stage"
)

const hardFormName = "the form with hard rows"

// HardForm returns an equivalent tree, with the same nodes and states, whose stages are plain linear
// or quadratic programs: Q = 0, U is a box, and V is a cone per row (≥, ≤ or =) that no outcome
// changes. The original u and v are prefixes of the new ones, and what follows them is auxiliary.
// A linear model stays linear. A tree that has this form already is returned as it is.
func (t *Tree) HardForm() (*Tree, error) { return t.HardFormContext(context.Background()) }

// HardFormContext is [Tree.HardForm], which gives up a large tree with the error of ctx once that is done.
func (t *Tree) HardFormContext(ctx context.Context) (*Tree, error) {
	forms, copies := make([]*hardStage, t.Stages()), memory.Gauge{What: hardFormName}
	work := phase.Begin(ctx, "building "+hardFormName, float64(len(forms)))
	defer work.End()
	for s := range forms {
		switch {
		case s > 0 && t.Data(s) == t.Data(s-1) && slices.Equal(t.Random(s), t.Random(s-1)):
			forms[s] = forms[s-1]
		case !isHard(t.Data(s), t.Random(s)):
			forms[s] = newHardStage(t.Data(s), t.Random(s))
			data := forms[s].data
			if err := cmp.Or(copies.Take(dataBytes(data)), work.Tick(data.Controls()+data.Monitors())); err != nil {
				return nil, err
			}
		}
	}
	if !slices.ContainsFunc(forms, func(f *hardStage) bool { return f != nil }) {
		return t, nil
	}
	model := *t.model
	model.Stages = slices.Clone(model.Stages)
	for s, form := range forms {
		if form != nil {
			model.Stages[s].Data = form.data
		}
	}
	if err := restateLaw(ctx, hardFormName, &model, forms); err != nil {
		return nil, err
	}
	return NewOutline(ctx, &model)
}

// isHard reports whether the data is hard, and stays so whatever its random numbers are.
func isHard(d *stage.Data, random []stage.Change) bool {
	return d.IsHard() && !slices.ContainsFunc(random, func(c stage.Change) bool {
		return c.Field == stage.MonitorQuadratic || c.Field == stage.MonitorLower || c.Field == stage.MonitorUpper
	})
}

// HardForm is like [Tree.HardFormContext]. The result has the same nodes, outcomes and states.
func (g *Graph) HardForm(ctx context.Context) (*Graph, error) {
	forms := map[*nodeForm]*hardStage{}
	for i := range g.nodes {
		if f := g.nodes[i].form; forms[f] == nil && !isHard(f.data, f.random) {
			forms[f] = newHardStage(f.data, f.random)
		}
	}
	if len(forms) == 0 {
		return g, nil
	}
	stated := &PolicyGraph{First: g.first}
	for i := range g.nodes {
		n := &g.nodes[i]
		one := &Model{Stages: []Stage{{Data: n.Data(), Blocks: n.blocks}}}
		if form := forms[n.form]; form != nil {
			one.Stages[0].Data = form.data
			if err := restateLaw(ctx, hardFormName, one, []*hardStage{form}); err != nil {
				return nil, err
			}
		}
		stated.Nodes = append(stated.Nodes, PolicyNode{Name: n.label, Data: one.Stages[0].Data, Blocks: one.Stages[0].Blocks, Successors: n.successors})
	}
	hard, err := newGraph(ctx, g.model, stated)
	if err != nil {
		return nil, err
	}
	for i := range hard.nodes {
		n, original := &hard.nodes[i], &g.nodes[i]
		n.form.states, n.form.entering, n.inputs = original.form.states, original.form.entering, original.inputs
		if form := forms[original.form]; form != nil {
			inputs := original.Inputs()
			n.inputs = &Inputs{Names: inputs.Names, Changes: func(values []float64) []stage.Change {
				changes, _ := form.translate(inputs.Changes(values)) // it cannot fail
				return changes
			}}
		}
	}
	return hard, nil
}
