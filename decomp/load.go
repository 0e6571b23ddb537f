package decomp

import (
	"cmp"
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/recourse-solver/recourse/stage"
)

// load is the work of filling one batch with the data of its nodes.
type load struct {
	*layout
	shape       *shape
	batch       *batch
	firstParent int
	forms       [2]*form
	boxes       [2]*boxPiece // the nodes' own, where outcomes change them

	constant float64
	chunks   [2][]chunk
	err      error
}

// load fills all batches, and returns the first error in the order of the nodes.
func (l *layout) load(ctx context.Context, workers int) ([]load, error) {
	l.gain = [2][]float64{pages.Floats(l.controls), pages.Floats(l.monitors)}
	l.sweepStates = [2][]float64{pages.Floats(l.states), pages.Floats(l.states)}
	forms, err := newForms(l.shapes)
	if err != nil {
		return nil, err
	}
	var loads []load
	for t := range l.tiers {
		first := len(loads)
		for k, sh := range l.shapeOf[t] {
			loads = append(loads, load{layout: l, shape: sh, batch: &l.tiers[t].batches[k], forms: forms[sh.index]})
		}
		own := loads[first:]
		if err := parallel.Each(ctx, workers, len(own), func(_, k int) error { own[k].fill(); return nil }); err != nil {
			return nil, err
		}
		if k := slices.IndexFunc(own, func(d load) bool { return d.err != nil }); k >= 0 {
			return nil, own[k].err
		}
	}
	return loads, nil
}

func (d *load) inTrunk() bool { return d.tree.Width(d.batch.stage) == 1 }

func (d *load) parentProbability(k int) float64 {
	if d.inTrunk() {
		return d.shape.before[0]
	}
	return d.shape.before[d.firstParent+k]
}

func (d *load) fill() {
	b := d.batch
	probability := d.weigh()
	// They stand where the sweeps will want them, unless another batch has a share in a parent.
	if b.offset, b.price = b.states.of(d.sweepStates[primal]), b.incoming.of(d.sweepStates[dual]); b.spill != nil {
		b.price = make([]float64, b.incoming.size())
	}
	for i, f := range d.forms {
		d.boxes[i] = f.ownBox(b.count)
	}
	var changes []stage.Change
	stateCost := make([]float64, b.incoming.each)
	for k := range b.count {
		if len(d.shape.random) > 0 {
			d.resetOwn(k)
			changes = d.tree.AppendChanges(changes[:0], b.stage, b.node+k)
		}
		d.constant += probability[k] * d.fillNode(k, changes, stateCost)
		parent, chance := k, b.trunkChance
		if b.parent != nil {
			parent, chance = int(b.parent[k]), b.chance[k]
		}
		vec.AddScaled(b.price[parent*len(stateCost):][:len(stateCost)], -chance, stateCost)
	}
	cost := b.controls.of(d.gain[primal])
	vec.Combine(cost, -1, cost, 0, cost)
	for i, place := range [2]span{b.controls, b.monitors} {
		var err error
		d.chunks[i], err = d.forms[i].chunks(d, place, d.boxes[i], probability)
		d.err = cmp.Or(d.err, err)
	}
}

// fillNode writes the stage's data with a node's changes to the places of the batch's k-th node, and its c to
// stateCost. It returns the node's constant.
func (d *load) fillNode(k int, changes []stage.Change, stateCost []float64) (constant float64) {
	b, data := d.batch, d.shape.data
	cost, target := b.controls.at(d.gain[primal], k), b.monitors.at(d.gain[dual], k)
	offset := b.offset[k*b.states.each:][:b.states.each]
	copy(cost, data.Control.Cost)
	copy(target, data.Monitor.Target)
	copy(offset, data.Dynamics.Offset)
	copy(stateCost, data.StateCost)
	constant = data.Constant
	for _, c := range changes {
		switch c.Field {
		case stage.ControlCost:
			cost[c.Row] = c.Value
		case stage.MonitorTarget:
			target[c.Row] = c.Value
		case stage.DynamicsOffset:
			offset[c.Row] = c.Value
		case stage.StateCost:
			stateCost[c.Row] = c.Value
		case stage.Constant:
			constant = c.Value
		case stage.DynamicsState, stage.DynamicsControl, stage.MonitorState, stage.MonitorControl:
			d.setOwn(k, c)
		default:
			for i, f := range d.forms {
				f.change(d.boxes[i], k, c)
			}
		}
	}
	return constant
}

// weigh links the batch's nodes to their parents and returns their probabilities.
func (d *load) weigh() []float64 {
	b := d.batch
	if d.inTrunk() {
		return slices.Repeat(d.shape.probability, b.count)
	}
	probability := d.shape.probability[b.node:][:b.count]
	d.firstParent = d.tree.Parent(b.stage, b.node)
	b.parent, b.chance, b.single = make([]int32, b.count), make([]float64, b.count), b.parents == b.count
	for k := range b.count {
		parent := d.tree.Parent(b.stage, b.node+k)
		b.parent[k], b.chance[k] = int32(parent-d.firstParent), d.tree.Conditional(b.stage, b.node+k)
		b.single, probability[k] = b.single && b.chance[k] == 1, d.shape.before[parent]*b.chance[k]
	}
	return probability
}

// resetOwn gives a node the stage's values at the random places of its matrices.
func (d *load) resetOwn(node int) {
	for m, c := range d.batch.matrices {
		for i := range c.random {
			d.batch.own[m][node*len(c.random)+i] = c.random[i].Value
		}
	}
}

func (d *load) setOwn(node int, c stage.Change) {
	m := slices.Index(matrixFields[:], c.Field)
	matrix := d.batch.matrices[m]
	at := int(c.Row)*matrix.plain.cols + int(c.Col)
	if len(matrix.random) < matrix.plain.rows*matrix.plain.cols {
		at, _ = slices.BinarySearchFunc(matrix.random, c, func(a, b stage.Change) int {
			return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Col, b.Col))
		})
	}
	d.batch.own[m][node*len(matrix.random)+at] = c.Value
}
