package ldl

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/system/parallel"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func onThreeWorkers(ctx context.Context, count int, part func(worker, index int) error) error {
	return parallel.Each(ctx, 3, count, part)
}

var roomy = Options{FactorLimit: 1e6, SchurLimit: 1e6, Matrices: 1e6, Share: onThreeWorkers}

// randomPattern joins variables of opposite sign, mostly near ones, and has one that is joined to nearly
// all it may be. Its second list repeats some pairs, joins states, and has voids.
func randomPattern(r *rand.Rand, size, lanes int) Pattern {
	p := Pattern{Size: size, Pivots: size - r.IntN(size/2+1), Lanes: lanes}
	p.NegativeFrom = r.IntN(p.Pivots)
	rows, states, reach := p.Pivots-p.NegativeFrom, size-p.Pivots, []float64{0.03, 0.2, 1}[r.IntN(3)]
	near := func(share float64, count int) int { return int(math.Mod(share+reach*r.Float64(), 1) * float64(count)) }
	hub := r.IntN(2) == 0
	for k := range r.IntN(6 * size) {
		share := r.Float64()
		if r.IntN(2) == 0 && reach < 1 { // several components
			share = float64(r.IntN(3)) / 3
		}
		i, j := p.NegativeFrom+near(share, rows), near(share, p.NegativeFrom)
		if hub && k%4 == 0 {
			i = p.NegativeFrom
		}
		if states > 0 && k%3 == 0 {
			j = p.Pivots + near(share, states)
		} else if p.NegativeFrom == 0 {
			continue
		}
		if p.Pairs[0] = append(p.Pairs[0], Pair{int32(i), int32(j)}); k%9 == 0 {
			p.Pairs[1] = append(p.Pairs[1], Void, Pair{int32(j), int32(i)})
		}
	}
	for range states / 2 {
		p.Pairs[1] = append(p.Pairs[1], Pair{int32(p.Pivots + r.IntN(states)), int32(p.Pivots + r.IntN(states))})
	}
	return p
}

// randomTask returns a quasi-definite matrix for each lane, as a task and in full.
func randomTask(r *rand.Rand, p *Pattern, plan *Plan) (*Task, []*mat.Dense) {
	task := &Task{Weights: &lane.Values{}, Factor: make([]float64, plan.FactorSize()*p.Lanes), Workspace: slices.Repeat([]float64{math.NaN()}, plan.WorkspaceSize())}
	dense := make([]*mat.Dense, p.Lanes)
	for l := range dense {
		dense[l], task.Weights[l] = mat.NewDense(p.Size, p.Size, nil), 0.5+r.Float64()
	}
	for source, pairs := range p.Pairs {
		for _, e := range pairs {
			for _, m := range dense {
				value := r.NormFloat64()
				if e.I == e.J {
					value = math.Abs(value)
				}
				if task.Entries[source] = append(task.Entries[source], value); e != Void {
					addSymmetric(m, e, value)
				}
			}
		}
	}
	for i := range int32(p.Pivots) {
		for _, m := range dense {
			value := 0.1 + r.Float64()
			if int(i) >= p.NegativeFrom {
				value = -value
			}
			task.Diagonal = append(task.Diagonal, value)
			addSymmetric(m, Pair{i, i}, value)
		}
	}
	task.LeafEntries = lane.Entries{Slots: plan.Leaves().Entries, Table: task.Entries[0]}
	return task, dense
}

func addSymmetric(m *mat.Dense, at Pair, value float64) {
	i, j := int(at.I), int(at.J)
	m.Set(i, j, m.At(i, j)+value)
	m.Set(j, i, m.At(i, j))
}

// checkSolves verifies that a right-hand side leads back to the solution that it was made from.
func checkSolves(t *testing.T, r *rand.Rand, p *Pattern, plan *Plan, task *Task, dense []*mat.Dense) {
	want, x := make([]float64, p.Size), make([]float64, p.Size*p.Lanes)
	for i := range want {
		want[i] = r.NormFloat64()
	}
	for k := range x {
		x[k] = mat.Dot(dense[k%p.Lanes].RowView(k/p.Lanes), mat.NewVecDense(p.Size, want))
	}
	plan.Forward(task.LeafEntries, task.Factor, x)
	for k := p.Pivots * p.Lanes; k < len(x); k++ {
		x[k] = want[k/p.Lanes]
	}
	plan.Backward(task.LeafEntries, task.Factor, x)
	for k, got := range x {
		require.InDelta(t, want[k/p.Lanes], got, 1e-9)
	}
}

// checkSum compares a sum with the Schur complements that a pivoting dense solver finds.
func checkSum(t *testing.T, p *Pattern, plan *Plan, task *Task, sum Sum, before float64, dense []*mat.Dense) {
	m, n := p.Pivots, p.Size
	miss := mat.NewDense(n-m, n-m, nil)
	for k, e := range plan.Schur() {
		if e != Void {
			addSymmetric(miss, e, sum.Values[k]-before)
		}
	}
	for l := sum.From; l < sum.To; l++ {
		var solved, s mat.Dense
		require.NoError(t, solved.Solve(dense[l].Slice(0, m, 0, m), dense[l].Slice(0, m, m, n)))
		s.Mul(dense[l].Slice(m, n, 0, m), &solved)
		s.Sub(dense[l].Slice(m, n, m, n), &s)
		s.Scale(task.Weights[l], &s)
		miss.Sub(miss, &s)
	}
	require.Less(t, mat.Norm(miss, 1), 1e-8)
}

func TestFactorAgreesWithDenseElimination(t *testing.T) {
	r, tall, holding := rand.New(rand.NewPCG(1, 2)), 0, 0
	for round := range 120 {
		pattern := randomPattern(r, 1+r.IntN(50)+round/80*(100+r.IntN(300)), 1<<(round%4))
		pattern.LeastLanes = max(1, pattern.Lanes>>r.IntN(3))
		plan, err := Analyze(t.Context(), pattern, roomy)
		require.NoError(t, err)
		if r.IntN(3) == 0 {
			plan, pattern.Lanes = plan.Narrowed(pattern.LeastLanes), pattern.LeastLanes
		}
		task, dense := randomTask(r, &pattern, plan)
		split := r.IntN(pattern.Lanes)
		task.Sums = []Sum{{From: split, To: pattern.Lanes}, {To: split, Adds: true}}[:1+min(split, 1)]
		for k := range task.Sums {
			task.Sums[k].Values = slices.Repeat([]float64{1}, len(plan.Schur()))
		}
		require.NoError(t, plan.Factorize(t.Context(), task))
		checkSolves(t, r, &pattern, plan, task, dense)
		for k, sum := range task.Sums {
			if pattern.Pivots < pattern.Size {
				checkSum(t, &pattern, plan, task, sum, float64(k), dense)
			}
		}
		for _, f := range plan.fronts {
			if f.tall != nil {
				tall++
			} else if f.states > 0 && f.parent.tall != nil {
				holding++
			}
		}
	}
	require.Greater(t, min(tall, holding), 10)
}

func TestSharedUpdatesGiveTheSameBits(t *testing.T) {
	r, pattern := rand.New(rand.NewPCG(5, 6)), Pattern{Size: 1001, Pivots: 1001, NegativeFrom: 500, Lanes: 1}
	for range 20000 {
		pattern.Pairs[0] = append(pattern.Pairs[0], Pair{r.Int32N(500), 500 + r.Int32N(501)})
	}
	plan, err := Analyze(t.Context(), pattern, roomy)
	require.NoError(t, err)
	task, dense := randomTask(r, &pattern, plan)
	require.NoError(t, plan.Factorize(t.Context(), task))
	checkSolves(t, r, &pattern, plan, task, dense)
	alone, parts := slices.Clone(task.Factor), 0
	task.Share = func(ctx context.Context, count int, part func(worker, index int) error) error {
		parts += count
		return onThreeWorkers(ctx, count, part)
	}
	require.NoError(t, plan.Factorize(t.Context(), task))
	require.Positive(t, parts)
	require.True(t, slices.Equal(alone, task.Factor))

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, plan.Factorize(ctx, task), context.Canceled)
}

func grid(side int32) Pattern {
	p := Pattern{Size: int(side * side), Pivots: int(side * side), NegativeFrom: int(side * side), Lanes: 1}
	for i := range side * side {
		if i%side > 0 {
			p.Pairs[0] = append(p.Pairs[0], Pair{i, i - 1})
		}
		if i >= side {
			p.Pairs[0] = append(p.Pairs[0], Pair{i, i - side})
		}
	}
	return p
}

func TestOrderLeavesLittleFill(t *testing.T) {
	r, tree := rand.New(rand.NewPCG(3, 4)), Pattern{Size: 2000, Pivots: 2000, Lanes: 1}
	for i := range int32(1999) {
		tree.Pairs[0] = append(tree.Pairs[0], Pair{i + 1, r.Int32N(i + 1)})
	}
	plan, err := Analyze(t.Context(), tree, roomy)
	require.NoError(t, err)
	require.Equal(t, 2000+1999, plan.FactorSize()+len(plan.Leaves().Entries))

	plan, err = Analyze(t.Context(), grid(64), roomy)
	require.NoError(t, err)
	require.Less(t, plan.FactorSize(), 64*64*64/3) // a band would have 64³
}

func TestDissectionCutsAGridAcross(t *testing.T) {
	const width = 40
	p := grid(width)
	g, err := newGraph(t.Context(), &p)
	require.NoError(t, err)
	depths, err := dissect(t.Context(), g, p.Pivots, onThreeWorkers)
	require.NoError(t, err)
	top := slices.DeleteFunc(slices.Clone(depths), func(depth int32) bool { return depth != 1 })
	require.LessOrEqual(t, len(top), width*5/4)
	// Without the separators, no piece is larger than a domain.
	for seed := range depths {
		piece := []int32{int32(seed)}
		for k := 0; k < len(piece) && depths[seed] <= 0; k++ {
			for _, j := range g.of(piece[k]) {
				if depths[j] == 0 {
					depths[j], piece = -1, append(piece, j)
				}
			}
		}
		require.LessOrEqual(t, len(piece), 1+leastDomain)
	}
}

func TestBlocksOfStatesStayApart(t *testing.T) {
	const blocks, states = 10, 64
	p := Pattern{Size: blocks * (1 + states), Pivots: blocks, Lanes: 4}
	for i := range int32(blocks * states) {
		p.Pairs[0] = append(p.Pairs[0], Pair{i % blocks, blocks + i})
	}
	plan, err := Analyze(t.Context(), p, roomy)
	require.NoError(t, err)
	require.Less(t, len(plan.Schur()), blocks*states*states*2/3)
}

func TestAnalyzeGivesUp(t *testing.T) {
	_, err := Analyze(t.Context(), grid(30), Options{FactorLimit: 3000, SchurLimit: 1e6, Share: onThreeWorkers})
	require.ErrorIs(t, err, ErrTooLarge)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Analyze(ctx, grid(30), roomy)
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkFactorize(b *testing.B) {
	for lanes := 1; lanes <= lane.Width; lanes *= 2 {
		b.Run(fmt.Sprint(lanes, " lanes"), func(b *testing.B) {
			p := grid(100)
			p.Lanes = lanes
			plan, err := Analyze(b.Context(), p, roomy)
			require.NoError(b, err)
			task := &Task{
				Entries: [2][]float64{slices.Repeat([]float64{-1}, len(p.Pairs[0])*lanes)}, Diagonal: slices.Repeat([]float64{4}, p.Size*lanes),
				Factor: make([]float64, plan.FactorSize()*lanes), Workspace: make([]float64, plan.WorkspaceSize()),
			}
			for b.Loop() {
				require.NoError(b, plan.Factorize(b.Context(), task))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lanes), "ns/matrix")
		})
	}
}
