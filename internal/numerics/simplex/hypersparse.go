package simplex

import (
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// kernels are the steps of a pivot whose cost depends on how the vectors are stored. The Solver's own
// run over whole vectors, which suits small problems.
type kernels interface {
	// begin takes in an iterate that was computed afresh.
	begin(primal bool)
	chooseRow() (position int, excess float64)
	chooseColumn() int
	computeRow(position int)
	// confirmRow reports whether the computed row still deserves to be chosen.
	confirmRow(position int) bool
	computeColumn(j int)
	// listBreakpoints and listBlocking set the breakpoints of the dual and of the primal ratio test.
	listBreakpoints(sign float64)
	listBlocking(direction float64)
	updateWeights(position int)
	updateDevex(reference float64)
	flip(flips []breakpoint)
	// cross moves a variable whose column is computed to its other bound, by that step.
	cross(j int, step float64)
	exchange(position, entering int, leavesAtUpper bool, primalStep, dualStep float64)
}

// hypersparse are the kernels of a large problem: each costs what it touches. The vectors are the
// Solver's, and are 0 outside the lists.
type hypersparse struct {
	*Solver
	primal                                          bool
	sparseColumn, sparseRho, sparseTau, sparseAlpha sparseVector
	shift                                           sparseVector // of x, by the flips
	// candidates ranks the infeasible positions in the dual method, and the improving variables in the primal.
	candidates pricingList
}

// kernels returns those that suit the factors, ready for the present iterate.
func (s *Solver) kernels(primal bool) kernels {
	if !s.factor.large {
		return s
	}
	if s.hypersparse == nil {
		s.hypersparse = &hypersparse{Solver: s}
	}
	s.hypersparse.begin(primal)
	return s.hypersparse
}

func (s *Solver) begin(bool) {}

func (h *hypersparse) begin(primal bool) {
	adopt := func(v *sparseVector, value []float64) {
		clear(value)
		*v = sparseVector{value: value, index: v.index[:0]}
	}
	adopt(&h.sparseColumn, h.column)
	adopt(&h.sparseRho, h.rho)
	adopt(&h.sparseTau, h.tau)
	adopt(&h.sparseAlpha, h.alpha)
	adopt(&h.shift, resized(h.shift.value, h.m))
	if h.primal = primal; primal {
		h.candidates.reset(len(h.d))
		h.aimFree()
		vec.Above(h.variables, h.d, h.move, -1, h.dualSlack)
		for j := range h.variables.all() {
			h.rateColumn(j)
		}
	} else {
		h.candidates.reset(h.m)
		vec.Outside(h.positions, h.x, h.xLower, h.xUpper, h.primalSlack)
		for k := range h.positions.all() {
			h.rateRow(k)
		}
	}
	clear(h.variables)
}

func (h *hypersparse) rateRow(k int) {
	violation := h.x[k] - h.xUpper[k]
	if below := h.xLower[k] - h.x[k]; below > violation {
		violation = below
	}
	if violation > h.primalSlack {
		h.candidates.enter(k, violation*violation/h.soundWeight(k))
	} else {
		h.candidates.withdraw(k)
	}
}

func (h *hypersparse) rateColumn(j int) {
	if h.move[j] != 0 && h.free.has(j) {
		h.move[j] = -math.Copysign(1, h.d[j])
	}
	if d := h.d[j]; d*h.move[j] < -h.dualSlack {
		h.candidates.enter(j, d*d/h.devex[j])
	} else {
		h.candidates.withdraw(j)
	}
}

func (h *hypersparse) chooseRow() (position int, excess float64) {
	switch position = h.candidates.choose(); {
	case position < 0:
		return -1, 0
	case h.x[position] < h.xLower[position]:
		return position, h.x[position] - h.xLower[position]
	default:
		return position, h.x[position] - h.xUpper[position]
	}
}

func (h *hypersparse) chooseColumn() int { return h.candidates.choose() }

const (
	// A pivot row is searched for its nonzeros afterwards, if it combines more than one row in denseRowShare.
	denseRowShare = 16
	// maxWeightError is the factor by which the updated weight of a chosen row may fall short of the true one.
	maxWeightError = 4
)

// computeRow lists the nonbasic variables alone.
func (h *hypersparse) computeRow(position int) {
	h.sparseRho.clear()
	h.sparseAlpha.clear()
	h.factor.lu.solveRow(&h.sparseRho, h.factor.inversePivot, position)
	alpha, met, visited := h.alpha, h.variables, 0
	h.sparseAlpha.dense = len(h.sparseRho.index)*denseRowShare > h.m
	for _, i := range h.sparseRho.index {
		weight, row := h.rho[i], h.rows.line(int(i))
		if alpha[h.n+int(i)], visited = weight, visited+len(row); h.sparseAlpha.dense {
			addLine(alpha, weight, row)
			continue
		}
		met.add(h.n + int(i))
		for _, e := range row {
			alpha[e.index] += weight * e.value
			met[e.index>>6] |= 1 << (e.index & 63)
		}
	}
	if h.sparseAlpha.dense {
		vec.Above(met, alpha, alpha, 1, negligible*negligible)
	} else {
		for j := range met.within(h.basic) {
			alpha[j] = 0
		}
	}
	listed := h.sparseAlpha.index
	for j := range met.without(h.basic) {
		listed = append(listed, int32(j))
	}
	clear(met)
	h.sparseAlpha.index = listed
	h.Work += visited + 3*len(listed) + len(met)
}

// confirmRow gives the row its exact weight, and rejects it if the updated one was far too small.
func (h *hypersparse) confirmRow(position int) bool {
	norm := 0.0
	for _, i := range h.sparseRho.index {
		norm += h.rho[i] * h.rho[i]
	}
	updated := h.weight[position]
	if h.weight[position] = norm; !(updated*maxWeightError < norm) {
		return true
	}
	h.rateRow(position)
	return false
}

func (h *hypersparse) addColumnTo(v *sparseVector, j int, factor float64) {
	for _, e := range h.entries(j) {
		v.value[e.index] += factor * e.value
		v.index = append(v.index, e.index)
	}
}

func (h *hypersparse) computeColumn(j int) {
	h.sparseColumn.clear()
	h.addColumnTo(&h.sparseColumn, j, 1)
	h.factor.lu.solve(&h.sparseColumn, h.factor.inversePivot, true, true)
}

func (h *hypersparse) listBreakpoints(sign float64) {
	points, alpha, move := h.breakpoints[:0], h.alpha, h.move
	for _, j := range h.sparseAlpha.index {
		if h.free.has(int(j)) {
			move[j] = math.Copysign(1, sign*alpha[j])
		}
		if slope := sign * alpha[j] * move[j]; slope > pivotTolerance {
			points = append(points, breakpoint{int(j), h.d[j] * move[j], slope})
		}
	}
	h.breakpoints = points
}

func (h *hypersparse) listBlocking(direction float64) {
	h.breakpoints = h.breakpoints[:0]
	for _, k := range h.sparseColumn.index {
		if math.Abs(h.column[k]) > pivotTolerance {
			h.appendBlocking(int(k), direction)
		}
	}
}

func (h *hypersparse) updateWeights(position int) {
	tau, norm, inverse := &h.sparseTau, h.weight[position], 1/h.column[position]
	tau.clear()
	for _, i := range h.sparseRho.index {
		tau.value[i] = h.rho[i]
	}
	tau.index = append(tau.index, h.sparseRho.index...)
	h.factor.lu.solve(tau, h.factor.inversePivot, false, false)
	for _, k := range h.sparseColumn.index {
		ratio := h.column[k] * inverse
		h.weight[k] += ratio * (ratio*norm - 2*tau.value[k])
	}
	h.weight[position] = norm * inverse * inverse
}

func (h *hypersparse) updateDevex(reference float64) {
	for _, j := range h.sparseAlpha.index {
		if weight := reference * h.alpha[j] * h.alpha[j]; weight > h.devex[j] {
			h.devex[j] = weight
		}
	}
}

func (h *hypersparse) flip(flips []breakpoint) {
	if len(flips) == 0 {
		return
	}
	shift := &h.shift
	shift.clear()
	for _, p := range flips {
		j := p.variable
		h.addColumnTo(shift, j, h.move[j]*(h.upper[j]-h.lower[j]))
		h.rest(j, h.move[j] > 0)
	}
	h.factor.lu.solve(shift, h.factor.inversePivot, false, true)
	h.advance(shift, 1)
}

// advance takes a step times a solved column from x.
func (h *hypersparse) advance(column *sparseVector, step float64) {
	for _, k := range column.index {
		if h.x[k] -= step * column.value[k]; !h.primal {
			h.rateRow(int(k))
		}
	}
	h.Work += 3 * len(column.index)
}

func (h *hypersparse) cross(j int, step float64) {
	h.advance(&h.sparseColumn, step)
	h.rest(j, step > 0)
	h.rateColumn(j)
}

func (h *hypersparse) exchange(position, entering int, leavesAtUpper bool, primalStep, dualStep float64) {
	h.advance(&h.sparseColumn, primalStep)
	for _, j := range h.sparseAlpha.index {
		h.d[j] -= dualStep * h.alpha[j]
	}
	leaving := h.swap(position, entering, leavesAtUpper, primalStep, dualStep)
	f := &h.factor
	f.lu.update(int32(position), h.column[position], f.inversePivot)
	f.head[position] = int32(entering)
	h.Work, f.lu.visited = h.Work+f.lu.visited+pivotWork, 0
	if !h.primal {
		h.rateRow(position)
		return
	}
	for _, j := range h.sparseAlpha.index {
		h.rateColumn(int(j))
	}
	h.rateColumn(leaving)
}
