package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// The Newton system is (K ± (Θ + proximal weight))·Δz = −g ± Σ direction·estimate, with + for u and − for v,
// where Θ is the sum of λ/s over a variable's bounds.

// diagonal sets d to the diagonal of the system.
func (b *batch) diagonal(d []float64, proximal [2]float64) {
	for who := primal; who <= dual; who++ {
		run := b.players[who]
		b.kernels.Proximal(run.of(d, b.lanes), run.of(b.numbers[curvaturePart], b.lanes), run.of(b.point, b.lanes), who.sign(), proximal[who])
	}
	for k := range b.sides {
		s := &b.sides[k]
		b.kernels.AddBarrier(s.Slack, s.Multiplier, s.of(d, b.lanes), s.owner.sign())
	}
}

// factorize eliminates u and v, and reports the Schur complement on x.
func (b *batch) factorize(ctx context.Context, w *scratch, d *damping) {
	diagonal := sized(&w.work, len(b.point))
	b.diagonal(diagonal, d.weights)
	for _, i := range b.pinned {
		diagonal[i] = math.Inf(1)
	}
	_ = b.plan.Factorize(ctx, &ldl.Task{ // the sweep reports the end of ctx
		Entries: [2][]float64{b.gatherEntries(w), b.receiveSchur(ctx, w)}, LeafEntries: b.joiningEntries(), Diagonal: diagonal, Noise: d.noise,
		Factor: b.factor, Sums: b.sums, Weights: &b.share, Workspace: sized(&w.front, b.plan.WorkspaceSize()), Share: w.share,
	})
}

// gatherEntries returns the entries by their positions, but for those of the plan's leaves.
func (b *batch) gatherEntries(w *scratch) []float64 {
	entries, within := sized(&w.entries, len(b.slots)*b.lanes), len(b.within.Index)
	for _, run := range [...]span{{0, within}, {within + len(b.plan.Leaves().Entries), len(b.slots)}} {
		b.kernels.Gather(run.of(entries, b.lanes), b.slots[run.from:run.to], b.numbers[entryPart])
	}
	return entries
}

// schurPart is the length of the parts in which a Schur complement is summed: one fits in the cache.
const schurPart = 1 << 14

// receiveSchur returns the sum of the children's Schur complements.
func (b *batch) receiveSchur(ctx context.Context, w *scratch) []float64 {
	total := sized(&w.inherited, len(b.childSchur)*b.lanes)
	if parts := (len(b.childSchur) + schurPart - 1) / schurPart; parts > 2 && w.share != nil {
		_ = w.share(ctx, parts, func(_, part int) error { // the sweep reports the end of ctx
			b.sumSchur(total, span{part * schurPart, min((part+1)*schurPart, len(b.childSchur))})
			return nil
		})
	} else if parts > 0 {
		b.sumSchur(total, span{0, len(b.childSchur)})
	}
	return total
}

func (b *batch) sumSchur(total []float64, part span) {
	total = part.of(total, b.lanes)
	clear(total)
	for _, r := range b.inbox {
		switch lanes := b.lanes; {
		case r.schur == nil:
		case lanes == 1:
			vec.AddScaled(total, 1, part.of(r.schur, 1))
		default:
			to := total[r.parent.lane:]
			for k, sum := range part.of(r.schur, 1) {
				to[k*lanes] += sum
			}
		}
	}
}

// rightSide is a right-hand side of the system.
type rightSide struct {
	// prepare writes it into the vector, in which the solution will be too.
	prepare func(*batch, *scratch)
	vector  func(*batch) []float64
	// started says that the leaves have done their part of the upward sweep already.
	started bool
}

// solve solves the system. It calls finish on each batch when its part of the solution is known, and returns the
// total of what finish tallies. It starts the next solve at the leaves, if one is given.
func (f *batchTree) solve(ctx context.Context, right *rightSide, finish func(*batch), next *rightSide) (tally, error) {
	order := upward
	if right.started {
		order = upwardFromParents
	}
	err := f.sweep(ctx, order, func(b *batch, w *scratch) { b.forward(w, right) })
	if err != nil {
		return tally{}, err
	}
	err = f.down(ctx, func(b *batch, w *scratch) {
		b.backward(right.vector)
		b.tally = tally{}
		finish(b)
		f.startEarly(b, w, next)
	})
	return f.total(), err
}

// startEarly does a leaf's part in the upward sweep of a solve, if there is one, while the leaf is in the cache.
func (f *batchTree) startEarly(b *batch, w *scratch, next *rightSide) {
	if next != nil && f.isLeaf(b) {
		b.forward(w, next)
	}
}

// setNegativeGradient sets x to the right-hand side without the barrier's part.
func (b *batch) setNegativeGradient(x []float64) {
	own := b.own() * b.lanes
	vec.Combine(x[:own], -1, b.gradient, 0, b.gradient)
	clear(x[own:])
}

// forward is the upward half of a solve: it eliminates the node from the right-hand side.
func (b *batch) forward(w *scratch, right *rightSide) {
	right.prepare(b, w)
	x := right.vector(b)
	b.receiveVector(x, solveSlot)
	b.plan.Forward(b.joiningEntries(), b.factor, x)
	b.sendVector(x, solveSlot)
}

// backward is the downward half of a solve: it turns what forward left into the solution.
func (b *batch) backward(vector func(*batch) []float64) {
	b.inherit(vector)
	b.plan.Backward(b.joiningEntries(), b.factor, vector(b))
}

func stepOf(b *batch) []float64  { return b.step }
func trialOf(b *batch) []float64 { return b.trial }
func pointOf(b *batch) []float64 { return b.point }

// residual sets trial to the system times step less the right-hand side, and tallies its largest
// magnitude for each player, relative to the size of the gradient.
func (b *batch) residual(proximal [2]float64) {
	k, lanes, r := b.kernels, b.lanes, b.trial
	for who, run := range b.players {
		k.DiagonalResidual(run.of(r, lanes), run.of(b.gradient, lanes), run.of(b.numbers[curvaturePart], lanes), run.of(b.point, lanes),
			run.of(b.step, lanes), player(who).sign(), proximal[who])
	}
	for i := range b.sides {
		s := &b.sides[i]
		k.BarrierResidual(s.of(r, lanes), &s.Side, s.of(b.step, lanes), s.owner.sign())
	}
	clear(b.incoming.of(r, lanes))
	k.AddProduct(&b.within, b.withinEntries(), b.step, r)
	k.AddProduct(&b.joining, b.joiningEntries(), b.step, r)
	b.passUp(r, gradientSlot)
	clear(b.incoming.of(r, lanes))
	for _, i := range b.pinned {
		r[i] = 0
	}
	b.tally.sums[0] = 0
	for who, run := range b.players {
		squares, most := k.Relative(run.of(r, lanes), run.of(b.terms, lanes))
		b.tally.sums[0] += b.weighted(squares) // a largest value may miss a NaN
		b.tally.most[who] = b.extreme(most)
	}
}
