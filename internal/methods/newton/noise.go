package newton

import (
	"context"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
)

// A residual g that is small beside its terms may still hide a whole number of the model: a cost of 1e-9
// beside a price of 1e3, or on a box of 1e9. So a point proves something only if each g is noise:
//
//	|g| ≤ cancellation · size + min(hiddenShare · least, max(immaterial · |objective| / most, ownShare · terms)),
//
// where least is the least number that g could hide, and most the largest by which it could be multiplied.
// The terms are the size without its floor.
const (
	cancellation = 8 * roundoff
	hiddenShare  = 1e-5
	immaterial   = 1e-7
	ownShare     = 1e-12
	// Right-hand sides are often differences, whose noise is larger. A miss of harmlessMiss units hides none.
	harmlessMiss = 1e-10
	// In the model's own units, a number below dataNoise is taken for the rounding error of a 0, and one above
	// endless for ∞, unless the scaled number is an ordinary one.
	dataNoise, endless = 1e-11, 1e15
)

// extent is the range of the magnitudes of some numbers, without 0 and ∞.
type extent struct{ least, most float64 }

func (e *extent) add(scaled, unit float64) {
	v := math.Abs(scaled)
	if v < e.least && (v*unit > dataNoise || v > tolerance) {
		e.least = v
	}
	if v > e.most && (v*unit < endless || v < 1/tolerance) {
		e.most = v
	}
}

// extents returns, for each player, that of the numbers in the units of its gradient: its linear terms
// and its opponent's bounds.
func (f *batchTree) extents(ctx context.Context) ([2]extent, error) {
	err := f.down(ctx, func(b *batch, _ *scratch) { b.measureExtents() })
	t := f.total()
	return [2]extent{{1 / t.most[0], t.most[1]}, {1 / t.most[2], t.most[3]}}, err
}

// measureExtents tallies 1/least and most for each player.
func (b *batch) measureExtents() {
	extents := [2]extent{{least: math.Inf(1)}, {least: math.Inf(1)}}
	for _, part := range [...]partKind{linearPart, lowerPart, upperPart} {
		if b.first > 0 && !b.random[part] {
			continue
		}
		for variable, position := range b.position[:len(b.Numbers[part])] {
			who, unit := b.player(int32(variable)), b.cost/b.units[variable]
			if part != linearPart {
				who, unit = who.opponent(), b.units[variable]
			}
			for i := int(position) * b.lanes; i < int(position)*b.lanes+b.count; i++ {
				// A fixed value is like a state: it may come from another solve, with that one's noise.
				if part == linearPart || b.numbers[lowerPart][i] < b.numbers[upperPart][i] {
					extents[who].add(b.numbers[part][i], unit)
				}
			}
		}
	}
	b.tally.most = [4]float64{1 / extents[primal].least, extents[primal].most, 1 / extents[dual].least, extents[dual].most}
}

// noiseLimits is the part of a player's noise that is not rounding: hiddenShare · least, and the lesser of that
// and immaterial · |objective| / most.
type noiseLimits struct{ hidden, material float64 }

// magnitude returns that of the objective, beside which the gap is measured.
func (p *path) magnitude() float64 {
	return max(1/p.costUnit, min(math.Abs(p.against[primal].value), math.Abs(p.against[dual].value)))
}

// noiseLimits returns that of each player, by the last evaluations.
func (p *path) noiseLimits() (limits [2]noiseLimits) {
	for who := primal; who <= dual; who++ {
		hidden := hiddenShare * p.extents[who].least
		if who == dual {
			hidden = max(hidden, harmlessMiss)
		}
		if limits[who] = (noiseLimits{hidden, hidden}); p.goal == optimum {
			limits[who].material = min(hidden, immaterial*p.magnitude()/p.extents[who.opponent()].most)
		}
	}
	return limits
}

// noiseRatio returns the largest residual of a player as a multiple of its noise.
func (b *batch) noiseRatio(w *scratch, p lane.Player, floors []float64, limits noiseLimits) float64 {
	noise := sized(&w.work, len(p.Size))
	for i, size := range p.Size {
		noise[i] = cancellation*size + min(limits.hidden, max(limits.material, ownShare*(size-floors[i])))
	}
	p.Size = noise
	return b.extreme(b.kernels.Reply(&p).Residual)
}
