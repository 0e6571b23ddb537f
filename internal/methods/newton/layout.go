package newton

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// span is the range [from, to) of variables or entries.
type span struct{ from, to int }

func (s span) of(x []float64, lanes int) []float64 { return x[s.from*lanes : s.to*lanes] }
func (s span) len() int                            { return s.to - s.from }

// layout is the structure of a stage as the method keeps it. The variables of each player are sorted
// by the bounds that they may have, so that a side of the barrier is a run of them.
type layout struct {
	*stageForm
	goal     goal
	random   [parts]bool
	position []int32 // of each of the stage's variables
	players  [2]span
	incoming span
	sides    [4]span // the lower and upper bounds of u, then those of v
	// The entries are those within u or v, and then those that join v to u or x, of which the plan's
	// leaves come first.
	within, joining lane.Symmetric
	entryPosition   []int32
	coupled         []int32 // the positions of the variables that have an entry in within
	passed          []int32 // positions

	widths
	plan              *ldl.Plan
	childSchur, schur []ldl.Pair
}

// class is the bounds that a variable may have in some node.
type class uint8

// The classes, in their order.
const (
	fixed class = iota // in every node
	unbounded
	boundedBelow
	boxed
	boundedAbove
)

// newLayout analyses a stage whose children have that Schur complement.
func newLayout(ctx context.Context, s *stageForm, goal goal, widths widths, childSchur []ldl.Pair, options ldl.Options) (*layout, error) {
	l := &layout{
		stageForm: s, goal: goal, widths: widths, childSchur: childSchur,
		players: [2]span{{0, s.Controls}, {s.Controls, s.own()}}, incoming: span{s.own(), s.size()},
	}
	classes := l.classify()
	var err error
	if l.plan, err = ldl.Analyze(ctx, l.pattern(classes), options); err != nil {
		return nil, err
	}
	l.sortVariables(classes)
	l.sortEntries()
	l.plan.Renumber(l.position, l.entryPosition)
	for _, variable := range s.Passed {
		l.passed = append(l.passed, l.position[variable])
	}
	l.schur = l.plan.Schur()
	return l, nil
}

// narrowed returns the layout for the batches of the tail.
func (l *layout) narrowed() *layout {
	narrow := *l
	narrow.lanes, narrow.plan = l.tail, l.plan.Narrowed(l.tail)
	return &narrow
}

// classify returns the class of each variable, and notes which parts are random.
func (l *layout) classify() []class {
	random := make([][2]bool, l.own())
	for _, r := range l.Random {
		l.random[r.Part] = true
		if r.Part == lowerPart || r.Part == upperPart {
			random[r.At][r.Part-lowerPart] = true
		}
	}
	classes := slices.Repeat([]class{unbounded}, l.size())
	for i := range int32(l.own()) {
		lower, upper := l.Numbers[lowerPart][i], l.Numbers[upperPart][i]
		switch below, above := random[i][0] || !math.IsInf(lower, 0), random[i][1] || !math.IsInf(upper, 0); {
		case lower == upper && random[i] == [2]bool{}:
			classes[i] = fixed
		case below && above, l.goal.isRayOf(l.player(i)):
			classes[i] = boxed
		case below:
			classes[i] = boundedBelow
		case above:
			classes[i] = boundedAbove
		}
	}
	return classes
}

// pattern returns that of a node's system, in the stage's own numbering.
func (l *layout) pattern(classes []class) ldl.Pattern {
	p := ldl.Pattern{
		Size: l.size(), Pivots: l.own(), NegativeFrom: l.Controls, Lanes: l.lanes, LeastLanes: l.tail,
		Pairs: [2][]ldl.Pair{slices.Clone(l.Pairs), slices.Clone(l.childSchur)},
	}
	for k, e := range l.childSchur {
		if e != ldl.Void {
			p.Pairs[1][k] = ldl.Pair{I: l.Passed[e.I], J: l.Passed[e.J]}
		}
	}
	// A fixed variable has an infinite pivot, which swallows its entries.
	for _, pairs := range p.Pairs {
		for k, e := range pairs {
			if e != ldl.Void && (classes[e.I] == fixed || classes[e.J] == fixed) {
				pairs[k] = ldl.Void
			}
		}
	}
	return p
}

// sortVariables sets the positions and the sides. Within a class, variables stand as they are eliminated.
func (l *layout) sortVariables(classes []class) {
	var members [2][boundedAbove + 1][]int32
	for _, i := range l.plan.Sequence() {
		members[l.player(i)][classes[i]] = append(members[l.player(i)][classes[i]], i)
	}
	l.position = make([]int32, l.size())
	next := 0
	for who := range members {
		var start [boundedAbove + 1]int
		for class, variables := range members[who] {
			start[class] = next
			for _, i := range variables {
				l.position[i], next = int32(next), next+1
			}
		}
		l.sides[2*who], l.sides[2*who+1] = span{start[boundedBelow], start[boundedAbove]}, span{start[boxed], next}
	}
	for ; next < l.size(); next++ {
		l.position[next] = int32(next)
	}
}

// sortEntries sets within, joining and the entries' positions.
func (l *layout) sortEntries() {
	leaves, placed := l.plan.Leaves(), make([]bool, len(l.Pairs))
	for _, k := range leaves.Entries {
		placed[k] = true
	}
	var entries [2][]int32 // within, and joining
	for k, p := range l.Pairs {
		if joins := l.player(p.I) ^ l.player(p.J); !placed[k] {
			entries[joins] = append(entries[joins], int32(k))
		}
	}
	l.entryPosition, l.within.Start, l.joining.Start = make([]int32, len(l.Pairs)), []int32{0}, slices.Clone(leaves.Start)
	l.appendRows(&l.within, 0, entries[0])
	for _, leaf := range leaves.Rows {
		l.joining.Rows = append(l.joining.Rows, l.position[leaf])
	}
	for at, k := range leaves.Entries {
		l.joining.Index, l.entryPosition[k] = append(l.joining.Index, l.position[leaves.Index[at]]), int32(len(entries[0])+at)
	}
	l.appendRows(&l.joining, len(entries[0]), entries[1])
	l.coupled = slices.Concat(l.within.Rows, l.within.Index)
	slices.Sort(l.coupled)
	l.coupled = slices.Compact(l.coupled)
}

// appendRows sorts entries into further rows of a matrix whose values start at the position first.
func (l *layout) appendRows(m *lane.Symmetric, first int, entries []int32) {
	place := func(k int32) (row, column int32) {
		p := l.Pairs[k]
		if l.player(p.J) == dual {
			return l.position[p.J], l.position[p.I]
		}
		return l.position[p.I], l.position[p.J]
	}
	ends, keys := make([]int32, l.size()+1), make([]int64, len(entries)) // a key is the column, and then the entry
	for _, k := range entries {
		row, _ := place(k)
		ends[row+1]++
	}
	for row := range l.size() {
		ends[row+1] += ends[row]
	}
	for _, k := range entries {
		row, column := place(k)
		keys[ends[row]], ends[row] = int64(column)<<32|int64(k), ends[row]+1
	}
	from := int32(0)
	for row, end := range ends {
		if end == from {
			continue
		}
		slices.Sort(keys[from:end])
		for _, key := range keys[from:end] {
			l.entryPosition[int32(key)] = int32(first + len(m.Index))
			m.Index = append(m.Index, int32(key>>32))
		}
		m.Rows, m.Start, from = append(m.Rows, int32(row)), append(m.Start, int32(len(m.Index))), end
	}
}

// bounds returns the number of bounds in the barrier of a node.
func (l *layout) bounds() int {
	return l.sides[0].len() + l.sides[1].len() + l.sides[2].len() + l.sides[3].len()
}
