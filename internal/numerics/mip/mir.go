package mip

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/simplex"
)

const (
	// A right-hand side is rounded only if it lies leastFraction or more from a whole number.
	leastFraction = 0.02
	// maxAggregated is the most rows that are added to one to remove its continuous columns.
	maxAggregated = 4
	// maxDivisors is the most coefficients that are tried as the divisor of a row.
	maxDivisors = 8
	// maxSpread is the largest ratio between the coefficients of a cut, and maxRounded the largest right-hand side
	// whose fractional part can be trusted.
	maxSpread  = 1e6
	maxRounded = 1e7
	// cutMargin is the share of its terms by which a cut is loosened.
	cutMargin = 1e-11
)

// mir makes mixed-integer rounding cuts (Marchand and Wolsey). A weighted sum of the LP's rows, with their
// slacks, is an equation whatever the weights are. Over variables y ≥ 0 that measure the distance from a global
// bound, and divided by some δ, it is Σ aⱼyⱼ = b, and with f the fractional part
//
//	Σ_whole (⌊aⱼ⌋ + max(0, f(aⱼ) − f(b)) / (1 − f(b))) yⱼ + Σ_continuous min(0, aⱼ) / (1 − f(b)) yⱼ ≤ ⌊b⌋.
//
// Weights from a row of the tableau give Gomory's cut.
type mir struct {
	*Solver
	slack      []float64 // of each row of the LP
	wholeSlack []bool
	tightRows  [][]int32 // for each continuous column between its bounds, the tight rows that have it

	weighted []weightedRow
	sum      accumulator
	weights  []float64
	// terms and rhs are the equation over y, and error is the rounding of rhs.
	terms      []term
	rhs, error float64
}

type weightedRow struct {
	row    int
	weight float64
}

// term is a·y, where y = sign·(xⱼ − bound) for a column, or y is the slack of row −1 − variable.
type term struct {
	variable          int
	a, y, sign, bound float64
	whole             bool
}

// accumulator is a sparse sum over the columns, with the magnitudes of the terms of each.
type accumulator struct {
	value, terms []float64
	index        []int32
}

func (a *accumulator) reset() {
	for _, j := range a.index {
		a.value[j], a.terms[j] = 0, 0
	}
	a.index = a.index[:0]
}

func (a *accumulator) add(j int32, value float64) {
	if value == 0 {
		return
	}
	if a.terms[j] == 0 {
		a.index = append(a.index, j)
	}
	a.value[j], a.terms[j] = a.value[j]+value, a.terms[j]+math.Abs(value)
}

func (a *accumulator) addRow(r *Row, weight float64) {
	for k, j := range r.Index {
		a.add(j, weight*r.Value[k])
	}
}

// cancelled reports whether the sum for a column is only the noise of its terms.
func (a *accumulator) cancelled(j int32) bool {
	return math.Abs(a.value[j]) <= simplex.Cancellation*a.terms[j]
}

// begin prepares for the LP's present solution.
func (r *mir) begin(s *Solver) {
	n, m := len(s.cost), s.lp.Rows()
	if r.Solver == nil {
		r.Solver, r.sum, r.tightRows = s, accumulator{value: make([]float64, n), terms: make([]float64, n)}, make([][]int32, n)
	}
	for j := range r.tightRows {
		r.tightRows[j] = r.tightRows[j][:0]
	}
	r.slack, r.wholeSlack, r.weights = r.slack[:0], r.wholeSlack[:0], slices.Grow(r.weights[:0], m)[:m]
	for i := range m {
		line := s.lpRow(i)
		short, _ := line.shortfall(s.x)
		whole := line.Lower == math.Round(line.Lower)
		for k, j := range line.Index {
			whole = whole && s.integer[j] && line.Value[k] == math.Round(line.Value[k])
			if !s.integer[j] && (line.equation || !s.lp.Slack(i)) && r.room(j) > 0 {
				r.tightRows[j] = append(r.tightRows[j], int32(i))
			}
		}
		r.slack, r.wholeSlack = append(r.slack, max(0, -short)), append(r.wholeSlack, whole)
	}
}

// room returns the distance of a column from its nearer global bound.
func (r *mir) room(j int32) float64 {
	return min(r.x[j]-r.global.lower[j], r.global.upper[j]-r.x[j])
}

// gomory returns the cut from the tableau row of a basic column.
func (r *mir) gomory(j int) (Row, bool) {
	r.lp.TableauRow(j, r.weights)
	r.weighted = r.weighted[:0]
	r.sum.reset()
	for i, weight := range r.weights {
		if math.Abs(weight)*max(r.lpRow(i).norm, 1) > simplex.Cancellation && (r.lpRow(i).equation || !r.lp.Slack(i)) {
			r.addRow(i, weight)
		}
	}
	if !r.substituteBounds() {
		return Row{}, false
	}
	return r.cut(1)
}

func (r *mir) addRow(i int, weight float64) {
	r.weighted = append(r.weighted, weightedRow{i, weight})
	r.sum.addRow(&r.lpRow(i).Row, weight)
}

// aggregate returns a violated cut from a row, to which it adds tight rows that remove continuous columns.
func (r *mir) aggregate(i int) (Row, bool) {
	r.weighted = r.weighted[:0]
	r.sum.reset()
	r.addRow(i, -1)
	for {
		if r.substituteBounds() {
			if divisor := r.bestDivisor(); divisor != 0 {
				return r.cut(divisor)
			}
		}
		if len(r.weighted) > maxAggregated || !r.eliminate() {
			return Row{}, false
		}
	}
}

// eliminate removes the continuous column that lies farthest from its bounds, by the shortest row that can.
func (r *mir) eliminate() bool {
	column, by, farthest := int32(-1), -1, 0.0
	for _, j := range r.sum.index {
		distance := r.room(j) * math.Abs(r.sum.value[j])
		if r.integer[j] || r.sum.cancelled(j) || distance <= farthest {
			continue
		}
		shortest := math.MaxInt
		for _, i := range r.tightRows[j] {
			if length := len(r.lpRow(int(i)).Index); length < shortest && !slices.ContainsFunc(r.weighted, func(w weightedRow) bool { return w.row == int(i) }) {
				column, by, farthest, shortest = j, int(i), distance, length
			}
		}
	}
	if by >= 0 {
		line := r.lpRow(by)
		at, _ := slices.BinarySearch(line.Index, column)
		r.addRow(by, -r.sum.value[column]/line.Value[at])
	}
	return by >= 0
}

// substituteBounds states the sum over y, from the nearer bound of each column. It fails on a free column.
func (r *mir) substituteBounds() bool {
	r.terms, r.rhs, r.error = r.terms[:0], 0, 0
	for _, w := range r.weighted {
		line := r.lpRow(w.row)
		if r.rhs, r.error = r.rhs+w.weight*line.Lower, r.error+rounding*math.Abs(w.weight*line.Lower); !line.equation {
			r.terms = append(r.terms, term{variable: -1 - w.row, a: -w.weight, y: r.slack[w.row], whole: r.wholeSlack[w.row]})
		}
	}
	for _, j := range r.sum.index {
		a, x, lower, upper := r.sum.value[j], r.x[j], r.global.lower[j], r.global.upper[j]
		if r.sum.cancelled(j) {
			r.error += (math.Abs(a) + rounding*r.sum.terms[j]) * (1 + math.Abs(x))
			continue
		}
		t := term{variable: int(j), a: a, y: x - lower, sign: 1, bound: lower, whole: r.integer[j]}
		if upper-x < t.y {
			t.a, t.y, t.sign, t.bound = -a, upper-x, -1, upper
		}
		if math.IsInf(t.y, 0) {
			return false
		}
		if r.rhs, r.error = r.rhs-a*t.bound, r.error+rounding*r.sum.terms[j]*(1+math.Abs(t.bound)); lower != upper {
			r.terms = append(r.terms, t)
		}
	}
	return true
}

// rounded returns the coefficient of a term in the cut, for the fractional part f of the right-hand side.
func (t *term) rounded(divisor, f float64) float64 {
	a := t.a / divisor
	if !t.whole {
		return min(0, a) / (1 - f)
	}
	floor := math.Floor(a)
	return floor + max(0, a-floor-f)/(1-f)
}

// split returns the whole and the fractional part of the right-hand side, if they suit a cut.
func (r *mir) split(divisor float64) (floor, f float64, ok bool) {
	b := r.rhs/divisor + r.error/math.Abs(divisor)
	floor = math.Floor(b)
	return floor, b - floor, math.Abs(b) < maxRounded && r.error < integralityTolerance*math.Abs(divisor) && b-floor > leastFraction && b-floor < 1-leastFraction
}

// distance returns about how far the cut for a divisor lies from the point.
func (r *mir) distance(divisor float64) float64 {
	floor, f, ok := r.split(divisor)
	if !ok {
		return 0
	}
	excess, square := -floor, 0.0
	for k := range r.terms {
		t := &r.terms[k]
		a := t.rounded(divisor, f)
		if excess += a * t.y; t.variable >= 0 && t.variable < r.columns {
			square += a * a
		}
	}
	return excess / math.Sqrt(max(square, 1))
}

// bestDivisor tries the coefficients of the integer columns that are off their bounds, and halves of the best.
// It returns 0 if none gives a violated cut.
func (r *mir) bestDivisor() (best float64) {
	var tried []float64
	farthest := leastDistance
	try := func(divisor float64) {
		if distance := r.distance(divisor); distance > farthest {
			best, farthest = divisor, distance
		}
	}
	for _, t := range r.terms {
		if a := math.Abs(t.a); t.whole && t.variable >= 0 && t.y > integralityTolerance && len(tried) < maxDivisors && !slices.Contains(tried, a) {
			tried = append(tried, a)
			try(a)
		}
	}
	if whole := best; whole != 0 {
		for _, part := range [...]float64{2, 4, 8} {
			try(whole / part)
		}
	}
	return best
}

// cut returns the cut for a divisor, over the columns.
func (r *mir) cut(divisor float64) (Row, bool) {
	floor, f, ok := r.split(divisor)
	if !ok {
		return Row{}, false
	}
	r.sum.reset()
	lower, terms := -floor, math.Abs(floor)
	for k := range r.terms {
		t := &r.terms[k]
		a, constant := -t.rounded(divisor, f), t.sign*t.bound
		switch {
		case a == 0:
			continue
		case t.variable >= 0:
			r.sum.add(int32(t.variable), a*t.sign)
		default:
			line := r.lpRow(-1 - t.variable)
			r.sum.addRow(&line.Row, a)
			constant = line.Lower
		}
		lower, terms = lower+a*constant, terms+math.Abs(a*constant)
	}
	return r.finish(lower, terms)
}

// finish turns the sum into a row, and moves its tiny coefficients to the right-hand side by their bounds.
func (r *mir) finish(lower, terms float64) (cut Row, ok bool) {
	largest := 0.0
	for _, j := range r.sum.index {
		if int(j) < r.columns {
			largest = max(largest, math.Abs(r.sum.value[j]))
		}
	}
	slices.Sort(r.sum.index)
	for _, j := range r.sum.index {
		a, size := r.sum.value[j], 1+math.Abs(r.x[j])
		switch terms += r.sum.terms[j] * size; {
		case r.sum.cancelled(j):
		case math.Abs(a)*size*maxSpread >= largest:
			cut.Index, cut.Value = append(cut.Index, j), append(cut.Value, a)
		default:
			lower -= r.global.most(a, j)
		}
	}
	cut.Lower = lower - cutMargin*terms
	return cut, largest > 0 && !math.IsInf(lower, 0)
}
