package tests

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/numerics/exact"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
	"github.com/stretchr/testify/require"
)

func train(t testing.TB, model *scenario.Model, options recourse.TrainOptions) *recourse.Training {
	t.Helper()
	result, err := recourse.Train(t.Context(), model, options)
	require.NoError(t, err)
	return result
}

// nestedProgram writes out every path of an acyclic graph, with CVaR by the formula of Rockafellar and Uryasev at each step.
type nestedProgram struct {
	exact.Program
	graph *scenario.Graph
	risk  scenario.Risk
}

func (p *nestedProgram) free() int { return p.AddColumn(math.Inf(-1), math.Inf(1)) }

// future returns the cost of what follows a state, as terms.
func (p *nestedProgram) future(arcs []scenario.Arc, state []int) (terms []exact.Term) {
	w, threshold := p.risk.Weight, -1
	if w > 0 && len(arcs) > 0 {
		threshold = p.free()
	}
	for _, a := range arcs {
		n := p.graph.Node(a.To)
		for outcome := range n.Outcomes() {
			probability, cost := a.Probability*n.Probability(outcome), p.node(n, outcome, state)
			if terms = append(terms, exact.Term{Column: cost, Value: (1 - w) * probability}); w == 0 {
				continue
			}
			// The tail's cost is that of threshold + excess/(1 − level), in a column of its own so that nothing rounds.
			excess, tail := p.AddColumn(0, math.Inf(1)), p.free()
			p.AddRow([]exact.Term{{Column: excess, Value: 1}, {Column: threshold, Value: 1}, {Column: cost, Value: -1}}, 0, math.Inf(1))
			p.AddRow([]exact.Term{{Column: tail, Value: -1}, {Column: threshold, Value: 1}, {Column: excess, Value: 1 / (1 - p.risk.Level)}}, 0, 0)
			terms = append(terms, exact.Term{Column: tail, Value: w * probability})
		}
	}
	return terms
}

// node returns the column that holds the cost of an outcome and its future.
func (p *nestedProgram) node(n *scenario.GraphNode, outcome int, before []int) int {
	d := n.Data().With(n.AppendChanges(nil, outcome))
	u, x := addNode(&p.Program, d, before)
	cost := p.free()
	terms := append(p.future(n.Successors(), x), exact.Term{Column: cost, Value: -1})
	for j, c := range d.Control.Cost {
		terms = append(terms, exact.Term{Column: u[j], Value: c})
	}
	for j, c := range d.StateCost {
		terms = append(terms, exact.Term{Column: before[j], Value: c})
	}
	p.AddRow(terms, -d.Constant, -d.Constant)
	return cost
}

func solveNestedExactly(t *testing.T, model *scenario.Model, risk scenario.Risk) (exact.Status, float64) {
	graph, err := scenario.NewGraph(t.Context(), model)
	require.NoError(t, err)
	p := &nestedProgram{graph: graph, risk: risk}
	for _, term := range p.future(graph.First(), addColumns(&p.Program, model.InitialState, model.InitialState)) {
		p.AddCost(term.Column, term.Value)
	}
	return p.Solve()
}

// requireTrainedTruth is requireTruth for the two bounds, at every milestone.
func requireTrainedTruth(t *testing.T, result *recourse.Training, status exact.Status, optimum float64) (decided bool) {
	t.Helper()
	for _, m := range result.History {
		if status == exact.Optimal {
			require.LessOrEqual(t, m.Bound, optimum+2e-8*max(1, math.Abs(optimum)))
			require.GreaterOrEqual(t, m.InnerBound, optimum-1e-7*max(1, math.Abs(optimum)))
		}
	}
	if result.Status == recourse.Optimal {
		require.InDelta(t, result.Bound, result.InnerBound, 1e-6*max(1, math.Abs(result.InnerBound)))
	}
	return requireTruth(t, &recourse.Result{Method: recourse.SDDP, Status: result.Status, Objective: result.InnerBound, Bound: result.Bound}, status, optimum)
}

var toOptimum = recourse.TrainOptions{Gap: 1e-6, Simulations: -1, MaxIterations: 3000, Workers: 1}

func withRisk(options recourse.TrainOptions, seed uint64) recourse.TrainOptions {
	options.Risk = []scenario.Risk{{}, {}, {Level: 0.75, Weight: 0.5}, {Level: 0.5, Weight: 1}}[seed%4]
	return options
}

// latticeGraph draws a Markov lattice of three stages, whose nodes share their stage's data and differ in their outcomes.
func latticeGraph(seed uint64) *scenario.Model {
	m := &treeMaker{Rand: rand.New(rand.NewPCG(seed, 15))}
	m.elastic, m.loose = []float64{0.6, 0.9, 1}[m.IntN(3)], []float64{0, 0.1, 0.4}[m.IntN(3)]
	states, g := 1+m.IntN(2), &scenario.PolicyGraph{}
	arcsTo := func(first int) []scenario.Arc {
		p := []float64{0, 0.25, 0.5, 1}[m.IntN(4)]
		return []scenario.Arc{{To: first, Probability: p}, {To: first + 1, Probability: 1 - p}}
	}
	g.First = arcsTo(0)
	for s := range 3 {
		d := m.data(states, states)
		places := m.places(d)
		for range 2 {
			node := scenario.PolicyNode{Data: d, Blocks: []scenario.Block{{Outcomes: m.outcomes(1, d, places)}}}
			if s < 2 {
				node.Successors = arcsTo(2 * (s + 1))
			}
			g.Nodes = append(g.Nodes, node)
		}
	}
	return &scenario.Model{InitialState: m.vector(states, 2), Graph: g}
}

func TestBothBoundsMeetTheUnfoldedOptimum(t *testing.T) {
	for name, draw := range map[string]func(uint64) *scenario.Model{
		"ragged": raggedGraph, "lattice": latticeGraph,
		"tree":  func(seed uint64) *scenario.Model { return randomModel(seed, 3, 2) },
		"steep": func(seed uint64) *scenario.Model { return steepModel(seed, 2+int(seed/4%2)) },
	} {
		t.Run(name, func(t *testing.T) {
			verdicts, open, seeds := map[exact.Status]int{}, 0, 0
			eachSeed(t, 12, func(t *testing.T, seed uint64) {
				model, options := draw(seed), withRisk(toOptimum, seed)
				if model.Scenarios() > 8 {
					return
				}
				status, optimum := solveNestedExactly(t, model, options.Risk)
				verdicts[status]++
				if seeds++; !requireTrainedTruth(t, train(t, model, options), status, optimum) {
					open++
				}
			})
			t.Log(verdicts, "open:", open)
			require.Positive(t, verdicts[exact.Optimal])
			require.LessOrEqual(t, open, seeds/50)
		})
	}
}

// Wide nodes start on clusters of their outcomes, and longer trees need many passes.
func TestTrainingAgreesWithTreeNewton(t *testing.T) {
	compared := 0
	eachSeed(t, 16, func(t *testing.T, seed uint64) {
		model := randomModel(seed, []int{3, 5}[seed%2], []int{12, 2}[seed%2])
		if model.Scenarios() > 1000 {
			return
		}
		reference := solve(t, model, recourse.Options{Method: recourse.Newton, Gap: 1e-9, Workers: 1})
		if reference.Status == recourse.Stalled {
			return
		}
		compared++
		require.True(t, requireTrainedTruth(t, train(t, model, toOptimum), exact.Status(reference.Status.String()), reference.Objective))
	})
	require.Greater(t, compared, 3)
}

// cistern is a cyclic model in whole numbers, so that its cost to go has its kinks at whole levels. Each season sees
// some rain, and meets a demand from the cistern or at a price.
type cistern struct {
	capacity, demand int
	// supply is the most that can be bought; with too little, low levels have no feasible future.
	supply   int
	prices   []float64
	rains    [][]int // equally likely, and rising
	next     [][]scenario.Arc
	earnings float64 // for each unit of demand
}

func drawCistern(seed uint64) *cistern {
	rng := rand.New(rand.NewPCG(seed, 16))
	c := &cistern{capacity: 4 + rng.IntN(8), demand: 3 + rng.IntN(3), earnings: float64(rng.IntN(2) * 7)}
	c.supply = c.demand - rng.IntN(2)
	seasons := 1 + rng.IntN(3)
	for s := range seasons {
		discount := []float64{0.5, 0.8, 0.9}[rng.IntN(3)]
		c.prices, c.next = append(c.prices, float64(1+rng.IntN(9))), append(c.next, []scenario.Arc{{To: (s + 1) % seasons, Probability: discount}})
		if c.rains = append(c.rains, []int{rng.IntN(3), 2 + rng.IntN(3), 4 + rng.IntN(5)}); seed%4 < 2 && rng.IntN(2) == 0 {
			c.next[s] = []scenario.Arc{{To: (s + 1) % seasons, Probability: discount / 2}, {To: 0, Probability: discount / 2}}
		}
	}
	return c
}

func (c *cistern) model() *scenario.Model {
	inf, g := math.Inf(1), &scenario.PolicyGraph{First: []scenario.Arc{{Probability: 1}}}
	for s, price := range c.prices {
		d := &stage.Data{} // the columns are the level, the water used, bought and spilt, and the demand served
		d.Control.Cost, d.Control.Lower = []float64{0, 0, price, 0, -c.earnings}, make([]float64, 5)
		d.Control.Upper = []float64{float64(c.capacity), inf, float64(c.supply), inf, inf}
		d.Monitor.Target = []float64{0, 0, float64(c.demand)}
		d.Monitor.Control = mustSparse(3, 5, []stage.Entry{
			{Value: 1}, {Col: 1, Value: 1}, {Col: 3, Value: 1}, {Row: 1, Col: 1, Value: 1}, {Row: 1, Col: 2, Value: 1}, {Row: 1, Col: 4, Value: -1}, {Row: 2, Col: 4, Value: 1},
		})
		d.Monitor.State, d.Dynamics.Control = mustSparse(3, 1, []stage.Entry{{Value: -1}}), mustSparse(1, 5, []stage.Entry{{Value: 1}})
		var rain scenario.Block
		for _, amount := range c.rains[s] {
			rain.Outcomes = append(rain.Outcomes, scenario.Outcome{Probability: 1.0 / 3, Changes: []stage.Change{{Field: stage.MonitorTarget, Value: float64(amount)}}})
		}
		g.Nodes = append(g.Nodes, scenario.PolicyNode{Name: fmt.Sprint("season", s), Data: d, Blocks: []scenario.Block{rain}, Successors: c.next[s]})
	}
	return &scenario.Model{InitialState: []float64{3}, Graph: g}
}

// optimum is by value iteration over the whole levels. Less rain never costs less, so the tail of a risk is known.
func (c *cistern) optimum(risk scenario.Risk) float64 {
	tail := 1 - risk.Level
	worst := min(1.0/3, tail)
	middle := min(1.0/3, tail-worst)
	shares := []float64{worst / tail, middle / tail, (tail - worst - middle) / tail}
	values := make([][]float64, len(c.prices))
	for s := range values {
		values[s] = make([]float64, c.capacity+1)
	}
	for range 300 {
		for s, price := range c.prices {
			for level := range values[s] {
				sum := 0.0
				for k, rain := range c.rains[s] {
					best := math.Inf(1)
					for kept := 0; kept <= min(c.capacity, level+rain, level+rain+c.supply-c.demand); kept++ {
						cost := price*float64(max(0, c.demand-(level+rain-kept))) - c.earnings*float64(c.demand)
						for _, a := range c.next[s] {
							cost += a.Probability * values[a.To][kept]
						}
						best = min(best, cost)
					}
					if sum += ((1-risk.Weight)/3 + risk.Weight*shares[k]) * best; math.IsInf(best, 1) {
						sum = best
						break
					}
				}
				values[s][level] = sum
			}
		}
	}
	return values[0][3]
}

func TestBothBoundsMeetTheOptimumOfACycle(t *testing.T) {
	verdicts := map[exact.Status]int{}
	eachSeed(t, 12, func(t *testing.T, seed uint64) {
		c, options, status := drawCistern(seed), withRisk(toOptimum, seed), exact.Optimal
		optimum := c.optimum(options.Risk)
		if math.IsInf(optimum, 1) {
			status = exact.Infeasible
		}
		verdicts[status]++
		require.True(t, requireTrainedTruth(t, train(t, c.model(), options), status, optimum))
	})
	t.Log(verdicts)
	require.Positive(t, verdicts[exact.Optimal])
}

// Pure CVaR closes the gap on the costly outcome alone. Its cut misses the penalty that a cheap outcome runs into.
func TestAPolicyThatIsWorseThanTheInnerBoundIsMendedOrGetsAWarning(t *testing.T) {
	b := scenario.NewBuilder("tempting")
	b.Period("start").Column("nothing").AtMost(0)
	first := b.Period("first")
	stock, fee := first.Column("stock").AtMost(1), first.Column("fee").AtMost(1)
	first.Row("due").Add(1, fee).Equal(1)
	first.Random("prices", scenario.CostOf(stock), scenario.CostOf(fee)).Outcome("dear", 0.5, 1, 10).Outcome("cheap", 0.5, -1, 0)
	last := b.Period("last")
	last.Row("penalty").Add(1, last.Column("excess").Cost(1000)).Add(-1, stock).AtLeast(-0.5)
	model, err := b.Model()
	require.NoError(t, err)
	warned := 0
	for seed := range uint64(8) {
		options := recourse.TrainOptions{Risk: scenario.Risk{Level: 0.5, Weight: 1}, Seed: seed, Paths: 1, Simulations: 200, Workers: 1}
		mended := train(t, model, options)
		require.Equal(t, recourse.Optimal, mended.Status)
		require.InDelta(t, 10, mended.InnerBound, 1e-6)
		require.LessOrEqual(t, mended.Simulated.Mean, 10.0)
		require.Empty(t, mended.Warnings)

		unchecked := options
		unchecked.Simulations = -1
		options.MaxIterations = train(t, model, unchecked).Iterations
		limited := train(t, model, options)
		require.Equal(t, limited.Simulated.Mean > 10, len(limited.Warnings) == 1)
		warned += len(limited.Warnings)
	}
	require.Positive(t, warned)
}
