package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Basic reports whether column j is basic.
func (t *Tableau) Basic(j int) bool { return t.where[j] >= 0 }

// TakeColumn takes the solver's present entries, cost and bounds of a nonbasic column, which rested at 0 and
// still does. The tableau has no added rows, and Solve must follow.
func (t *Tableau) TakeColumn(j int) {
	t.s.prepare()
	slot, column := int(^t.where[j]), t.factors[:t.m+1]
	clear(column)
	column[0] = t.s.cost[j]
	for _, e := range t.s.columns.line(j) {
		at := int(t.where[t.n+int(e.index)])
		if at >= 0 {
			column[at+1] += e.value
			continue
		}
		for k, from := 0, ^at; k < len(column); k, from = k+1, from+t.width {
			column[k] -= e.value * t.table[from]
		}
	}
	for k, v := range column {
		t.table[k*t.width+slot] = v
	}
	t.takeBounds(j)
	if t.move[slot], t.improvable = 1, t.optimal; !t.optimal {
		t.rest(slot)
	}
}

// Prices writes multipliers of the rows, as guesses. After an optimum they are its duals. After a Solve that
// met a row that no pivot can make feasible, a new column helps if its product with them is positive. It reports whether
// there are any.
func (t *Tableau) Prices(y []float64) bool {
	if t.optimal {
		t.readMultipliers()
		t.Duals(y)
		return true
	}
	if t.infeasibleAt < 0 {
		return false
	}
	line, sign := t.line(t.infeasibleAt), math.Copysign(1, t.shortfall)
	for i, at := range t.where[t.n:][:t.own] {
		switch y[i] = 0; {
		case at < 0:
			y[i] = -sign * line[^at] * t.s.rowScale[i]
		case int(at) == t.infeasibleAt:
			y[i] = sign * t.s.rowScale[i]
		}
	}
	return true
}

// clearShortfall is the share of its value by which a row that no pivot helps fails beyond doubt.
const clearShortfall = 1e-5

// ClearlyInfeasible reports whether the last Solve met a row that stays far from feasible after any pivot. That is no proof.
func (t *Tableau) ClearlyInfeasible() bool {
	return t.infeasibleAt >= 0 && math.Abs(t.shortfall) > clearShortfall*(1+math.Abs(t.x[t.infeasibleAt]))
}

// CertifyPoint reports whether the columns' values meet the rows, by the same rules as the Solver's. It returns their
// cost, and by how much that may fall short of the cost of a point that meets the rows exactly.
func (t *Tableau) CertifyPoint() (objective, objectiveError float64, ok bool) {
	if objective, objectiveError, ok = t.measurePoint(); ok {
		return objective, objectiveError, true
	}
	// One step of iterative refinement: each row is moved back to where it should be.
	point := t.reduced
	for k, j := range t.basic[:t.m] {
		if int(j) < t.n {
			point[j] = t.x[k]
		}
	}
	for i, at := range t.where[t.n:][:t.m] {
		if at < 0 {
			value := t.value[^at]
			t.value[^at] = dot(t.entries(i), point)
			t.shift(int(^at), value)
		}
	}
	return t.measurePoint()
}

// steepestRow returns the largest price of a unit in an added row, if it is a cut on a cost.
func (t *Tableau) steepestRow() (price float64) {
	for _, row := range t.added[:t.m-t.own] {
		price = max(price, t.s.costScale/row.scale)
	}
	return price
}

// measurePoint is CertifyPoint without refinement. It leaves the point in reduced.
func (t *Tableau) measurePoint() (objective, objectiveError float64, ok bool) {
	s, point := t.s, t.reduced[:t.n]
	for slot, j := range t.nonbasic {
		if int(j) < t.n {
			point[j] = t.value[slot]
		}
	}
	for _, j := range t.basic[:t.m] {
		if int(j) < t.n {
			point[j] = t.scaledValue(int(j))
		}
	}
	cost, negated := s.cost[:t.n], t.ratios[:t.n]
	vec.Combine(negated, -1, point, 0, point)
	objective, terms := vec.Corner(cost, point, point)
	price := amplification * max(s.largestCost, math.Sqrt(vec.Dot(cost, cost)), t.steepestRow())
	tolerable := min(s.tolerable, objectiveShare*max(s.costScale, math.Abs(objective))/price)
	objectiveError, ok = 2*Epsilon*terms, max(vec.Largest(point), vec.Largest(negated)) < s.far
	for i, y := range t.readMultipliers() {
		activity, terms := 0.0, 0.0
		for _, e := range t.entries(i) {
			term := e.value * point[e.index]
			activity, terms = activity+term, terms+math.Abs(term)
		}
		miss := max(t.lower[t.n+i]-activity, activity-t.upper[t.n+i], 0)
		objectiveError, ok = objectiveError+math.Abs(miss*y), ok && miss <= tolerable+rowTolerance*(terms+math.Abs(activity))
	}
	return objective / s.costScale, objectiveError / s.costScale, ok
}
