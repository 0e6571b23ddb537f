package simplex

import (
	"math"
	"slices"
	"unsafe"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Tableau is a shortcut for a small problem that is solved again and again while rows come and go. It keeps B⁻¹N
// dense, so that a pivot, a new row and a new right-hand side are a few vector operations each. It gives no
// verdict but an optimum, which it certifies from the data; all else is left to the Solver.
//
// The variables are the Solver's n columns, followed by the activities a·x of the rows, whose bounds are the
// right-hand sides. Each basic variable is its line of the tableau times the n nonbasic ones, which sit in slots.
type Tableau struct {
	s        *Solver
	n, width int // width is n, padded for the kernels
	own, m   int // the rows of the Solver, and all

	// table holds the line of the reduced costs, and then one for each position.
	table []float64
	// By position: the basic variable, its value and its bounds.
	basic             []int32
	x, xLower, xUpper []float64
	// By slot: the nonbasic variable, its value, and the way it can move, as in iterate.
	nonbasic    []int32
	value, move []float64
	// By variable: its bounds, and its position, or the complement of its slot.
	lower, upper []float64
	where        []int32
	added        []addedRow
	// hasFree says that a nonbasic variable may have no bound to rest at, and shifted that the reduced costs are not the true ones.
	hasFree, shifted bool
	// optimal says that the last Solve found an optimum, and improvable that a column has changed since.
	optimal, improvable bool
	// infeasibleAt is the position that the last Solve could not make feasible, or −1, and shortfall by how much it must still rise.
	infeasibleAt int
	shortfall    float64

	certificate
	factors, ratios []float64 // scratch
	flips           []int
	mask            bitset
}

// addedRow is a scaled row beyond those of the Solver.
type addedRow struct {
	entries []entry
	scale   float64
}

// maxTableau is the most entries at which a dense pivot beats a sparse one.
const maxTableau = 1 << 14

// NewTableau returns a tableau for the solver's present rows and that many more, or nil if it would be too large.
func NewTableau(s *Solver, moreRows int) *Tableau {
	width, rows := (s.n+7)&^7, s.m+moreRows
	if width == 0 || width > vec.MaxTags || width*rows > maxTableau {
		return nil
	}
	all := s.n + rows
	return &Tableau{
		s: s, n: s.n, width: width, own: s.m, table: aligned((rows + 1) * width),
		basic: make([]int32, rows), x: make([]float64, rows), xLower: make([]float64, rows), xUpper: make([]float64, rows),
		nonbasic: make([]int32, s.n), value: aligned(width), move: aligned(width),
		lower: make([]float64, all), upper: make([]float64, all), where: make([]int32, all), added: make([]addedRow, moreRows),
		certificate: newCertificate(width, rows), factors: make([]float64, rows+1), ratios: aligned(width), mask: make(bitset, words(max(width, rows))),
	}
}

// aligned returns zeros that start on a cache line.
func aligned(n int) []float64 {
	v := make([]float64, n+7)
	skip := int(-uintptr(unsafe.Pointer(&v[0])) % 64 / 8)
	return v[skip : skip+n]
}

// line returns that of a position, or the reduced costs for −1.
func (t *Tableau) line(position int) []float64 { return t.table[(position+1)*t.width:][:t.width] }

func (t *Tableau) entries(row int) []entry {
	if row < t.own {
		return t.s.rows.line(row)
	}
	return t.added[row-t.own].entries
}

// Reset takes the solver's present data, without added rows and with all rows basic. Rows may then be
// added, and Install must follow.
func (t *Tableau) Reset() {
	t.m, t.hasFree, t.shifted, t.improvable = t.own, false, false, false
	clear(t.table[:(t.m+1)*t.width])
	copy(t.table, t.s.cost[:t.n])
	for j := range int32(t.n) {
		t.nonbasic[j], t.where[j] = j, ^j
		t.takeBounds(int(j))
	}
	for i := range t.own {
		addLine(t.line(i), 1, t.entries(i))
		t.basic[i], t.where[t.n+i] = int32(t.n+i), int32(i)
		t.lower[t.n+i], t.upper[t.n+i] = t.rowBounds(i)
	}
}

func (t *Tableau) rowBounds(i int) (lower, upper float64) {
	return t.s.rhs[i] - t.s.upper[t.n+i], t.s.rhs[i] - t.s.lower[t.n+i]
}

// Install pivots to a basis of the problem with the added rows, or as near to it as the pivots allow.
func (t *Tableau) Install(b Basis) {
	size := words(t.n + t.m)
	isBasic, atUpper := bitset(b[:len(b)/2]), bitset(b[len(b)/2:])
	clear(t.move)
	if len(b) == 2*size {
		for j := range atUpper.all() {
			if j < t.n {
				t.move[j] = -1
			}
		}
		for j := range isBasic.all() {
			if j < t.n {
				t.pivotIn(j, isBasic)
			}
		}
	}
	for slot := range t.n {
		t.value[slot] = t.rest(slot)
	}
	for k, j := range t.basic[:t.m] {
		t.x[k], t.xLower[k], t.xUpper[k] = vec.Dot(t.line(k), t.value), t.lower[j], t.upper[j]
	}
}

// pivotIn makes column j basic in place of the unwanted row that gives the largest pivot.
func (t *Tableau) pivotIn(j int, wanted bitset) {
	position, largest := -1, leastTableauPivot
	for k, row := range t.basic[:t.m] {
		if size := math.Abs(t.table[(k+1)*t.width+j]); size > largest && int(row) >= t.n && !wanted.has(int(row)) {
			position, largest = k, size
		}
	}
	if position >= 0 {
		t.gather(j)
		t.exchange(position, j)
		t.move[j] = 0
	}
}

// rest sets the move of a slot to suit its reduced cost, and returns the value at which it then rests. If
// no near bound suits, the reduced cost is shifted to 0.
func (t *Tableau) rest(slot int) float64 {
	j, d := t.nonbasic[slot], t.table[slot]
	lower, upper := t.lower[j], t.upper[j]
	if lower == upper {
		t.move[slot] = 0
		return lower
	}
	far := t.s.far
	if int(j) >= t.n {
		far = math.Inf(1)
	}
	hasLower, hasUpper := lower > -far, upper < far
	if (d > tableauSlack && !hasLower) || (d < -tableauSlack && !hasUpper) {
		t.table[slot], t.shifted, d = 0, true, 0
	}
	switch {
	case hasUpper && (!hasLower || d < -tableauSlack || (d <= tableauSlack && t.move[slot] < 0)):
		t.move[slot] = -1
		return upper
	case hasLower:
		t.move[slot] = 1
		return lower
	default:
		t.move[slot], t.hasFree = 1, true
		return 0
	}
}

// setBounds gives a variable other bounds.
func (t *Tableau) setBounds(j int, lower, upper float64) {
	t.lower[j], t.upper[j] = lower, upper
	if k := t.where[j]; k >= 0 {
		t.xLower[k], t.xUpper[k] = lower, upper
	} else {
		t.shift(int(^k), t.rest(int(^k)))
	}
}

// shift gives a slot another value.
func (t *Tableau) shift(slot int, value float64) {
	change := value - t.value[slot]
	if t.value[slot] = value; change == 0 {
		return
	}
	for k, at := 0, t.width+slot; k < t.m; k, at = k+1, at+t.width {
		t.x[k] += change * t.table[at]
	}
}

// TakeRHS takes the solver's present right-hand sides.
func (t *Tableau) TakeRHS() {
	for i := range t.own {
		if lower, upper := t.rowBounds(i); lower != t.lower[t.n+i] || upper != t.upper[t.n+i] {
			t.setBounds(t.n+i, lower, upper)
		}
	}
}

// TakeBounds takes the solver's present bounds of some columns.
func (t *Tableau) TakeBounds(columns []int32) {
	for _, j := range columns {
		if t.s.lower[j] != t.lower[j] || t.s.upper[j] != t.upper[j] {
			t.takeBounds(int(j))
			t.setBounds(int(j), t.lower[j], t.upper[j])
		}
	}
}

// Full reports whether there is no room for another row.
func (t *Tableau) Full() bool { return t.m == len(t.basic) }

// AppendRow adds the row a·x ≥ rhs.
func (t *Tableau) AppendRow(index []int32, value []float64, rhs float64) {
	row, line, largest, activity := &t.added[t.m-t.own], t.line(t.m), 0.0, 0.0
	for k, j := range index {
		largest = max(largest, math.Abs(value[k]*t.s.unit[j]))
	}
	// The reciprocal of the power of two below the largest entry, by its exponent alone.
	if row.entries, row.scale = row.entries[:0], 1; largest > 0x1p-200 && largest < 0x1p200 {
		row.scale = math.Float64frombits((2046 - math.Float64bits(largest)>>52) << 52)
	}
	clear(line)
	for k, j := range index {
		a := value[k] * row.scale * t.s.unit[j]
		row.entries = append(row.entries, entry{j, a})
		if at := t.where[j]; at >= 0 {
			vec.AddScaled(line, a, t.line(int(at)))
			activity += a * t.x[at]
		}
	}
	for _, e := range row.entries {
		if at := t.where[e.index]; at < 0 {
			line[^at] += e.value
			activity += e.value * t.value[^at]
		}
	}
	j := t.n + t.m
	t.basic[t.m], t.where[j], t.x[t.m] = int32(j), int32(t.m), activity
	t.m++
	t.setBounds(j, rhs*row.scale, math.Inf(1))
}

// SetRHS sets the right-hand side of added row k.
func (t *Tableau) SetRHS(k int, rhs float64) {
	t.setBounds(t.n+t.own+k, rhs*t.added[k].scale, math.Inf(1))
}

// DropRow removes the added row with the most slack, and gives the last its number. It returns that number, or −1
// if all rows are tight.
func (t *Tableau) DropRow() int {
	position, most := -1, math.Inf(-1)
	for k, j := range t.basic[:t.m] {
		if slack := t.x[k] - t.xLower[k]; int(j) >= t.n+t.own && slack > most {
			position, most = k, slack
		}
	}
	if position < 0 {
		return -1
	}
	t.m--
	dropped, last := int(t.basic[position]), t.n+t.m
	copy(t.line(position), t.line(t.m))
	t.basic[position], t.x[position], t.xLower[position], t.xUpper[position] = t.basic[t.m], t.x[t.m], t.xLower[t.m], t.xUpper[t.m]
	t.where[t.basic[position]] = int32(position)
	k := dropped - t.n - t.own
	if at := t.where[last]; dropped != last {
		t.added[k], t.added[t.m-t.own] = t.added[t.m-t.own], t.added[k]
		if t.where[dropped], t.lower[dropped] = at, t.lower[last]; at >= 0 {
			t.basic[at] = int32(dropped)
		} else {
			t.nonbasic[^at] = int32(dropped)
		}
	}
	return k
}

// Tight reports whether added row k is nonbasic.
func (t *Tableau) Tight(k int) bool { return t.where[t.n+t.own+k] < 0 }

// AppendReducedBasis appends the basis of the problem without the added rows that are not Tight.
func (t *Tableau) AppendReducedBasis(b Basis) Basis {
	rows := t.own
	for k := range t.m - t.own {
		rows += oneIf(t.Tight(k))
	}
	start, size := len(b), words(t.n+rows)
	b = slices.Grow(b, 2*size)[:start+2*size]
	clear(b[start:])
	isBasic, atUpper := bitset(b[start:]), bitset(b[start+size:])
	for _, j := range t.basic[:t.m] {
		if int(j) < t.n+t.own {
			isBasic.add(int(j))
		}
	}
	for slot, j := range t.nonbasic {
		if int(j) < t.n && t.move[slot] < 0 {
			atUpper.add(int(j))
		}
	}
	return b
}

// Value returns that of column j, within its bounds.
func (t *Tableau) Value(j int) float64 { return t.scaledValue(j) * t.s.unit[j] }

func (t *Tableau) scaledValue(j int) float64 {
	k := t.where[j]
	switch {
	case k < 0:
		return t.value[^k]
	case t.x[k] < t.xLower[k]:
		return t.xLower[k]
	case t.x[k] > t.xUpper[k]:
		return t.xUpper[k]
	default:
		return t.x[k]
	}
}
