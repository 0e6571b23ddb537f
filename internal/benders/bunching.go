package benders

import (
	"math"

	"golang.org/x/sys/cpu"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Bunching: where q alone is random, a basis is optimal for every scenario in which it is feasible,
// and its basic variables are affine in ξ, the random elements of q. Testing a few such bases is far
// cheaper than a pivot, and a group's generator needs only each basis's probability and mean of ξ.
const (
	// maxBunchingWork bounds rows × random elements, the cost of testing one basis.
	maxBunchingWork = 2048
	// minBunchingGroup is the least number of scenarios in a group among which bases recur.
	minBunchingGroup = 16
	// Each group learns its bases anew, so under bunching they have up to bunchingGroup scenarios before
	// there are more than leastBunchingGroups of them.
	bunchingGroup       = 512
	leastBunchingGroups = 32
	// maxBunches is the number of bases that are kept for testing, most recently used first.
	maxBunches = 32
	// freeMisses is the number of bases that a group learns before they must earn their keep by hits.
	freeMisses = 8
	// leastRun is the number of outcomes of the last factor that repay finding the range in which a basis holds.
	leastRun = 3
	// pollInterval is the number of tests between looks at the context, which cost as much as a test.
	pollInterval = 1024
)

// bunch is one optimal basis, with the scenarios that it has served.
type bunch struct {
	_                      cpu.CacheLinePad
	tests                  []basicTest
	terms                  []basicTerm
	origin                 []float64 // the ξ for which the basis was found
	value, level           float64   // the cost there, and the dual objective at x⁻ = 0
	valueError, levelError float64
	dual                   []float64
	// Σ π and Σ π·(ξ − origin) over the served scenarios.
	weight float64
	moment []float64
	_      cpu.CacheLinePad
}

// basicTest asks that the sum of its terms lie within the bounds.
type basicTest struct {
	lower, upper float64
	first, end   int32
}

type basicTerm struct {
	element int
	factor  float64
}

func (b *bunch) sum(test *basicTest, xi []float64) (sum float64) {
	for _, term := range b.terms[test.first:test.end] {
		sum += term.factor * xi[term.element]
	}
	return sum
}

// covers reports whether the basis is feasible at ξ. A test that fails is tried first the next time.
func (b *bunch) covers(xi []float64) bool {
	for k := range b.tests {
		test := &b.tests[k]
		if sum := b.sum(test, xi); sum < test.lower || sum > test.upper {
			b.tests[0], b.tests[k] = b.tests[k], b.tests[0]
			return false
		}
	}
	return true
}

// serve takes in the odometer's scenario, which the basis covers, and as many of the next as it covers while only
// the last element of ξ changes, up to a limit. It leaves the odometer at the last of them and returns their number.
func (b *bunch) serve(o *odometer, limit int) (served int) {
	k, last := len(o.factors)-1, len(o.xi)-1
	f, digit := &o.factors[k], o.digits[k]
	served, weight, shift := 1, f.probabilities[digit], 0.0
	if limit = min(limit, len(f.probabilities)-digit); f.size == 1 && limit >= leastRun {
		lower, upper := b.room(o.xi)
		for ; served < limit; served++ {
			step, probability := f.values[digit+served]-o.xi[last], f.probabilities[digit+served]
			if step < lower || step > upper {
				break
			}
			weight, shift = weight+probability, shift+probability*step
		}
		o.digits[k] += served - 1
		b.moment[last] += o.product[k] * shift
	}
	weight *= o.product[k]
	b.weight += weight
	for i, v := range o.xi {
		b.moment[i] += weight * (v - b.origin[i])
	}
	return served
}

// room returns the range of the steps in the last element of ξ after which the basis is still feasible.
func (b *bunch) room(xi []float64) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	for k := range b.tests {
		test := &b.tests[k]
		if last := b.terms[test.end-1]; last.element == len(xi)-1 {
			sum := b.sum(test, xi)
			down, up := (test.lower-sum)/last.factor, (test.upper-sum)/last.factor
			if last.factor < 0 {
				down, up = up, down
			}
			lower, upper = max(lower, down), min(upper, up)
		}
	}
	return lower, upper
}

// bunches is a worker's storage for the bases of the group that it is solving.
type bunches struct {
	odometer
	list                             []*bunch
	value, lower, upper, sensitivity []float64
}

// bunch adds the scenarios from first to end to the worker's sum. It calls solve for those that no
// known basis covers, and learns the basis if solve reports an optimum.
func (w *groupWorker) bunch(plan *bunchingPlan, first, end int, solve func(node int) bool) {
	b, known, hits, misses := &w.bunches, 0, 0, 0
	b.start(plan, first)
	for node, turn := first, 0; node < end && (turn%pollInterval != 0 || w.ctx.Err() == nil); node, turn = node+1, turn+1 {
		at := 0
		for at < known && !b.list[at].covers(b.xi) {
			at++
		}
		if at < known {
			served := b.promote(at).serve(&b.odometer, end-node)
			hits, node = hits+served, node+served-1
		} else if misses++; solve(node) && misses <= freeMisses+2*hits {
			known = min(known+1, maxBunches)
			if len(b.list) < known {
				b.list = append(b.list, &bunch{moment: apart[float64](len(b.xi)), tests: apart[basicTest](len(w.kept))})
			}
			oldest := b.promote(known - 1)
			w.collect(plan, oldest)
			w.learn(plan, oldest)
		}
		b.advance()
	}
	for _, found := range b.list[:known] {
		w.collect(plan, found)
	}
}

func (b *bunches) promote(at int) *bunch {
	found := b.list[at]
	for ; at > 0; at-- {
		b.list[at], b.list[at-1] = b.list[at-1], found
	}
	return found
}

// learn makes a bunch of the basis that the worker has just found.
func (w *groupWorker) learn(plan *bunchingPlan, found *bunch) {
	b, rows := &w.bunches, w.lp.Rows()
	if b.value == nil {
		b.value, b.lower, b.upper = make([]float64, rows), make([]float64, rows), make([]float64, rows)
		b.sensitivity = make([]float64, rows*len(plan.rows))
	}
	found.origin, found.dual = append(found.origin[:0], b.xi...), append(found.dual[:0], w.dual...)
	found.value, found.level = w.lp.Objective()+w.fixedCost(), w.level
	found.valueError, found.levelError = w.lp.ObjectiveError(), w.levelError
	w.lp.BasicValues(b.value, b.lower, b.upper)
	for i, row := range plan.rows {
		w.lp.Sensitivity(int(row), b.sensitivity[i*rows:])
	}
	found.tests, found.terms = found.tests[:0], found.terms[:0]
	for k, offset := range b.value {
		first := len(found.terms)
		for i, v := range b.xi {
			if factor := b.sensitivity[i*rows+k]; math.Abs(factor) > 0 {
				found.terms = append(found.terms, basicTerm{i, factor})
				offset -= factor * v
			}
		}
		if len(found.terms) > first {
			found.tests = append(found.tests, basicTest{b.lower[k] - offset, b.upper[k] - offset, int32(first), int32(len(found.terms))})
		}
	}
}

// collect moves what a bunch has served to the worker's sum.
func (w *groupWorker) collect(plan *bunchingPlan, found *bunch) {
	if found.weight == 0 {
		return
	}
	shift, terms := 0.0, 0.0
	for i, row := range plan.rows {
		term := found.dual[row] * found.moment[i]
		shift, terms = shift+term, terms+math.Abs(term)
	}
	w.sum.value += found.weight*found.value + shift
	w.sum.level += found.weight*found.level + shift
	w.sum.valueError += found.weight*found.valueError + rounding*terms
	w.sum.levelError += found.weight*found.levelError + rounding*terms
	vec.AddScaled(w.sum.dual, found.weight, found.dual)
	vec.AddScaled(w.sum.slope, found.weight, w.data.StateCost)
	found.weight = 0
	clear(found.moment)
}
