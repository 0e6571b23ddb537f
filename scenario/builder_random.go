package scenario

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// Number addresses one number of a Builder's program, to make it random.
type Number struct {
	b  *Builder
	at program.Place
}

// CostOf addresses a column's coefficient in the objective.
func CostOf(c Column) Number { return c.number(program.Cost) }

// LowerOf addresses a column's lower bound.
func LowerOf(c Column) Number { return c.number(program.Lower) }

// UpperOf addresses a column's upper bound.
func UpperOf(c Column) Number { return c.number(program.Upper) }

// RHSOf addresses a row's right-hand side.
func RHSOf(r Row) Number { return Number{r.b, program.Place{Kind: program.RHS, Row: int32(r.index)}} }

// RangeOf addresses the distance from a row's right-hand side to its other side. The sign counts
// only for an equality, where it says on which side that lies.
func RangeOf(r Row) Number {
	return Number{r.b, program.Place{Kind: program.Range, Row: int32(r.index)}}
}

// CoefficientOf addresses the coefficient of a column in a row. The row need not have the column yet.
func CoefficientOf(r Row, c Column) Number {
	if r.b != c.b {
		return Number{}
	}
	return Number{r.b, program.Place{Kind: program.Coefficient, Row: int32(r.index), Column: int32(c.index)}}
}

func (c Column) number(kind program.Kind) Number {
	return Number{c.b, program.Place{Kind: kind, Column: int32(c.index)}}
}

// place returns the index among the random places of a number that a period reveals.
func (b *Builder) place(n Number, revealed int) (int32, bool) {
	if !b.owns(n.b) {
		return 0, false
	}
	if s := b.program.StageOf(n.at); s < revealed {
		b.fail(fmt.Errorf("%s is needed in period %s, before it is revealed", b.program.Describe(n.at), b.periods[s].name))
		return 0, false
	}
	id, seen := b.places[n.at]
	if !seen {
		id = int32(len(b.program.Random))
		b.places[n.at], b.program.Random = id, append(b.program.Random, n.at)
	}
	return id, true
}

// Random is a random vector, independent of all others and of the past. Its law is either listed,
// by Outcome and Discrete, or continuous, by Quantiles or Sampler.
type Random struct {
	period   *Period
	name     string
	places   []int32
	outcomes []listedOutcome
	draw     func(*Draw) []float64
}

type listedOutcome struct {
	name        string
	probability float64
	values      []float64
}

// Random makes the numbers one random vector, which is revealed as the period begins. They belong
// to this period or to later ones.
func (p *Period) Random(name string, numbers ...Number) *Random {
	r := &Random{period: p, name: name}
	if p.index == 0 {
		r.fail(errors.New("the first period is certain"))
	}
	for _, n := range numbers {
		if id, ok := p.b.place(n, p.index); ok {
			r.places = append(r.places, id)
		}
	}
	p.b.randoms = append(p.b.randoms, r)
	return r
}

func (r *Random) fail(err error) { r.period.b.fail(r.fault(err)) }

func (r *Random) fault(err error) error { return fmt.Errorf("random vector %s: %w", r.name, err) }

// Outcome adds one joint realisation, with a value for each of the numbers.
func (r *Random) Outcome(name string, probability float64, values ...float64) *Random {
	if len(values) != len(r.places) {
		r.fail(fmt.Errorf("an outcome has %d values for %d numbers", len(values), len(r.places)))
		return r
	}
	for k, value := range values {
		r.period.b.accepts(r.period.b.program.Random[r.places[k]], value)
	}
	r.outcomes = append(r.outcomes, listedOutcome{name, probability, slices.Clone(values)})
	return r
}

// Discrete lists the values of a single number with their probabilities, which are equal if nil.
func (r *Random) Discrete(values, probabilities []float64) *Random {
	if probabilities == nil {
		probabilities = slices.Repeat([]float64{1 / float64(len(values))}, len(values))
	}
	if len(values) != len(probabilities) {
		r.fail(fmt.Errorf("there are %d values but %d probabilities", len(values), len(probabilities)))
		return r
	}
	for k, value := range values {
		r.Outcome("", probabilities[k], value)
	}
	return r
}

// Quantiles gives the numbers independent laws, one for each, by the inverses of their distribution
// functions. The Quantile methods of gonum's stat/distuv are such functions.
func (r *Random) Quantiles(quantiles ...func(p float64) float64) *Random {
	if len(quantiles) != len(r.places) || slices.ContainsFunc(quantiles, func(q func(float64) float64) bool { return q == nil }) {
		r.fail(fmt.Errorf("it needs %d quantile functions", len(r.places)))
		return r
	}
	quantiles = slices.Clone(quantiles)
	return r.Sampler(func(d *Draw) []float64 {
		values := make([]float64, len(quantiles))
		for k, quantile := range quantiles {
			values[k] = quantile(d.Uniform())
		}
		return values
	})
}

// Sampler gives the numbers any joint law. draw returns a value for each, and takes all its
// randomness from d.
func (r *Random) Sampler(draw func(d *Draw) []float64) *Random {
	if r.draw != nil {
		r.fail(errors.New("it has two laws"))
	}
	r.draw = draw
	return r
}

func (r *Random) block(m *Model, layout *program.Layout) (Block, error) {
	block, revealed, places := Block{Name: r.name}, r.period.index, r.places
	for _, o := range r.outcomes {
		now, later := layout.Changes(revealed, places, o.values)
		block.Outcomes = append(block.Outcomes, Outcome{Name: o.name, Probability: o.probability, Changes: now, Later: later})
	}
	if draw := r.draw; draw != nil {
		block.Sampler = func(d *Draw) Outcome {
			values := draw(d)
			if len(values) != len(places) {
				d.fail(r.fault(fmt.Errorf("the sampler returns %d values for %d numbers", len(values), len(places))))
				return Outcome{}
			}
			if slices.ContainsFunc(values, math.IsNaN) {
				d.fail(r.fault(errors.New("the sampler returns NaN")))
			}
			now, later := layout.Changes(revealed, places, values)
			return Outcome{Changes: now, Later: later}
		}
	} else if len(r.outcomes) == 0 {
		return block, errors.New("it has no law")
	}
	_, err := m.possibleOutcomes(&block)
	return block, err
}

// Branch is a node of a tree that is stated outright, for a law that depends on the past.
type Branch struct {
	b           *Builder
	name        string
	depth       int
	probability float64
	places      []int32
	values      []float64
	children    []*Branch
}

// Root returns the node of the first period. Periods below the deepest branch may use Random.
func (b *Builder) Root() *Branch {
	if b.root == nil {
		b.root = &Branch{b: b, name: "root", probability: 1}
	}
	return b.root
}

// Branch adds a child in the next period, with its probability given n. A node that gets no
// branches continues with certainty.
func (n *Branch) Branch(name string, probability float64) *Branch {
	child := &Branch{b: n.b, name: name, depth: n.depth + 1, probability: probability}
	n.children = append(n.children, child)
	return child
}

// Set gives a number its value at this node. A number of a later period gets it at all
// descendants that do not set it themselves.
func (n *Branch) Set(number Number, value float64) *Branch {
	if id, ok := n.b.place(number, n.depth); ok && n.b.accepts(number.at, value) {
		n.places, n.values = append(n.places, id), append(n.values, value)
	}
	return n
}

// addLaw gives the model its blocks and nodes.
func (b *Builder) addLaw(m *Model, layout *program.Layout) error {
	owner := make([]*Random, len(b.program.Random))
	for _, r := range b.randoms {
		for _, id := range r.places {
			if owner[id] != nil {
				return r.fault(fmt.Errorf("%s already has a law in %s", b.program.Describe(b.program.Random[id]), owner[id].name))
			}
			owner[id] = r
		}
		block, err := r.block(m, layout)
		if err != nil {
			return r.fault(err)
		}
		m.Stages[r.period.index].Blocks = append(m.Stages[r.period.index].Blocks, block)
	}
	if b.root == nil {
		return nil
	}
	return b.addBranches(m, layout)
}

// addBranches lists the nodes a level at a time, as far down as anything branches or is set.
func (b *Builder) addBranches(m *Model, layout *program.Layout) error {
	level := []*Branch{b.root.heir(&Branch{})}
	m.Stages[0].Data = m.Stages[0].Data.With(level[0].changes(layout))
	for s := 1; slices.ContainsFunc(level, (*Branch).reachesOn); s++ {
		if s == len(m.Stages) {
			return fmt.Errorf("the tree is deeper than the %d periods", s)
		}
		st := &m.Stages[s]
		if len(st.Blocks) > 0 {
			return fmt.Errorf("period %s has a random vector, so the tree's branches and their numbers must end before it", st.Name)
		}
		var next []*Branch
		for at, parent := range level {
			children, first := parent.children, len(st.Nodes)
			if len(children) == 0 {
				children = []*Branch{{b: b, name: parent.name, depth: s, probability: 1}}
			}
			for _, child := range children {
				child = child.heir(parent)
				next = append(next, child)
				st.Nodes = append(st.Nodes, Node{at, Outcome{Name: child.name, Probability: child.probability, Changes: child.changes(layout)}})
			}
			law := Block{}
			for _, node := range st.Nodes[first:] {
				law.Outcomes = append(law.Outcomes, node.Outcome)
			}
			if _, err := m.possibleOutcomes(&law); err != nil {
				return fmt.Errorf("the branches of %s: %w", parent.name, err)
			}
		}
		level = next
	}
	return nil
}

// heir returns a copy of n that holds the latest value of each number which n or its parent sets for
// n's period or later.
func (n *Branch) heir(parent *Branch) *Branch {
	out, position := *n, map[int32]int{}
	out.places, out.values = nil, nil
	for _, from := range []*Branch{parent, n} {
		for k, id := range from.places {
			if at, seen := position[id]; seen {
				out.values[at] = from.values[k]
			} else if n.stageOf(id) >= n.depth {
				position[id], out.places, out.values = len(out.places), append(out.places, id), append(out.values, from.values[k])
			}
		}
	}
	return &out
}

func (n *Branch) stageOf(place int32) int { return n.b.program.StageOf(n.b.program.Random[place]) }

func (n *Branch) reachesOn() bool {
	return len(n.children) > 0 || slices.ContainsFunc(n.places, func(id int32) bool { return n.stageOf(id) > n.depth })
}

func (n *Branch) changes(layout *program.Layout) []stage.Change {
	now, _ := layout.Changes(n.depth, n.places, n.values)
	return now
}
