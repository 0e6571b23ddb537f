package decomp

import (
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// The matrices of a stage, as indices.
const (
	matrixA = iota
	matrixB
	matrixC
	matrixD
)

// batch is a number of consecutive nodes that share their matrices: successive stages of the trunk,
// or neighbours in a later stage. Vectors hold the nodes stage by stage, so a batch is a slice of each.
type batch struct {
	stage, node, count int
	controls, monitors span
	states, incoming   span // of the nodes and of their parents
	matrices           [4]*coupling
	// own holds the nodes' values at the random places of each matrix.
	own [4][]float64

	parents int
	// parent counts from the batch's first parent, and chance is the probability given that parent.
	// In the trunk they are nil, and all nodes have the chance trunkChance.
	parent      []int32
	chance      []float64
	trunkChance float64
	// single says that each node has its own parent and the chance 1.
	single bool
	// spill takes the batch's part of its first parent's costate if that parent has earlier children.
	spill []float64

	// offset holds b of each node and price minus the expected c of each parent's children. They are nil
	// after set-up, which folds them into p and q and so leaves the sweeps linear.
	offset, price []float64
}

// span is the place of a batch in a vector.
type span struct{ from, to, each int }

func (s span) of(x []float64) []float64 { return x[s.from:s.to] }

// at returns the part of the batch's k-th node.
func (s span) at(x []float64, k int) []float64 { return x[s.from+k*s.each:][:s.each] }

// tier is what a sweep takes at once: one stage that has several nodes, or a stretch of the trunk. The trunk
// is the stages before the first branching, which have one node each.
type tier struct {
	trunk   bool
	batches []batch
	parts   []int
	// entry is where the stretch before holds the state that enters this one, if they share a window.
	entry span
}

// shareWindow makes the inner stretches of the trunk keep their states in the same place, which then
// stays in the cache. It is for after set-up, which needs all states at once.
func shareWindow(tiers []tier) {
	for i := 2; i < len(tiers) && tiers[i].trunk; i++ {
		before, t := tiers[i-1].batches, &tiers[i]
		last := before[len(before)-1].states
		t.entry = span{last.to - last.each, last.to, last.each}
		if i+1 == len(tiers) || !tiers[i+1].trunk {
			return
		}
		shift := t.batches[0].incoming.from - tiers[1].batches[0].incoming.from
		for k := range t.batches {
			for _, place := range []*span{&t.batches[k].incoming, &t.batches[k].states} {
				place.from, place.to = place.from-shift, place.to-shift
			}
		}
	}
}

// sweep multiplies by R from the root to the leaves, or by Rᵀ back:
//
//	x = A x⁻ + B u                             (Ru)  = C x⁻ + D u
//	y = Σ over children chance·(Aᵀy + Cᵀv)     (Rᵀv) = Bᵀy + Dᵀv
type sweep struct {
	tiers  []tier    // from the root on
	states []float64 // x or y of each node, after the x⁻ of the root
	zeros  []float64 // as long as any batch
	queue  *parallel.Queue

	// The running job: step sets out to base − R·in, or to base + Rᵀ·in. A nil vector is 0.
	out, base, in []float64
	tier          *tier
	step          func(*sweep, *batch, *parallel.Scratch)
}

func (s *sweep) Do(scratch *parallel.Scratch, part int) {
	for i := s.tier.parts[part]; i < s.tier.parts[part+1]; i++ {
		s.step(s, &s.tier.batches[i], scratch)
	}
}

func (s *sweep) each(t *tier, step func(*sweep, *batch, *parallel.Scratch)) {
	s.tier, s.step = t, step
	s.queue.Run(s, len(t.parts)-1)
}

// forward sets out to base − Ru. In the trunk only the products with A run one after another.
func (s *sweep) forward(out, base, u []float64) {
	s.out, s.base, s.in = out, base, u
	for i := range s.tiers {
		t := &s.tiers[i]
		if !t.trunk {
			s.each(t, (*sweep).descend)
			continue
		}
		copy(t.batches[0].incoming.of(s.states), t.entry.of(s.states))
		s.each(t, (*sweep).applyControls)
		for k := range t.batches {
			b := &t.batches[k]
			b.matrices[matrixA].plain.recur(s.states[b.incoming.from:b.states.to], 1, b.count, false)
		}
		s.each(t, (*sweep).monitor)
	}
}

// backward sets out to base + Rᵀv.
func (s *sweep) backward(out, base, v []float64) {
	s.out, s.base, s.in = out, base, v
	for i := len(s.tiers) - 1; i >= 0; i-- {
		t := &s.tiers[i]
		if !t.trunk {
			s.each(t, (*sweep).ascend)
			for k := range t.batches {
				if b := &t.batches[k]; b.spill != nil {
					vec.AddScaled(b.incoming.at(s.states, 0), 1, b.spill)
				}
			}
			continue
		}
		s.each(t, (*sweep).priceTrunkStates)
		for k := len(t.batches) - 1; k >= 0; k-- {
			b := &t.batches[k]
			b.matrices[matrixA].transposed.recur(s.states[b.incoming.from:b.states.to], b.trunkChance, b.count, true)
		}
		s.each(t, (*sweep).priceControls)
		copy(t.entry.of(s.states), t.batches[0].incoming.of(s.states))
	}
}

// initialize sets a vector to a copy of values, or to 0 if they are nil.
func initialize(x, values []float64) []float64 {
	if values == nil {
		clear(x)
	}
	copy(x, values)
	return x
}

// begin sets the batch's part of out to that of base.
func (s *sweep) begin(place span) []float64 {
	if s.base == nil {
		return initialize(place.of(s.out), nil)
	}
	return initialize(place.of(s.out), place.of(s.base))
}

// input returns the batch's part of in.
func (s *sweep) input(place span) []float64 {
	if s.in == nil {
		return s.zeros[:place.size()]
	}
	return place.of(s.in)
}

// applyControls sets x = b + Bu.
func (s *sweep) applyControls(b *batch, _ *parallel.Scratch) {
	b.addLocal(matrixB, initialize(b.states.of(s.states), b.offset), 1, s.input(b.controls))
}

// monitor sets out = base − C x⁻ − Du.
func (s *sweep) monitor(b *batch, scratch *parallel.Scratch) {
	w := s.begin(b.monitors)
	b.addFromParent(matrixC, w, -1, b.incoming.of(s.states), scratch)
	b.addLocal(matrixD, w, -1, s.input(b.controls))
}

// descend is the forward step of a batch beyond the trunk.
func (s *sweep) descend(b *batch, scratch *parallel.Scratch) {
	s.applyControls(b, scratch)
	b.addFromParent(matrixA, b.states.of(s.states), 1, b.incoming.of(s.states), scratch)
	s.monitor(b, scratch)
}

// priceTrunkStates sets the parents' y = price + chance·Cᵀv.
func (s *sweep) priceTrunkStates(b *batch, _ *parallel.Scratch) {
	y := initialize(b.incoming.of(s.states), b.price)
	b.matrices[matrixC].transposed.addMul(y, b.trunkChance, s.input(b.monitors), b.count)
}

// priceControls sets out = base + Dᵀv + Bᵀy.
func (s *sweep) priceControls(b *batch, _ *parallel.Scratch) {
	out := s.begin(b.controls)
	b.addLocalTransposed(matrixD, out, s.input(b.monitors))
	b.addLocalTransposed(matrixB, out, b.states.of(s.states))
}

// ascend is the backward step of a batch beyond the trunk.
func (s *sweep) ascend(b *batch, scratch *parallel.Scratch) {
	s.priceControls(b, scratch)
	size := b.incoming.to - b.incoming.from
	cells := scratch.Take(1, size+b.parents*max(b.monitors.each, b.states.each))
	y := initialize(cells[:size], b.price)
	b.addToParent(matrixC, y, s.input(b.monitors), cells[size:])
	b.addToParent(matrixA, y, b.states.of(s.states), cells[size:])
	spilt := copy(b.spill, y)
	copy(b.incoming.of(s.states)[spilt:], y[spilt:])
}

// addLocal adds αMx to y for each node, where M is B or D.
func (b *batch) addLocal(matrix int, y []float64, alpha float64, x []float64) {
	m := b.matrices[matrix]
	m.plain.addMul(y, alpha, x, b.count)
	for k := 0; k < b.count && len(m.random) > 0; k++ {
		m.addOwn(y[k*m.plain.rows:], alpha, b.own[matrix][k*len(m.random):], x[k*m.plain.cols:])
	}
}

// addLocalTransposed adds Mᵀx to y for each node, where M is B or D.
func (b *batch) addLocalTransposed(matrix int, y, x []float64) {
	m := b.matrices[matrix]
	m.transposed.addMul(y, 1, x, b.count)
	for k := 0; k < b.count && len(m.random) > 0; k++ {
		m.addOwnTransposed(y[k*m.plain.cols:], 1, b.own[matrix][k*len(m.random):], x[k*m.plain.rows:])
	}
}

// addFromParent adds αMx⁻ to y for each node, where M is A or C. Siblings share one product.
func (b *batch) addFromParent(matrix int, y []float64, alpha float64, incoming []float64, scratch *parallel.Scratch) {
	m := b.matrices[matrix]
	rows, cols := m.plain.rows, m.plain.cols
	if b.parents == b.count {
		m.plain.addMul(y, alpha, incoming, b.count)
	} else if !m.plain.isZero() {
		products := initialize(scratch.Take(b.parents, rows), nil)
		m.plain.addMul(products, alpha, incoming, b.parents)
		vec.Spread(y, products, b.parent, rows)
	}
	for k := 0; k < b.count && len(m.random) > 0; k++ {
		m.addOwn(y[k*rows:], alpha, b.own[matrix][k*len(m.random):], incoming[int(b.parent[k])*cols:])
	}
}

// addToParent adds chance·Mᵀx of each node to its parent's y, where M is A or C. Siblings are summed
// first and share one product.
func (b *batch) addToParent(matrix int, y, x, scratch []float64) {
	m := b.matrices[matrix]
	rows, cols := m.plain.rows, m.plain.cols
	if b.single {
		m.transposed.addMul(y, 1, x, b.count)
	} else if !m.transposed.isZero() {
		sums := initialize(scratch[:b.parents*rows], nil)
		vec.Gather(sums, x, b.parent, b.chance, rows)
		m.transposed.addMul(y, 1, sums, b.parents)
	}
	for k := 0; k < b.count && len(m.random) > 0; k++ {
		m.addOwnTransposed(y[int(b.parent[k])*cols:], b.chance[k], b.own[matrix][k*len(m.random):], x[k*rows:])
	}
}
