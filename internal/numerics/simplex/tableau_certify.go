package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// certificate is a tableau's multipliers y, and the reduced costs c − Aᵀy that the data give for them.
type certificate struct {
	y, reduced []float64
	// By column: its bounds, with 0 for one that is far or missing, and 1 where that is so.
	nearLower, nearUpper, openBelow, openAbove []float64
	boundTerms, boundMagnitude                 float64
}

func newCertificate(width, rows int) certificate {
	return certificate{
		y: make([]float64, rows), reduced: aligned(width),
		nearLower: aligned(width), nearUpper: aligned(width), openBelow: aligned(width), openAbove: aligned(width),
	}
}

// takeBounds copies the solver's bounds of column j.
func (t *Tableau) takeBounds(j int) {
	lower, upper := t.s.lower[j], t.s.upper[j]
	if lower == t.lower[j] && upper == t.upper[j] {
		return
	}
	t.lower[j], t.upper[j] = lower, upper
	if t.nearLower[j], t.openBelow[j] = lower, 0; lower <= -t.s.far {
		t.nearLower[j], t.openBelow[j] = 0, 1
	}
	if t.nearUpper[j], t.openAbove[j] = upper, 0; upper >= t.s.far {
		t.nearUpper[j], t.openAbove[j] = 0, 1
	}
}

// readMultipliers sets y from the table.
func (t *Tableau) readMultipliers() []float64 {
	y := t.y[:t.m]
	for i, at := range t.where[t.n:][:t.m] {
		if y[i] = 0; at < 0 {
			y[i] = t.table[^at]
		}
	}
	return y
}

// price sets reduced from y.
func (t *Tableau) price() {
	copy(t.reduced, t.s.cost[:t.n])
	for i, y := range t.y[:t.m] {
		if y != 0 {
			addLine(t.reduced, -y, t.entries(i))
		}
	}
}

// reprice computes the table's reduced costs from the data. The objective is y·Ax + reduced·x for any y, and what
// that leaves on the basic columns is passed on through their lines: one step of iterative refinement.
func (t *Tableau) reprice() {
	t.readMultipliers()
	t.price()
	d := t.line(-1)
	for slot, j := range t.nonbasic {
		if int(j) < t.n {
			d[slot] = t.reduced[j]
		}
	}
	for k, j := range t.basic[:t.m] {
		if int(j) < t.n && t.reduced[j] != 0 {
			vec.AddScaled(d, t.reduced[j], t.line(k))
		}
	}
}

// tightness is the share of its terms by which the bound of a certificate may fall short of the table's objective.
const tightness = 1e-11

// Certify reports whether the multipliers of an optimum prove its objective by weak duality, by the same rules
// for rounding as the Solver's. Duals, ReducedCost and BoundTerms may then follow.
func (t *Tableau) Certify() bool {
	t.s.Work += len(t.s.rows.entries) + t.n + t.m
	if t.certifies() {
		return true
	}
	t.reprice()
	return t.certifies()
}

func (t *Tableau) certifies() bool {
	y := t.readMultipliers()
	// Where every multiplier should be 0, their norm is rounding error too, and only the costs give a scale.
	floor := negligible * min(t.s.leastCost, t.s.largestCost)
	noise, bound, terms := min(max(negligible*math.Sqrt(vec.Dot(y, y)), floor), leastCostShare*t.s.leastCost), 0.0, 0.0
	for i, multiplier := range y {
		side := t.lower[t.n+i]
		if multiplier < 0 {
			side = t.upper[t.n+i]
		}
		if math.Abs(multiplier) <= noise || math.Abs(side) > math.MaxFloat64 {
			y[i] = 0
		} else {
			bound, terms = bound+multiplier*side, terms+math.Abs(multiplier*side)
		}
	}
	if t.price(); !t.clearsNoise(t.openAbove, -1) || !t.clearsNoise(t.openBelow, 1) {
		return false
	}
	t.boundTerms, t.boundMagnitude = vec.Corner(t.reduced, t.nearLower, t.nearUpper)
	return math.Abs(vec.Dot(t.line(-1), t.value)-bound-t.boundTerms) <= tightness*(terms+t.boundMagnitude)+floor
}

// clearsNoise sets the reduced costs that point to an open side to 0, and reports whether they are rounding error.
func (t *Tableau) clearsNoise(open []float64, sign float64) bool {
	vec.Above(t.mask, t.reduced, open, sign, 0)
	for j := range t.mask[:words(t.width)].all() {
		if !t.isNoise(j) {
			return false
		}
		t.reduced[j] = 0
	}
	return true
}

// isNoise reports whether the reduced cost of column j is rounding error beside its terms. It adds up no more of them than it must.
func (t *Tableau) isNoise(j int) bool {
	size, terms := math.Abs(t.reduced[j]), math.Abs(t.s.cost[j])
	if t.s.plainNoise(size, terms) {
		return true
	}
	t.s.prepare()
	for _, e := range t.s.columns.line(j) {
		if int(e.index) < t.own {
			terms += math.Abs(e.value * t.y[e.index])
		}
	}
	for k, y := range t.y[t.own:t.m] {
		if y == 0 {
			continue
		}
		if size <= CostNoise(terms, t.s.leastCost) {
			return true
		}
		for _, e := range t.added[k].entries {
			if int(e.index) == j {
				terms += math.Abs(e.value * y)
			}
		}
	}
	return size <= CostNoise(terms, t.s.leastCost)
}

// Objective returns c·x, as the table gives it.
func (t *Tableau) Objective() float64 { return vec.Dot(t.line(-1), t.value) / t.s.costScale }

// Duals is that of the Solver, for its own rows and then the added ones.
func (t *Tableau) Duals(y []float64) {
	factor := 1 / t.s.costScale
	for i, scale := range t.s.rowScale[:t.own] {
		y[i] = factor * t.y[i] * scale
	}
	for i := t.own; i < t.m; i++ {
		y[i] = factor * t.y[i] * t.added[i-t.own].scale
	}
}

// ReducedCost is that of the Solver.
func (t *Tableau) ReducedCost(j int) float64 { return t.reduced[j] / (t.s.unit[j] * t.s.costScale) }

// BoundTerms returns the least value of the reduced costs over the bounds of all but the listed columns, and the
// magnitude of its terms. It is the last reader: it clears those columns' reduced costs.
func (t *Tableau) BoundTerms(without []int32) (sum, terms float64) {
	if len(without) > 0 {
		for _, j := range without {
			t.reduced[j] = 0
		}
		t.boundTerms, t.boundMagnitude = vec.Corner(t.reduced, t.nearLower, t.nearUpper)
	}
	return t.boundTerms / t.s.costScale, t.boundMagnitude / t.s.costScale
}
