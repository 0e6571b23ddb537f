package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

const (
	// leastTableauPivot is larger than pivotTolerance, since a tableau is never computed afresh.
	leastTableauPivot = 1e-7
	// tableauSlack is the wrong sign that a reduced cost may have. It is small, so that few fail the certificate.
	tableauSlack = 1e-12
	// A variable is within a bound if it passes it by at most primalTolerance + tableauDrift·|its value|.
	tableauDrift = 1e-12
	// pivotsPerRow bounds a solve, which has no guard against cycling.
	pivotsPerRow = 10
	// tableauSpeed is how many cells a pivot updates in the time that the Solver takes for one entry.
	tableauSpeed = 8
)

// Solve pivots to an optimum within the tolerances, and reports whether it has found one.
func (t *Tableau) Solve() bool {
	t.infeasibleAt = -1
	t.optimal = t.s.crossed == 0 && (t.improvable || t.runDual())
	if t.optimal && t.shifted {
		t.reprice()
		t.shifted, t.improvable = false, true
	}
	if t.optimal && t.improvable {
		t.optimal = t.runPrimal()
		t.shifted = !t.optimal // a later solve must not rely on the signs of the reduced costs
	}
	t.improvable = false
	return t.optimal
}

// gather sets factors to the column of a slot, with the reduced cost first.
func (t *Tableau) gather(slot int) {
	for k, at := 0, slot; k <= t.m; k, at = k+1, at+t.width {
		t.factors[k] = t.table[at]
	}
}

// exchange pivots the table on a slot whose column is gathered, and swaps the two variables.
func (t *Tableau) exchange(position, slot int) {
	factors, row := t.factors[:t.m+1], t.line(position)
	inverse := 1 / factors[position+1]
	factors[position+1] = 0
	vec.Combine(row, -inverse, row, 0, row)
	vec.Eliminate(t.table, row, factors)
	for k, at := 0, slot; k < len(factors); k, at = k+1, at+t.width {
		t.table[at] = factors[k] * inverse
	}
	row[slot] = inverse
	entering, leaving := t.nonbasic[slot], t.basic[position]
	t.basic[position], t.nonbasic[slot], t.where[entering], t.where[leaving] = entering, leaving, int32(position), ^int32(slot)
	t.s.Work += pivotWork + len(factors)*t.width/tableauSpeed
}

// pivot lets the variable at a position leave at one of its bounds, for that of a gathered slot.
func (t *Tableau) pivot(position, slot int, atUpper bool) {
	bound, move := t.xLower[position], 1.0
	if atUpper {
		bound, move = t.xUpper[position], -1
	}
	if t.xLower[position] == t.xUpper[position] {
		move = 0
	}
	step, entering := (bound-t.x[position])/t.factors[position+1], t.nonbasic[slot]
	for k, factor := range t.factors[1 : t.m+1] {
		t.x[k] += step * factor
	}
	t.x[position], t.xLower[position], t.xUpper[position] = t.value[slot]+step, t.lower[entering], t.upper[entering]
	t.value[slot], t.move[slot] = bound, move
	t.exchange(position, slot)
	t.s.Pivots++
}

// chooseRow returns the position with the steepest infeasibility, or −1, and by how much its variable must rise.
func (t *Tableau) chooseRow() (position int, rise float64) {
	position = -1
	merit, lower, upper := 0.0, t.xLower[:t.m], t.xUpper[:t.m]
	for k, x := range t.x[:t.m] {
		if x >= lower[k] && x <= upper[k] {
			continue
		}
		needed := lower[k] - x
		if x > upper[k] {
			needed = upper[k] - x
		}
		if math.Abs(needed) <= primalTolerance+tableauDrift*math.Abs(x) {
			continue
		}
		if position >= 0 && merit == 0 {
			merit = t.steepness(position, rise)
		}
		if position < 0 {
			position, rise = k, needed
		} else if steepness := t.steepness(k, needed); steepness > merit {
			position, rise, merit = k, needed, steepness
		}
	}
	return position, rise
}

func (t *Tableau) steepness(position int, rise float64) float64 {
	line := t.line(position)
	return rise * rise / (1 + vec.Dot(line, line))
}

// orientFree lets each nonbasic variable that rests at no bound move with the sign of its entry in a line.
func (t *Tableau) orientFree(line []float64, sign float64) {
	t.hasFree = false
	for slot, j := range t.nonbasic {
		if v := t.value[slot]; v != t.lower[j] && v != t.upper[j] {
			t.move[slot], t.hasFree = math.Copysign(1, sign*line[slot]), true
		}
	}
}

// runDual is the dual simplex, with a ratio test that flips bounds.
func (t *Tableau) runDual() bool {
	for range pivotsPerRow * (t.m + 1) {
		position, rise := t.chooseRow()
		if position < 0 {
			return true
		}
		slot := t.ratioTest(position, rise)
		if slot < 0 {
			return false
		}
		for _, passed := range t.flips {
			t.flip(passed)
		}
		t.gather(slot)
		t.pivot(position, slot, rise < 0)
	}
	return false
}

// ratioTest returns the slot that enters at a position, or −1, and sets those that flip.
func (t *Tableau) ratioTest(position int, rise float64) int {
	line, sign, remaining := t.line(position), math.Copysign(1, rise), math.Abs(rise)
	if t.flips = t.flips[:0]; t.hasFree {
		t.orientFree(line, sign)
	}
	for steepest := vec.Steepness(t.ratios, line, t.move, t.table, sign, leastTableauPivot, tableauSlack); steepest > 0; steepest = vec.Largest(t.ratios) {
		slot := vec.Tag(steepest)
		span := t.upper[t.nonbasic[slot]] - t.lower[t.nonbasic[slot]]
		if remaining -= math.Abs(line[slot]) * span; !(remaining > primalTolerance && span < t.s.far) {
			return slot
		}
		t.ratios[slot], t.flips = 0, append(t.flips, slot)
	}
	t.infeasibleAt, t.shortfall = position, sign*remaining
	return -1
}

// flip moves a slot to its other bound.
func (t *Tableau) flip(slot int) {
	j := t.nonbasic[slot]
	bound := t.upper[j]
	if t.move[slot] = -t.move[slot]; t.move[slot] > 0 {
		bound = t.lower[j]
	}
	t.shift(slot, bound)
}

// runPrimal is the primal simplex from a feasible basis, by the largest reduced cost.
func (t *Tableau) runPrimal() bool {
	for range pivotsPerRow*(t.m+1) + t.n {
		d := t.line(-1)
		if t.hasFree {
			t.orientFree(d, -1)
		}
		vec.Above(t.mask, d, t.move, -1, tableauSlack)
		slot := -1
		for candidate := range t.mask[:words(t.width)].all() {
			if slot < 0 || math.Abs(d[candidate]) > math.Abs(d[slot]) {
				slot = candidate
			}
		}
		if slot < 0 {
			return true
		}
		t.gather(slot)
		position, step := t.blocking(t.move[slot])
		j := t.nonbasic[slot]
		switch span := t.upper[j] - t.lower[j]; {
		case span <= step && span < t.s.far:
			t.flip(slot)
		case position < 0:
			return false
		default:
			t.pivot(position, slot, t.move[slot]*t.factors[position+1] > 0)
		}
	}
	return false
}

// blocking returns the position that first meets a bound as a gathered slot moves, or −1, and the step. The
// tolerance in its ratios favours the larger of pivots that tie.
func (t *Tableau) blocking(move float64) (position int, step float64) {
	position, step = -1, math.Inf(1)
	least := math.Inf(1)
	for k, factor := range t.factors[1 : t.m+1] {
		slope, room := factor*move, t.xUpper[k]-t.x[k]
		if slope < 0 {
			slope, room = -slope, t.x[k]-t.xLower[k]
		}
		if room < 0 {
			room = 0
		}
		if slope > pivotTolerance && room+tableauSlack < least*slope {
			position, step, least = k, room/slope, (room+tableauSlack)/slope
		}
	}
	return position, step
}
