package scenario

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/stage"
)

// Risk states the objective (1 − Weight)·E[Z] + Weight·CVaR(Z) for the total cost Z of a scenario.
// CVaR is the mean of the worst share 1 − Level of the outcomes.
type Risk struct {
	// Level lies in [0, 1) and Weight in [0, 1].
	Level, Weight float64
}

var errCurvedRisk = errors.New("CVaR needs a linear model, and this one has a quadratic term")

// MeanCVaR returns a linear model whose expected cost is the risk objective of m, which must be linear.
// By the formula of Rockafellar and Uryasev,
//
//	CVaR(Z) = min over η of η + E[max(Z − η, 0)] / (1 − Level).
//
// So the root gains the column η and the last stage a column and a row for the excess, all auxiliary.
// The state gains two last components: η, and the cost so far. The result can be sampled.
func MeanCVaR(m *Model, risk Risk) (*Model, error) {
	return MeanCVaRContext(context.Background(), m, risk)
}

// MeanCVaRContext is [MeanCVaR], which gives up a large model with the error of ctx once that is done.
func MeanCVaRContext(ctx context.Context, m *Model, risk Risk) (*Model, error) {
	const name = "the model with its CVaR term"
	if !(risk.Level >= 0 && risk.Level < 1 && risk.Weight >= 0 && risk.Weight <= 1) {
		return nil, fmt.Errorf("CVaR needs a level in [0, 1) and a weight in [0, 1]; they are %v and %v", risk.Level, risk.Weight)
	}
	m, err := Unfold(ctx, m)
	if err != nil {
		return nil, err
	}
	tree, err := riskBase(ctx, m)
	if err != nil {
		return nil, err
	}
	out := *m
	if m.Scenarios() <= maxScenarios {
		out = *tree.model
	}
	out.Risk, out.Stages = &risk, slices.Clone(out.Stages)
	forms, copies := make([]*riskStage, len(out.Stages)), memory.Gauge{What: name}
	for s := range forms {
		forms[s] = &riskStage{Risk: risk, from: tree.Data(s), first: s == 0, last: s+1 == len(forms)}
	}
	for s := range out.Stages {
		st := &out.Stages[s]
		if s > 1 && !forms[s].last && forms[s].from == forms[s-1].from {
			st.Data = out.Stages[s-1].Data
			continue
		}
		st.Data = forms[s].data()
		if err := copies.Take(dataBytes(st.Data)); err != nil {
			return nil, err
		}
	}
	if err := restateLaw(ctx, name, &out, forms); err != nil {
		return nil, err
	}
	return &out, nil
}

// riskBase returns the stages of m in hard form. For a law that is too large to be restated, they
// must have that form already.
func riskBase(ctx context.Context, m *Model) (*Tree, error) {
	tree, err := NewTreeContext(ctx, m)
	_, tooLarge := errors.AsType[*TooLargeError](err)
	if tooLarge {
		tree, err = skeleton(ctx, m)
	}
	switch {
	case err != nil:
		return nil, err
	case m.Risk != nil:
		return nil, errors.New("the model has a CVaR term already")
	case m.Unnormalized:
		return nil, errors.New("CVaR needs normalised probabilities")
	case !tree.allLinear():
		return nil, errCurvedRisk
	}
	hard, err := tree.HardFormContext(ctx)
	if err == nil && tooLarge && hard != tree {
		return nil, &TooLargeError{m.Scenarios()}
	}
	return hard, err
}

// riskStage adds the risk term to one stage. The row of the last is  excess + η − cost so far ≥ 0.
type riskStage struct {
	Risk
	from        *stage.Data
	first, last bool
}

func (r *riskStage) copies(changes []stage.Change) int {
	count, kept := len(changes), true
	for _, c := range changes {
		switch c.Field {
		case stage.ControlCost, stage.StateCost, stage.Constant:
			count, kept = count+2, false // the cost so far, and the excess
		case stage.ControlQuadratic, stage.MonitorQuadratic, stage.MonitorLower, stage.MonitorUpper:
			kept = false
		default:
		}
	}
	if kept {
		return 0
	}
	return count
}

func (r *riskStage) translate(changes []stage.Change) ([]stage.Change, error) {
	count := r.copies(changes)
	if count == 0 {
		return changes, nil
	}
	out := make([]stage.Change, 0, count)
	for _, c := range changes {
		switch c.Field {
		case stage.ControlQuadratic, stage.MonitorQuadratic:
			if c.Value != 0 {
				return nil, errCurvedRisk
			}
		case stage.MonitorLower, stage.MonitorUpper:
			return nil, &TooLargeError{math.Inf(1)} // the hard form of a listed law has none
		default:
			out = r.appendImages(out, c)
		}
	}
	return out, nil
}

// appendImages appends what follows from one number. A cost is scaled, and enters the cost so far.
func (r *riskStage) appendImages(out []stage.Change, c stage.Change) []stage.Change {
	total, row := int32(r.from.Outgoing()+1), int32(r.from.Monitors())
	var sum, excess stage.Change
	switch c.Field {
	case stage.ControlCost:
		sum = stage.Change{Field: stage.DynamicsControl, Row: total, Col: c.Row, Value: c.Value}
		excess = stage.Change{Field: stage.MonitorControl, Row: row, Col: c.Row, Value: -c.Value}
	case stage.StateCost:
		sum = stage.Change{Field: stage.DynamicsState, Row: total, Col: c.Row, Value: c.Value}
		excess = stage.Change{Field: stage.MonitorState, Row: row, Col: c.Row, Value: -c.Value}
	case stage.Constant:
		sum = stage.Change{Field: stage.DynamicsOffset, Row: total, Value: c.Value}
		excess = stage.Change{Field: stage.MonitorTarget, Row: row, Value: c.Value}
	default:
		return append(out, c)
	}
	c.Value *= 1 - r.Weight
	if r.last {
		return append(out, c, sum, excess)
	}
	return append(out, c, sum)
}

func (r *riskStage) data() *stage.Data {
	d := *r.from
	u, v, x := &d.Control, &d.Monitor, &d.Dynamics
	in, out, row := int32(d.Incoming()), int32(d.Outgoing()), int32(d.Monitors())
	changes := r.appendImages(nil, stage.Change{Field: stage.Constant, Value: d.Constant})
	for _, field := range []stage.Field{stage.ControlCost, stage.StateCost} {
		for j, cost := range *d.Vector(field) {
			if cost != 0 {
				changes = r.appendImages(changes, stage.Change{Field: field, Row: int32(j), Value: cost})
			}
		}
	}
	set := func(field stage.Field, row, col int32, value float64) {
		changes = append(changes, stage.Change{Field: field, Row: row, Col: col, Value: value})
	}
	addColumn := func(name string, cost, lower float64) int32 {
		u.Cost, u.Lower, u.Upper = extended(u.Cost, cost), extended(u.Lower, lower), extended(u.Upper, math.Inf(1))
		u.Names, u.Auxiliary = extended(u.Names, name), u.Auxiliary+1
		return int32(len(u.Cost) - 1)
	}
	x.Offset = extended(x.Offset, 0, 0)
	if r.first {
		level := addColumn("cvar.threshold", r.Weight, math.Inf(-1))
		if set(stage.DynamicsControl, out, level, 1); r.last {
			set(stage.MonitorControl, row, level, 1)
		}
	} else {
		d.StateCost = extended(d.StateCost, 0, 0)
		set(stage.DynamicsState, out, in, 1)
		if set(stage.DynamicsState, out+1, in+1, 1); r.last {
			set(stage.MonitorState, row, in, 1)
			set(stage.MonitorState, row, in+1, -1)
		}
	}
	if r.last {
		set(stage.MonitorControl, row, addColumn("cvar.excess", r.Weight/(1-r.Level), 0), 1)
		v.Target, v.Lower, v.Upper = extended(v.Target, 0), extended(v.Lower, 0), extended(v.Upper, math.Inf(1))
		v.Names, v.Auxiliary = extended(v.Names, "cvar.excess"), v.Auxiliary+1
	}
	n, m := d.Controls(), d.Monitors()
	u.Quadratic, u.Rows, v.Quadratic, v.Rows = sparse.Zero(n, n), sparse.Zero(0, n), sparse.Zero(m, m), sparse.Zero(0, m)
	v.State, v.Control = sparse.FromEntries(m, d.Incoming(), v.State.Entries()), sparse.FromEntries(m, n, v.Control.Entries())
	x.State, x.Control = sparse.FromEntries(d.Outgoing(), d.Incoming(), x.State.Entries()), sparse.FromEntries(d.Outgoing(), n, x.Control.Entries())
	return d.With(changes)
}

// extended appends to a copy.
func extended[T any](list []T, more ...T) []T { return slices.Concat(list, more) }
