package program

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/tests/seeds"
	"github.com/recourse-solver/recourse/stage"
)

// The numbers of these programs are small integers, so all arithmetic is exact.
func integer(rng *rand.Rand) float64 { return float64(rng.IntN(7) - 3) }

func randomProgram(rng *rand.Rand) *Program {
	p := &Program{Stages: 1 + rng.IntN(4), Maximize: rng.IntN(2) == 0, Constant: integer(rng)}
	p.Random = []Place{{Kind: Constant}}
	for j := range 1 + rng.IntN(7) {
		p.Columns = append(p.Columns, Column{strconv.Itoa(j), rng.IntN(p.Stages), integer(rng), -3, 3, false})
		p.Random = append(p.Random, Place{Kind: Kind(rng.IntN(3)), Column: int32(j)})
	}
	for i := range rng.IntN(7) {
		row := Row{Name: strconv.Itoa(i), Stage: rng.IntN(p.Stages), RHS: integer(rng), Sense: Sense(rng.IntN(3))}
		if row.Ranged = rng.IntN(3) == 0; row.Ranged {
			row.Range = integer(rng)
		}
		p.Rows = append(p.Rows, row)
		p.Random = append(p.Random, Place{Kind: RHS + Kind(rng.IntN(2)), Row: int32(i)})
		for j, c := range p.Columns {
			if c.Stage <= row.Stage && rng.IntN(2) == 0 {
				p.Entries = append(p.Entries, stage.Entry{Row: i, Col: j, Value: integer(rng)})
			}
			if c.Stage <= row.Stage && rng.IntN(4) == 0 {
				p.Random = append(p.Random, Place{Coefficient, int32(i), int32(j)})
			}
		}
	}
	for range rng.IntN(4) { // add ±(xᵢ − xⱼ)²
		i, j, sign := rng.IntN(len(p.Columns)), rng.IntN(len(p.Columns)), 1.0
		if p.Maximize {
			sign = -1
		}
		for _, e := range [][3]int{{i, i, 1}, {j, j, 1}, {i, j, -1}, {j, i, -1}} {
			p.Quadratic = append(p.Quadratic, stage.Entry{Row: e[0], Col: e[1], Value: sign * float64(e[2])})
		}
	}
	return p
}

func (p *Program) set(at Place, value float64) {
	switch i, j := int(at.Row), int(at.Column); at.Kind {
	case Cost:
		p.Columns[j].Cost = value
	case Lower:
		p.Columns[j].Lower = value
	case Upper:
		p.Columns[j].Upper = value
	case RHS:
		p.Rows[i].RHS = value
	case Range:
		p.Rows[i].Range, p.Rows[i].Ranged = value, true
	case Constant:
		p.Constant = value
	case Coefficient:
		p.Entries = slices.DeleteFunc(p.Entries, func(e stage.Entry) bool { return e.Row == i && e.Col == j })
		p.Entries = append(p.Entries, stage.Entry{Row: i, Col: j, Value: value})
	}
}

func outside(value, lower, upper float64) float64 { return max(0, lower-value, value-upper) }

// direct returns the objective, as a cost, and the sum of violations by the textbook's definitions.
func (p *Program) direct(x []float64) (cost, violation float64) {
	cost = p.Constant
	for j, c := range p.Columns {
		cost, violation = cost+c.Cost*x[j], violation+outside(x[j], c.Lower, c.Upper)
	}
	for _, e := range p.Quadratic {
		cost += e.Value * x[e.Row] * x[e.Col] / 2
	}
	activity := make([]float64, len(p.Rows))
	for _, e := range p.Entries {
		activity[e.Row] += e.Value * x[e.Col]
	}
	for i, r := range p.Rows {
		lower, upper, width := r.RHS, r.RHS, math.Inf(1)
		if r.Ranged {
			width = math.Abs(r.Range)
		}
		if r.Sense == AtLeast || (r.Sense == Equal && r.Range > 0) {
			upper += width
		} else if r.Sense == AtMost || r.Range < 0 {
			lower -= width
		}
		violation += outside(activity[i], lower, upper)
	}
	if p.Maximize {
		cost = -cost
	}
	return cost, violation
}

// staged returns the same by running through the stages, with the best value of each auxiliary column.
func staged(stages []*stage.Data, x []float64) (cost, violation float64) {
	var state []float64
	for _, d := range stages {
		u, own := make([]float64, d.Controls()), d.Controls()-d.Control.Auxiliary
		for k, name := range d.Control.Names[:own] {
			j, _ := strconv.Atoi(name)
			u[k] = x[j]
			violation += outside(u[k], d.Control.Lower[k], d.Control.Upper[k])
		}
		residual := slices.Clone(d.Monitor.Target)
		d.Monitor.State.AddMul(residual, -1, state)
		d.Monitor.Control.AddMul(residual, -1, u)
		for _, e := range d.Monitor.Control.Entries() {
			if e.Col >= own {
				u[e.Col] = min(max(residual[e.Row]/e.Value, d.Control.Lower[e.Col]), d.Control.Upper[e.Col])
				residual[e.Row] -= e.Value * u[e.Col]
			}
		}
		for i, w := range residual {
			violation += max(w*max(d.Monitor.Lower[i], -1), w*min(d.Monitor.Upper[i], 1))
		}
		cost += d.Constant + sparse.Form(&d.Control.Quadratic, u)/2
		for k, price := range d.Control.Cost {
			cost += price * u[k]
		}
		next := make([]float64, d.Outgoing())
		d.Dynamics.Advance(next, state, u)
		state = next
	}
	return cost, violation
}

func TestStagesHaveTheProgramsCostAndViolation(t *testing.T) {
	for seed := range uint64(seeds.Count(500)) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := randomProgram(rng)
		layout, err := p.Lower()
		require.NoError(t, err, "seed %d", seed)
		changes := make([][]stage.Change, p.Stages)
		for id, at := range p.Random {
			if rng.IntN(2) == 0 {
				value, s := integer(rng), p.StageOf(at)
				changes[s] = layout.Append(changes[s], int32(id), value)
				p.set(at, value)
			}
		}
		stages, incoming := make([]*stage.Data, p.Stages), 0
		for s, data := range layout.Data {
			data, err = data.Complete(incoming)
			require.NoError(t, err, "seed %d", seed)
			stages[s], incoming = data.With(changes[s]), data.Outgoing()
		}
		require.Zero(t, incoming)
		x := make([]float64, len(p.Columns))
		for j := range x {
			x[j] = integer(rng)
		}
		wantCost, wantViolation := p.direct(x)
		cost, violation := staged(stages, x)
		require.Equal(t, []float64{wantCost, wantViolation}, []float64{cost, violation}, "seed %d", seed)
	}
}

func TestStateHoldsOnlyWhatIsStillNeeded(t *testing.T) {
	p := &Program{
		Stages:  4,
		Columns: []Column{{Name: "near"}, {Name: "far"}, {Name: "idle"}},
		Rows:    []Row{{Name: "first", Stage: 1}, {Name: "second", Stage: 2}},
		Entries: []stage.Entry{{Row: 0, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: 1}, {Row: 1, Col: 2, Value: 0}},
	}
	layout, err := p.Lower()
	require.NoError(t, err)
	for s, want := range []int{2, 1, 0, 0} {
		assert.Equal(t, want, layout.Data[s].Outgoing())
	}
}
