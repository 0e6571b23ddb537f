package benders

import (
	"slices"

	"github.com/recourse-solver/recourse/stage"
)

// bunchingPlan lists the law of ξ as a product of factors: the blocks, or one factor of all nodes.
type bunchingPlan struct {
	rows    []int32 // of q, for each element of ξ
	factors []bunchingFactor
}

type bunchingFactor struct {
	first, size   int       // its range in ξ
	values        []float64 // size numbers for each outcome
	probabilities []float64
}

// suitsBunching reports whether bunching pays for a second stage in groups of the given size.
func suitsBunching(p *Program, groupSize int) bool {
	return p.onlyTarget && groupSize >= minBunchingGroup && len(p.law.Random())*p.data.Monitors() <= maxBunchingWork
}

// BunchesFactors reports whether the law is a product of several factors that suits bunching.
func (p *Program) BunchesFactors() bool {
	return len(p.law.Blocks()) > 1 && suitsBunching(p, p.law.Outcomes()/usualGroups)
}

func planBunching(p *Program) *bunchingPlan {
	plan := &bunchingPlan{}
	blocks := p.law.Blocks()
	var changes []stage.Change
	if blocks == nil {
		plan.addFactor(p, p.law.Outcomes(), func(node int) ([]stage.Change, float64) {
			changes = p.law.AppendChanges(changes[:0], node)
			return changes, p.law.Probability(node)
		})
	}
	for _, b := range blocks {
		plan.addFactor(p, len(b.Outcomes), func(k int) ([]stage.Change, float64) {
			return b.Outcomes[k].Changes, b.Outcomes[k].Probability
		})
	}
	return plan
}

func (plan *bunchingPlan) addFactor(p *Program, outcomes int, outcome func(int) ([]stage.Change, float64)) {
	f := bunchingFactor{first: len(plan.rows)}
	changed, element := make([]bool, p.data.Monitors()), make([]int, p.data.Monitors())
	for k := range outcomes {
		changes, _ := outcome(k)
		for _, c := range changes {
			changed[c.Row] = true
		}
	}
	var base []float64
	for row, target := range p.data.Monitor.Target {
		if changed[row] {
			element[row], base, plan.rows = len(base), append(base, target), append(plan.rows, int32(row))
		}
	}
	f.size = len(base)
	for k := range outcomes {
		changes, probability := outcome(k)
		f.values, f.probabilities = append(f.values, base...), append(f.probabilities, probability)
		for _, c := range changes {
			f.values[k*f.size+element[c.Row]] = c.Value
		}
	}
	plan.factors = append(plan.factors, f)
}

// apart returns a slice that shares no cache line with other data. A worker writes these at every
// scenario, and the allocator would put them beside the plan that all workers read.
func apart[T int | float64 | basicTest](n int) []T {
	const margin = 8
	return make([]T, n+2*margin)[margin : margin+n : margin+n]
}

// odometer steps through the scenarios, with the last factor running fastest.
type odometer struct {
	factors []bunchingFactor
	digits  []int
	product []float64 // of the probabilities of the factors before each
	xi      []float64
}

func (o *odometer) start(plan *bunchingPlan, node int) {
	o.factors = plan.factors
	if o.product == nil {
		o.digits, o.product, o.xi = apart[int](len(o.factors)), apart[float64](len(o.factors)+1), apart[float64](len(plan.rows))
	}
	for k, f := range slices.Backward(o.factors) {
		o.digits[k], node = node%len(f.probabilities), node/len(f.probabilities)
	}
	o.product[0] = 1
	o.read(0)
}

func (o *odometer) advance() {
	k := len(o.digits) - 1
	for ; k >= 0; k-- {
		if o.digits[k]++; o.digits[k] < len(o.factors[k].probabilities) {
			break
		}
		o.digits[k] = 0
	}
	o.read(max(k, 0))
}

// read sets ξ and the probability from the factor first on.
func (o *odometer) read(first int) {
	for k := first; k < len(o.factors); k++ {
		f, digit := &o.factors[k], o.digits[k]
		for i, v := range f.values[digit*f.size : (digit+1)*f.size] {
			o.xi[f.first+i] = v
		}
		o.product[k+1] = o.product[k] * f.probabilities[digit]
	}
}
