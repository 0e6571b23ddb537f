package benders

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// A link is a row of the second stage that integer columns of the first open up:
//
//	Σ aⱼyⱼ ≤ b + Σ Mₖzₖ,   with zₖ the distance of an integer state from the bound at which it closes the row.
//
// Given bounds yⱼ ≤ uⱼ, no Mₖ need exceed the most that the row can use. And if the closed row leaves yⱼ ≤ wⱼ, then
//
//	yⱼ ≤ wⱼ + Σ min(uⱼ − wⱼ, Mₖ/aⱼ) zₖ
//
// at every whole z. This is the strong form of facility location and network design. It costs the LP no row, since
// the state makes it a bound. A row that can be exceeded at a price gets these bounds too; see links_bypass.go.
type link struct {
	row    int
	sign   float64 // by which the row is a ≤
	column int     // the j of a bound, or −1 for the row itself
	// target is its row in the tightened stage, and bypass the column there by which it is exceeded, or 0.
	target, bypass int
	// first is the place of its numbers: the right-hand side, a coefficient for each state in the row, and the cost of its bypass.
	first  int
	broken bool // some scenario does not have its form
}

const (
	// A link is worth having if it takes a coefficient below usefulShare of what the row gives, in one of
	// surveyedScenarios scenarios.
	usefulShare       = 0.95
	surveyedScenarios = 8
	// linkBytes is what a number of a link takes, with its changes.
	linkBytes = 64
)

// linker finds the links of a tree of two stages in hard form.
type linker struct {
	tree *scenario.Tree
	// closing holds the lower and the upper bound of each state that is an integer column, and else NaN.
	closing [][2]float64
	links   []link
	size    int // the numbers of all links

	// overflow holds for each row the column by which it can be exceeded, or −1.
	overflow []int
	// varies holds for each column the one row in which its coefficient is random, or noRow or severalRows, and
	// entries the number of its coefficients.
	varies, entries []int

	// Of the loaded scenario: its data, the bounds that it needs, its own bounds without the overflows, and
	// those that its rows imply.
	data                     *stage.Data
	upper, confined, implied []float64
}

// TightenLinks returns a tree whose second stage costs the same as the given one's wherever the first stage is
// whole, and more where it is fractional. Further rows and columns follow the given ones.
// If the scenarios' own links would have more than maxNumbers numbers, they share the weakest.
func TightenLinks(ctx context.Context, tree *scenario.Tree, maxNumbers float64) (*scenario.Tree, error) {
	l := &linker{tree: tree}
	l.findClosing()
	l.findOverflows()
	if l.survey(); len(l.links) == 0 {
		return tree, nil
	}
	scenarios := tree.Width(1)
	work := phase.Begin(ctx, "tightening the links between the stages", float64(scenarios))
	defer work.End()
	total := float64(scenarios) * float64(l.size)
	own := total <= maxNumbers && memory.Fits(linkBytes*total)
	var numbers [][]float64
	for s := range scenarios {
		l.load(s)
		if found := l.measure(); own || s == 0 {
			numbers = append(numbers, found)
		} else {
			l.weaken(numbers[0], found)
		}
		if err := work.Advance(1); err != nil {
			return nil, err
		}
	}
	return scenario.NewTreeContext(ctx, l.model(numbers))
}

func (l *linker) findClosing() {
	first, initial := l.tree.Data(0), l.tree.Model().InitialState
	offset := make([]float64, first.Outgoing())
	first.Dynamics.Advance(offset, initial, make([]float64, first.Controls()))
	l.closing = slices.Repeat([][2]float64{{math.NaN(), math.NaN()}}, len(offset))
	for i := range offset {
		if index, value := first.Dynamics.Control.Row(i); len(index) == 1 && value[0] == 1 && offset[i] == 0 {
			if _, integer := slices.BinarySearch(first.Control.Integer, int(index[0])); integer {
				l.closing[i][0], l.closing[i][1] = mip.WholeBounds(first.Control.Lower[index[0]], first.Control.Upper[index[0]])
			}
		}
	}
}

func (l *linker) load(s int) {
	l.data = l.tree.NodeData(1, s)
	l.upper, l.implied = neededBounds(l.data), nil
	if l.confined = append(l.confined[:0], l.data.Control.Upper...); slices.ContainsFunc(l.overflow, func(j int) bool { return j >= 0 }) {
		l.implied = impliedBounds(l.data)
	}
}

// survey lists the links that are useful in some of a few scenarios.
func (l *linker) survey() {
	base, seen := l.tree.Data(1), map[link]bool{}
	for k := range min(surveyedScenarios, l.tree.Width(1)) {
		l.load(k * l.tree.Width(1) / min(surveyedScenarios, l.tree.Width(1)))
		for i := range base.Monitors() {
			states, _ := base.Monitor.State.Row(i)
			columns, _ := base.Monitor.Control.Row(i)
			for _, sign := range signsOf(base, i) {
				r, ok := l.closed(i, sign)
				for at := -1; ok && at < len(columns); at++ {
					if found := r.link(at); !seen[found] && r.useful(at) {
						seen[found], found.first = true, l.size
						l.links, l.size = append(l.links, found), l.size+2+len(states)
					}
				}
			}
		}
	}
}

// closedRow is a row of the loaded scenario as a link.
type closedRow struct {
	*linker
	row  int
	sign float64
	// room is what the closed row leaves above its least activity, and excess what its largest goes beyond that row.
	rhs, room, excess float64
	largest           float64 // of the Mₖ
}

// closedAt returns the value at which a state with that coefficient in a ≤ row closes it.
func (l *linker) closedAt(state int32, coefficient float64) float64 {
	if coefficient < 0 {
		return l.closing[state][0]
	}
	return l.closing[state][1]
}

func (l *linker) closed(i int, sign float64) (r closedRow, ok bool) {
	v := &l.data.Monitor
	r = closedRow{linker: l, row: i, sign: sign}
	var rhs mip.Sum
	rhs.Add(sign * v.Target[i])
	states, value := v.State.Row(i)
	for k, state := range states {
		if t := sign * value[k]; t != 0 {
			rhs.Add(-t * l.closedAt(state, t))
			r.largest = max(r.largest, math.Abs(t))
		}
	}
	if r.rhs = rhs.Value(); len(states) == 0 || !vec.IsFinite(r.rhs) {
		return r, false
	}
	if j := l.overflow[i]; j >= 0 {
		l.confined[j] = 0
		defer func() { l.confined[j] = math.Inf(1) }()
	}
	r.room = max(0, r.rhs-leastActivity(l.data, i, sign, l.confined))
	r.excess = max(0, -leastActivity(l.data, i, -sign, l.upper)-r.rhs)
	return r, true
}

// link returns the link for an entry of the row, or for the row itself at −1.
func (r *closedRow) link(at int) link {
	if columns, _ := r.data.Monitor.Control.Row(r.row); at >= 0 {
		return link{row: r.row, sign: r.sign, column: int(columns[at])}
	}
	return link{row: r.row, sign: r.sign, column: -1}
}

// bound returns, for an entry of the row or for the row itself at −1, its right-hand side when closed, the most
// that opening adds to that, and the divisor of the Mₖ. The first is not finite if there is no such link.
func (r *closedRow) bound(at int) (closed, opening, divisor float64) {
	if at < 0 {
		return r.rhs, r.excess, 1
	}
	columns, value := r.data.Monitor.Control.Row(r.row)
	j, a := columns[at], r.sign*value[at]
	if r.overflow[r.row] >= 0 && !r.splits(r.row, int(j)) {
		return math.NaN(), 0, 1
	}
	if a <= 0 {
		return r.upper[j], 0, 1
	}
	closed = r.data.Control.Lower[j] + r.room/a
	if opening = max(0, r.upper[j]-closed); closed != 0 {
		closed += rounding * (math.Abs(closed) + math.Abs(r.data.Control.Lower[j]))
		opening *= 1 + rounding
	}
	return closed, opening, a
}

func (r *closedRow) useful(at int) bool {
	closed, opening, divisor := r.bound(at)
	if at < 0 && len(signsOf(r.data, r.row)) > 1 {
		return false // an equation must stay as it is
	}
	return vec.IsFinite(closed) && opening > 0 && opening < usefulShare*r.largest/divisor
}

// measure returns the numbers of all links in the loaded scenario, as ≤ rows.
func (l *linker) measure() []float64 {
	numbers := make([]float64, l.size)
	r, ok := closedRow{row: -1}, false
	for k := range l.links {
		found := &l.links[k]
		if r.row != found.row || r.sign != found.sign {
			r, ok = l.closed(found.row, found.sign)
		}
		at := -1
		if columns, _ := l.data.Monitor.Control.Row(found.row); found.column >= 0 {
			at, _ = slices.BinarySearch(columns, int32(found.column))
		}
		closed, opening, divisor := r.bound(at)
		if found.broken = found.broken || !ok || !vec.IsFinite(closed); found.broken {
			continue
		}
		own := numbers[found.first:]
		own[0] = closed
		_, value := l.data.Monitor.State.Row(found.row)
		for n, t := range value {
			own[1+n] = math.Copysign(min(opening, math.Abs(t)/divisor), found.sign*t)
		}
		if overflow := l.overflow[found.row]; overflow >= 0 && at >= 0 {
			own[1+len(value)] = l.data.Control.Cost[found.column] + bypassFactor(l.data, found, overflow)*l.data.Control.Cost[overflow]
		}
	}
	return numbers
}

// weaken makes the numbers of the links hold for another scenario too. A row itself keeps each scenario's own.
func (l *linker) weaken(numbers, other []float64) {
	for k := range l.links {
		found := &l.links[k]
		states, _ := l.data.Monitor.State.Row(found.row)
		own, theirs := numbers[found.first:][:1+len(states)], other[found.first:]
		own[0], found.broken = max(own[0], theirs[0]), found.broken || found.column < 0 || numbers[found.first+len(own)] != theirs[len(own)]
		for n := 1; n < len(own); n++ {
			if found.broken = found.broken || own[n]*theirs[n] < 0; math.Abs(theirs[n]) > math.Abs(own[n]) {
				own[n] = theirs[n]
			}
		}
	}
}
