// Package simplex solves linear programs by a bounded sparse simplex method, made for very many
// re-solves of problems that differ in a few numbers:
//
//	minimise c·x   subject to   Ax ≥, ≤ or = b row by row,   lower ≤ x ≤ upper
//
// Inside, each row has a logical variable s with Ax + s = b, and everything is scaled by powers of
// two. The dual simplex does most of the work, with steepest-edge pricing and a Harris ratio test
// that flips bounds; the primal simplex takes over after a change of costs. Every verdict is then
// certified from the data, and one that fails is finished in compensated arithmetic. Set-up (New), data
// updates (Set…) and the warm re-solve (Solve) are separate, and a re-solve allocates nothing.
package simplex

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
)

// Sense is the relation of a row to its right-hand side.
type Sense uint8

// The senses. A Free row constrains nothing.
const (
	Equal Sense = iota
	AtLeast
	AtMost
	Free
)

// Senses returns the senses of rows whose duals range over the given cones.
func Senses(dualLower, dualUpper []float64) []Sense {
	senses := make([]Sense, len(dualLower))
	for i, lower := range dualLower {
		switch upper := dualUpper[i]; {
		case lower == upper:
			senses[i] = Free
		case lower == 0:
			senses[i] = AtLeast
		case upper == 0:
			senses[i] = AtMost
		}
	}
	return senses
}

// Problem is a linear program. New copies it.
type Problem struct {
	Matrix             sparse.Matrix
	Sense              []Sense
	RHS                []float64
	Cost, Lower, Upper []float64
	// TypicalSize and TypicalCost, if positive, are the magnitudes of the columns' values and costs where
	// the data above may not show them.
	TypicalSize, TypicalCost float64
	// LeastCost and LargestCost, if positive, widen the range of the magnitudes of the costs: a cut
	// may carry those of other stages.
	LeastCost, LargestCost float64
	// Resolution, if positive, takes the place of VisibleMiss.
	Resolution float64
	// Epigraphs counts the last columns that will hold costs, through rows that are appended later.
	Epigraphs int
}

// Infinite is the magnitude from which a bound counts as none: beside it, all else is rounding error.
const Infinite = 1e15

// Solver holds one linear program, its basis and its workspace. Variables are the n columns
// followed by the logicals of the m rows.
type Solver struct {
	// Interrupt, if set, is polled during long solves, which fail once it returns true.
	Interrupt func() bool
	// Strict sends every optimum through the precise method, which gives each value to its last digits.
	Strict bool
	// Terms, if set, returns the magnitude of the numbers whose difference is the bound of column j, or
	// for j = n + i the right-hand side of row i. Their rounding errors prove no infeasibility.
	Terms func(j int) float64
	// CostTerms, if set, holds the like for the costs.
	CostTerms []float64
	// Pivots counts over all solves.
	Pivots int
	// Work counts over all solves too, in entries of a sparse matrix that are visited.
	Work int

	n, m, epigraphs int
	rows, columns   lines
	rhs, cost       []float64
	scales
	bounds
	basic, atUpper bitset
	steepestCut    float64 // the scaled price of a unit in the row of the steepest cut
	presolved      bool    // the problem is what presolve has left of another
	entriesSet     bool    // by SetEntry, so that they may not suit the scales

	// Each flag implies the ones before it.
	columnsValid, factorValid, dualsValid bool

	iterate
	precision
}

// bounds are those of all variables, scaled, with the sets that they give.
type bounds struct {
	lower, upper []float64
	offZero      bitset    // the variables with a finite bound other than 0
	free, boxed  bitset    // those with no finite bound, and with two that differ
	natural      []float64 // the move of a nonbasic variable that is not boxed
	crossed      int       // the number with lower > upper
}

func (b *bounds) cloneBounds() bounds {
	return bounds{
		slices.Clone(b.lower), slices.Clone(b.upper), slices.Clone(b.offZero), slices.Clone(b.free), slices.Clone(b.boxed), slices.Clone(b.natural), b.crossed,
	}
}

// New sets up a problem with the basis of all logicals.
func New(p *Problem) *Solver {
	n := p.Matrix.Cols
	s := &Solver{n: n, epigraphs: p.Epigraphs, cost: make([]float64, n)}
	s.bounds = bounds{lower: make([]float64, n), upper: make([]float64, n), natural: make([]float64, n)}
	s.chooseScales(p)
	s.resizeSets()
	for j := range n {
		s.SetCost(j, p.Cost[j])
		s.SetBounds(j, p.Lower[j], p.Upper[j])
	}
	s.rows.reset()
	rowScales := s.rowScale
	s.rowScale = nil
	for i, scale := range rowScales {
		index, value := p.Matrix.Row(i)
		s.appendRow(index, value, p.Sense[i], p.RHS[i], scale)
	}
	return s
}

// Clone returns a solver for the same problem, with the same basis and a workspace of its own.
func (s *Solver) Clone() *Solver {
	clone := &Solver{
		n: s.n, m: s.m, epigraphs: s.epigraphs, rows: lines{slices.Clone(s.rows.start), slices.Clone(s.rows.entries)},
		rhs: slices.Clone(s.rhs), cost: slices.Clone(s.cost), scales: s.scales, bounds: s.cloneBounds(),
		basic: slices.Clone(s.basic), atUpper: slices.Clone(s.atUpper), entriesSet: s.entriesSet,
	}
	clone.rowScale = slices.Clone(s.rowScale)
	return clone
}

// Rows returns the number of rows.
func (s *Solver) Rows() int { return s.m }

// SetRHS sets the right-hand side of row i.
func (s *Solver) SetRHS(i int, value float64) { s.rhs[i] = value * s.rowScale[i] }

// SetCost sets the cost of column j.
func (s *Solver) SetCost(j int, value float64) {
	if value *= s.unit[j] * s.costScale; value != s.cost[j] {
		s.cost[j], s.dualsValid = value, false
	}
}

// SetBounds sets the bounds of column j. Bounds that cross by no more than rounding are made equal.
func (s *Solver) SetBounds(j int, lower, upper float64) {
	if lower <= -Infinite {
		lower = math.Inf(-1)
	}
	if upper >= Infinite {
		upper = math.Inf(1)
	}
	lower, upper = lower/s.unit[j], upper/s.unit[j]
	if lower > upper && lower-upper <= s.infeasibilityNoise(math.Abs(lower)+s.hiddenTerms(j), 1/s.unit[j]) {
		upper = lower
	}
	s.setBounds(j, lower, upper)
}

func (s *Solver) setBounds(j int, lower, upper float64) {
	if lower == s.lower[j] && upper == s.upper[j] {
		return
	}
	if s.lower[j] > s.upper[j] {
		s.crossed--
	}
	if lower > upper {
		s.crossed++
	}
	s.lower[j], s.upper[j] = lower, upper
	hasLower, hasUpper := lower >= -math.MaxFloat64, upper <= math.MaxFloat64
	s.offZero.set(j, (hasLower && lower != 0) || (hasUpper && upper != 0))
	s.free.set(j, !hasLower && !hasUpper)
	s.boxed.set(j, hasLower && hasUpper && lower != upper)
	switch {
	case lower == upper:
		s.natural[j] = 0
	case hasUpper && !hasLower:
		s.natural[j] = -1
	default:
		s.natural[j] = 1
	}
	if s.dualsValid && !s.basic.has(j) {
		s.dualsValid = s.place(j, true)
	}
}

// Bounds returns the bounds of column j.
func (s *Solver) Bounds(j int) (lower, upper float64) {
	return s.lower[j] * s.unit[j], s.upper[j] * s.unit[j]
}

// SetEntry sets the k-th stored entry of row i.
func (s *Solver) SetEntry(i, k int, value float64) {
	e := &s.rows.line(i)[k]
	s.entriesSet = true
	if value *= s.rowScale[i] * s.unit[e.index]; value == e.value {
		return
	}
	e.value, s.dualsValid = value, false
	s.factorValid = s.factorValid && !s.basic.has(int(e.index))
	if s.columnsValid {
		column := s.columns.line(int(e.index))
		for at := range column {
			if int(column[at].index) == i {
				column[at].value = value
				break
			}
		}
	}
}

// AppendRow adds a row whose logical is basic, scaled so that its largest entry is near 1.
func (s *Solver) AppendRow(index []int32, value []float64, sense Sense, rhs float64) {
	largest := 0.0
	for k, j := range index {
		if size := math.Abs(value[k] * s.unit[j]); size > largest {
			largest = size
		}
	}
	scale := 1.0
	if largest > 0 {
		scale = powerOfTwo(1 / largest)
	}
	s.appendRow(index, value, sense, rhs, scale)
}

func (s *Solver) appendRow(index []int32, value []float64, sense Sense, rhs, scale float64) {
	for k, j := range index {
		s.rows.entries = append(s.rows.entries, entry{j, value[k] * scale * s.unit[j]})
	}
	s.rows.finish()
	s.rowScale, s.rhs = append(s.rowScale, scale), append(s.rhs, rhs*scale)
	s.cost, s.lower, s.upper = append(s.cost, 0), append(s.lower, 0), append(s.upper, 0)
	s.natural = append(s.natural, 0)
	s.m++
	s.resizeSets()
	s.columnsValid, s.factorValid, s.dualsValid = false, false, false
	logical, lower, upper := s.n+s.m-1, 0.0, 0.0
	if sense == AtLeast || sense == Free {
		lower = math.Inf(-1)
	}
	if sense == AtMost || sense == Free {
		upper = math.Inf(1)
	}
	s.setBounds(logical, lower, upper)
	s.basic.add(logical)
}

// Truncate deletes the rows from the given one on. Unless their logicals were all basic, a basis
// must be set before the next solve.
func (s *Solver) Truncate(rows int) {
	if rows == s.m {
		return
	}
	for j := s.n + rows; j < s.n+s.m; j++ {
		s.basic.remove(j)
		s.atUpper.remove(j)
		s.free.remove(j)
	}
	s.m = rows
	s.rows.start, s.rows.entries = s.rows.start[:rows+1], s.rows.entries[:s.rows.start[rows]]
	s.rowScale, s.rhs = s.rowScale[:rows], s.rhs[:rows]
	s.cost, s.lower, s.upper = s.cost[:s.n+rows], s.lower[:s.n+rows], s.upper[:s.n+rows]
	s.natural = s.natural[:s.n+rows]
	s.resizeSets()
	s.columnsValid, s.factorValid, s.dualsValid = false, false, false
}

func (s *Solver) resizeSets() {
	size := words(s.n + s.m)
	for _, set := range [...]*bitset{&s.offZero, &s.free, &s.boxed, &s.basic, &s.atUpper} {
		for len(*set) < size {
			*set = append(*set, 0)
		}
		*set = (*set)[:size]
	}
}
