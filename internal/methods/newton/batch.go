package newton

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// batch is up to lane.Width consecutive nodes of a level. Spare lanes repeat the last node, with weight 0.
type batch struct {
	*level
	depth, first, count int

	slab          slab             // what load has not handed out
	numbers       [parts][]float64 // those of the level, unless they are random
	separable     []float64        // the curvature of the variables that are not coupled, and 0 for the rest
	pinned        []int32          // the elements that never move: those with equal bounds, and the spare lanes
	weight        lane.Values      // π
	share         lane.Values      // π relative to the parent's
	barrierWeight float64          // the level's target for sλ, as a multiple of μ
	reports       []report         // to the parents
	sums          []ldl.Sum        // the Schur complement that goes with each report
	inbox         []*report        // from the children, in their order

	point, gradient []float64
	terms           []float64 // the size of each component of the gradient
	step, trial     []float64 // the direction, and a candidate for a better one
	factor          []float64
	sides           [4]side
	costs           lane.Values // of each node at point
	best            []float64
	bestCosts       lane.Values
	tally           tally
}

// location is where a node is kept.
type location struct {
	batch *batch
	lane  int
}

// report is the sum over those nodes of a batch that have one parent, weighted by their shares.
type report struct {
	parent   location
	from, to int // lanes
	// schur is nil if the batch adds its Schur complement to that of an earlier batch with the same parent.
	schur   []float64
	vectors []float64 // over the state, one in each slot
}

// side is one of the four runs of bounds of a batch.
type side struct {
	lane.Side
	span
	owner player
	trial []float64 // the estimate that goes with batch.trial
}

// sign returns that with which the side's estimate enters the right-hand side.
func (s *side) sign() float64 { return s.owner.sign() * s.Direction }

// floats returns at most how many numbers a batch keeps in its slab.
func (l *layout) floats() int { return l.floatsWith(len(l.Pairs)) }

// floats returns how many numbers a batch keeps in its slab.
func (l *level) floats() int { return l.floatsWith(len(l.numbers[entryPart]) / l.lanes) }

// floatsWith is floats for a table of that many entries.
func (l *layout) floatsWith(entries int) int {
	n := 6*l.room(l.size()) + l.room(l.plan.FactorSize())
	for _, run := range l.sides {
		n += 4 * l.room(run.len())
	}
	for part, random := range l.random {
		if random && partKind(part) == entryPart {
			n += l.room(entries)
		} else if random {
			n += l.room(len(l.Numbers[part]))
		}
	}
	if len(l.coupled) > 0 {
		n += l.room(l.own())
	}
	return n
}

// room returns the numbers that n elements take, in whole cache lines.
func (l *layout) room(n int) int { return (n*l.lanes + lane.Width - 1) &^ (lane.Width - 1) }

// load divides the batch's slab and reads its nodes.
func (b *batch) load(tree treeShape) {
	take := func(n int) []float64 { return b.slab.take(b.room(n))[: n*b.lanes : n*b.lanes] }
	own := func(shared []float64) []float64 { return append(take(len(shared) / b.lanes)[:0], shared...) }
	b.gradient, b.step, b.trial, b.factor = take(b.size()), take(b.size()), take(b.size()), take(b.plan.FactorSize())
	for k, run := range b.layout.sides {
		b.sides[k] = side{
			Side: lane.Side{Slack: take(run.len()), Multiplier: take(run.len()), Estimate: take(run.len()), Direction: float64(1 - k%2*2)},
			span: run, owner: player(k / 2), trial: take(run.len()),
		}
	}
	b.terms = take(b.size())
	b.point, b.best, b.numbers = take(b.size()), take(b.size()), b.level.numbers
	for part, random := range b.random {
		if random {
			b.numbers[part] = own(b.numbers[part])
		}
	}
	for k := range b.reports {
		b.reports[k].vectors = make([]float64, reportVectors*b.Incoming)
	}
	b.readNumbers(tree)
	b.separable = b.numbers[curvaturePart]
	if len(b.coupled) > 0 {
		b.separable = own(b.separable)
		for _, i := range b.coupled {
			clear(span{int(i), int(i) + 1}.of(b.separable, b.lanes))
		}
	}
	for i, lower := range b.numbers[lowerPart] {
		if lower == b.numbers[upperPart][i] || i&(b.lanes-1) >= b.count {
			b.pinned = append(b.pinned, int32(i))
		}
	}
}

func (b *batch) readNumbers(tree treeShape) {
	if len(b.Random) == 0 {
		return
	}
	for l := range b.lanes {
		tree.Changes(b.depth, b.first+min(l, b.count-1), func(c change) {
			at, value := b.scaled(c)
			b.numbers[c.Part][at*b.lanes+l] = value
		})
	}
}

// entriesFrom returns the entries from a position on.
func (b *batch) entriesFrom(position int) lane.Entries {
	return lane.Entries{Slots: b.slots[position:], Table: b.numbers[entryPart]}
}

func (b *batch) withinEntries() lane.Entries  { return b.entriesFrom(0) }
func (b *batch) joiningEntries() lane.Entries { return b.entriesFrom(len(b.within.Index)) }

// box returns the bounds that the barrier puts on an element. A ray is kept within [−1, 1].
func (b *batch) box(who player, i int) (lower, upper float64) {
	lower, upper = b.numbers[lowerPart][i], b.numbers[upperPart][i]
	if b.goal.isRayOf(who) {
		return max(lower, -1), min(upper, 1)
	}
	return lower, upper
}

// A report holds these vectors over the state.
const (
	gradientSlot = iota // or the residual of a solve
	sizeSlot
	solveSlot
	reportVectors
)

// passUp adds the children's vectors to the variables of x that were passed to them, and reports the sum of
// the incoming part of x.
func (b *batch) passUp(x []float64, slot int) {
	b.receiveVector(x, slot)
	b.sendVector(x, slot)
}

// sendVector sums the incoming part of a vector over the children of each parent.
func (b *batch) sendVector(x []float64, slot int) {
	for k := range b.reports {
		r, weight := &b.reports[k], b.share
		if len(b.reports) > 1 {
			clear(weight[:r.from])
			clear(weight[r.to:])
		}
		b.kernels.Fold(r.vectors[slot*b.Incoming:][:b.Incoming], b.incoming.of(x, b.lanes), weight)
	}
}

// receiveVector adds the children's vectors to the variables that were passed to them.
func (b *batch) receiveVector(x []float64, slot int) {
	if len(x) == 0 {
		return
	}
	for _, r := range b.inbox {
		to, lanes := x[r.parent.lane:], b.lanes
		for k, sum := range r.vectors[slot*len(b.passed):][:len(b.passed)] {
			to[int(b.passed[k])*lanes] += sum
		}
	}
}

// inherit sets the incoming part of a vector from the parents' vectors. At the root it is 0.
func (b *batch) inherit(vector func(*batch) []float64) {
	x, lanes := b.incoming.of(vector(b), b.lanes), b.lanes
	if b.depth == 0 || len(x) == 0 {
		clear(x)
		return
	}
	for k := range b.reports {
		r := &b.reports[k]
		parent, end := r.parent.batch, r.to
		if end == b.count {
			end = lanes // the spare ones
		}
		from, stride := vector(parent)[r.parent.lane:], parent.lanes
		for j, i := range parent.passed {
			v, to := from[int(i)*stride], x[j*lanes+r.from:j*lanes+end]
			if len(to) == lane.Width {
				*(*lane.Values)(to) = lane.Values{v, v, v, v, v, v, v, v}
				continue
			}
			for l := range to {
				to[l] = v
			}
		}
	}
}

// weighted returns Σ π·value over the nodes.
func (b *batch) weighted(values lane.Values) (sum float64) {
	for l, v := range values[:b.count] {
		sum += b.weight[l] * v
	}
	return sum
}

// extreme returns the largest magnitude over the nodes.
func (b *batch) extreme(values lane.Values) (most float64) {
	for _, v := range values[:b.count] {
		most = max(most, math.Abs(v))
	}
	return most
}
