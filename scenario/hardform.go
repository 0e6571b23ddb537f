package scenario

import (
	"slices"

	"github.com/recourse-solver/recourse/stage"
)

// HardForm returns an equivalent tree, with the same nodes and states, whose stages are plain linear
// or quadratic programs: Q = 0, U is a box, and V is a cone per row (≥, ≤ or =) that no outcome
// changes. The original u and v are prefixes of the new ones, and what follows them is auxiliary.
// A linear model stays linear. A tree that has this form already is returned as it is.
func (t *Tree) HardForm() (*Tree, error) {
	forms := make([]*hardStage, t.Stages())
	for s := range forms {
		switch {
		case s > 0 && t.Data(s) == t.Data(s-1) && slices.Equal(t.Random(s), t.Random(s-1)):
			forms[s] = forms[s-1]
		case !isHard(t.Data(s), t.Random(s)):
			forms[s] = newHardStage(t.Data(s), t.Random(s))
		}
	}
	if !slices.ContainsFunc(forms, func(f *hardStage) bool { return f != nil }) {
		return t, nil
	}
	model := *t.model
	model.Stages = slices.Clone(model.Stages)
	for s := range model.Stages {
		out := &model.Stages[s]
		if forms[s] != nil {
			out.Data = forms[s].data
		}
		if err := out.restate(func(o *Outcome) error { o.harden(forms[s:]); return nil }); err != nil {
			return nil, err
		}
	}
	return NewTree(&model)
}

// harden restates the changes for the forms of the outcome's own stage and those after it.
func (o *Outcome) harden(forms []*hardStage) {
	o.Changes, o.Later = forms[0].translate(o.Changes), slices.Clone(o.Later)
	for k := range min(len(o.Later), len(forms)-1) {
		o.Later[k] = forms[k+1].translate(o.Later[k])
	}
}

// isHard reports whether the data is hard, and stays so whatever its random numbers are.
func isHard(d *stage.Data, random []stage.Change) bool {
	return d.IsHard() && !slices.ContainsFunc(random, func(c stage.Change) bool {
		return c.Field == stage.MonitorQuadratic || c.Field == stage.MonitorLower || c.Field == stage.MonitorUpper
	})
}
