package tests

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/stretchr/testify/require"
)

// designMaker draws small problems of location and network design. Now and then it spoils what makes a strong link
// valid: a cost is negative, a row needs a flow, or an overflow gets round the link.
type designMaker struct {
	*rand.Rand
	integerRecourse bool
	first, second   *scenario.Period
	switches        []scenario.Column
	flows           []scenario.Column
	random          []scenario.Number
	rows            int
}

func (m *designMaker) rare() bool             { return m.IntN(12) == 0 }
func (m *designMaker) digit(most int) float64 { return float64(1 + m.IntN(most)) }

func (m *designMaker) row() scenario.Row {
	m.rows++
	return m.second.Row(fmt.Sprint("row", m.rows))
}

func (m *designMaker) flow(cost float64) scenario.Column {
	c := m.second.Column(fmt.Sprint("flow", len(m.flows))).Cost(cost)
	switch {
	case m.integerRecourse && len(m.flows) < 2:
		c.Between(0, m.digit(2)).Integer()
	case m.rare() && m.IntN(2) == 0:
		c.Cost(-m.digit(9))
	case m.rare():
		c.Between(float64(m.IntN(4)/3), 1+m.digit(5))
	}
	m.flows = append(m.flows, c)
	return c
}

// link lets a switch open, or more rarely close, a row over some flows.
func (m *designMaker) link(by scenario.Column, flows ...scenario.Column) {
	r, size, sign := m.row(), []float64{m.digit(9), 2 * m.digit(9), 1e3, 1e6, 1e9}[m.IntN(5)], []float64{1, -1}[m.IntN(2)]
	for _, c := range flows {
		r.Add(sign*m.digit(2), c)
	}
	if m.IntN(4) == 0 {
		r.Add(-sign*m.digit(2), m.flow(20))
	}
	if m.rare() {
		r.Add(-sign*m.digit(9), m.switches[m.IntN(len(m.switches))])
	}
	rhs := float64(m.IntN(6) / 5)
	if m.rare() {
		size, rhs = -size, 2*size
	}
	if r.Add(-sign*size, by); sign > 0 {
		r.AtMost(rhs)
	} else {
		r.AtLeast(-rhs)
	}
	if m.rare() {
		m.random = append(m.random, scenario.CoefficientOf(r, by))
	}
	if m.IntN(6) == 0 {
		m.random = append(m.random, scenario.CoefficientOf(r, flows[0]), scenario.CostOf(flows[0]))
	}
}

func (m *designMaker) locate() {
	sent := make([][]scenario.Column, len(m.switches))
	for range 2 {
		r := m.row()
		for k := range sent {
			sent[k] = append(sent[k], m.flow(m.digit(9)))
			r.Add(m.digit(2), sent[k][len(sent[k])-1])
		}
		if m.IntN(3) > 0 {
			r.Add(1, m.flow(30))
		}
		if r.AtLeast(0); m.IntN(3) == 0 {
			r.Equal(0)
		}
		m.random = append(m.random, scenario.RHSOf(r))
	}
	for k, flows := range sent {
		m.link(m.switches[k], flows...)
	}
}

func (m *designMaker) connect() {
	nodes := []scenario.Row{m.row().Equal(0), m.row().Equal(0)}
	m.random = append(m.random, scenario.RHSOf(nodes[0]))
	nodes[0].Add(1, m.flow(40))
	for _, by := range m.switches {
		arc, from := m.flow(m.digit(5)), m.IntN(3)
		for end, node := range []int{from, (from + 1 + m.IntN(2)) % 3} {
			if node < len(nodes) {
				nodes[node].Add(float64(1-2*end), arc)
			}
		}
		m.link(by, arc)
	}
	if m.IntN(4) == 0 {
		m.row().Add(1, m.flows[1+m.IntN(len(m.flows)-1)], m.flow(25)).AtLeast(m.digit(15))
	}
}

// designModel has two equally likely scenarios.
func designModel(t *testing.T, seed uint64, integerRecourse bool) *scenario.Model {
	const scenarios = 2
	b := scenario.NewBuilder("design")
	m := &designMaker{Rand: rand.New(rand.NewPCG(seed, 16)), integerRecourse: integerRecourse, first: b.Period("build"), second: b.Period("run")}
	for k := range 2 + m.IntN(2) {
		c := m.first.Column(fmt.Sprint("open", k)).Cost(m.digit(30)).Binary()
		if m.switches = append(m.switches, c); !integerRecourse && m.rare() {
			c.AtMost(2)
		}
	}
	if m.IntN(3) == 0 {
		m.first.Row("crews").Add(2, m.switches...).AtMost(2 + m.digit(3))
	}
	[]func(){m.locate, m.connect}[m.IntN(2)]()
	law := m.second.Random("demand", m.random...)
	for s := range scenarios {
		values := make([]float64, len(m.random))
		for k := range values {
			values[k] = float64(m.IntN(12)) / 2
		}
		law.Outcome(fmt.Sprint("day", s), 1/float64(scenarios), values...)
	}
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

// eachWholeValue visits the model with the integer columns of a stage fixed in every way, from the k-th on.
func eachWholeValue(model *scenario.Model, s, k int, visit func(*scenario.Model)) {
	data := *model.Stages[s].Data
	u := &data.Control
	if k == len(u.Integer) {
		visit(model)
		return
	}
	fixed, j := *model, u.Integer[k]
	fixed.Stages = slices.Clone(model.Stages)
	fixed.Stages[s].Data, u.Lower, u.Upper = &data, slices.Clone(u.Lower), slices.Clone(u.Upper)
	for value, last := math.Ceil(u.Lower[j]), u.Upper[j]; value <= last; value++ {
		u.Lower[j], u.Upper[j] = value, value
		eachWholeValue(&fixed, s, k+1, visit)
	}
}

// leastOver returns the exact optimum over the whole values of one stage: +Inf without a point, and −Inf along a ray.
func leastOver(t *testing.T, model *scenario.Model, s int) float64 {
	best := math.Inf(1)
	eachWholeValue(model, s, 0, func(fixed *scenario.Model) {
		if status, optimum := solveExactly(mustTree(t, fixed)); status == exact.Optimal {
			best = min(best, optimum)
		} else if status == exact.Unbounded {
			best = math.Inf(-1)
		}
	})
	return best
}

// enumeratedCosts returns the exact total cost of each scenario, in a model whose first stage is fixed.
func enumeratedCosts(t *testing.T, fixed *scenario.Model) (costs []float64) {
	tree := mustTree(t, fixed)
	for leaf := range tree.Width(1) {
		costs = append(costs, leastOver(t, pathTo(tree, leaf), 1))
	}
	return costs
}

// riskOf returns the objective for equally likely costs, of which a whole number lie in the tail.
func riskOf(costs []float64, risk scenario.Risk) (objective float64) {
	if slices.Contains(costs, math.Inf(1)) {
		return math.Inf(1)
	}
	slices.SortFunc(costs, func(a, b float64) int { return cmp.Compare(b, a) })
	count := float64(len(costs))
	for k, cost := range costs {
		if objective += (1 - risk.Weight) * cost / count; float64(k) < (1-risk.Level)*count && risk.Weight > 0 {
			objective += risk.Weight * cost / ((1 - risk.Level) * count)
		}
	}
	return objective
}

// designOptimum enumerates a design model.
func designOptimum(t *testing.T, model *scenario.Model, risk scenario.Risk) float64 {
	best := math.Inf(1)
	eachWholeValue(model, 0, 0, func(fixed *scenario.Model) { best = min(best, riskOf(enumeratedCosts(t, fixed), risk)) })
	return best
}

func verdictOf(optimum float64) exact.Status {
	switch {
	case math.IsInf(optimum, 1):
		return exact.Infeasible
	case math.IsInf(optimum, -1):
		return exact.Unbounded
	default:
		return exact.Optimal
	}
}

// siteModel is a location problem that takes a search of some size. With integerRecourse a town has one site.
func siteModel(t testing.TB, seed uint64, sites, scenarios int, integerRecourse bool) *scenario.Model {
	rng, b := rand.New(rand.NewPCG(seed, 17)), scenario.NewBuilder("sites")
	first, second := b.Period("build"), b.Period("run")
	var rooms []scenario.Row
	for k := range sites {
		open := first.Column(fmt.Sprint("open", k)).Cost(float64(40 + rng.IntN(40))).Binary()
		rooms = append(rooms, second.Row(fmt.Sprint("room", k)).Add(-float64(15+rng.IntN(20)), open).AtMost(0))
	}
	var wanted []scenario.Number
	for town := range 2 * sites {
		r, size := second.Row(fmt.Sprint("want", town)).Equal(1), float64(3+rng.IntN(9))
		r.Add(1, second.Column(fmt.Sprint("lost", town)).Cost(8*size))
		for k, room := range rooms {
			c := second.Column(fmt.Sprint("send", k, "_", town)).Cost(float64(rng.IntN(40)))
			if r.Add(1, c); integerRecourse {
				c.Binary()
			}
			room.Add(size, c)
		}
		wanted = append(wanted, scenario.RHSOf(r))
	}
	law := second.Random("present", wanted...)
	for s := range scenarios {
		values := make([]float64, len(wanted))
		for k := range values {
			values[k] = float64(min(1, rng.IntN(4)))
		}
		law.Outcome(fmt.Sprint("day", s), 1/float64(scenarios), values...)
	}
	model, err := b.Model()
	require.NoError(t, err)
	return model
}

// projectModel has its hard part in the first stage, two knapsacks, and a small integer recourse.
func projectModel(t *testing.T, seed uint64) *scenario.Model {
	rng, b := rand.New(rand.NewPCG(seed, 20)), scenario.NewBuilder("projects")
	first, second := b.Period("choose"), b.Period("hire")
	money, staff := first.Row("money").AtMost(450), first.Row("staff").AtMost(450)
	work := second.Row("work").Add(-17, second.Column("crews").Cost(3).Integer()).AtMost(0)
	for k := range 18 {
		price, people := float64(10+rng.IntN(90)), float64(10+rng.IntN(90))
		chosen := first.Column(fmt.Sprint("project", k)).Cost(-price - people - float64(rng.IntN(20))).Binary()
		money.Add(price, chosen)
		staff.Add(people, chosen)
		work.Add(float64(rng.IntN(30)), chosen)
	}
	second.Random("spare", scenario.RHSOf(work)).Outcome("little", 0.5, 3).Outcome("much", 0.5, 40)
	model, err := b.Model()
	require.NoError(t, err)
	return model
}
