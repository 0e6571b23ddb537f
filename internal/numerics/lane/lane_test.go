package lane

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// bench draws the same numbers for each set of kernels, and records all that the kernels may have written.
type bench struct {
	*rand.Rand
	*Kernels
	seen [][]float64
}

// vector returns n elements in [least, least + 2), between guard cells.
func (b *bench) vector(n int, least float64) []float64 {
	x := make([]float64, (n+2)*b.Lanes)
	for i := range x {
		x[i] = least + 2*b.Float64()
	}
	b.seen = append(b.seen, x)
	return x[b.Lanes : (n+1)*b.Lanes]
}

func (b *bench) entries(m *Symmetric) Entries {
	const distinct = 9
	e := Entries{Table: b.vector(distinct, -1)}
	for range m.Index {
		e.Slots = append(e.Slots, b.Int32N(distinct))
	}
	return e
}

func (b *bench) note(values ...Values) {
	for _, v := range values {
		b.seen = append(b.seen, v[:b.Lanes])
	}
}

func (b *bench) streams(n int) {
	signed, positive := func() []float64 { return b.vector(n, -1) }, func() []float64 { return b.vector(n, 0.1) }
	b.note(b.Dot(signed(), signed()), b.Largest(signed()))
	b.note(b.Separable(signed(), signed(), signed(), signed(), positive(), positive(), -1, 0.5))
	b.Proximal(signed(), positive(), signed(), -1, 0.25)
	b.Fold(b.vector(n, 0)[:n], signed(), Values{1, 2, 3, 4, 5, 6, 7, 8})
	side, step, by := &Side{positive(), positive(), signed(), -1}, signed(), Lengths{0.3, 0.7}
	b.AddBarrier(side.Slack, side.Multiplier, signed(), -1)
	shares, moments := b.Predict(side, step)
	b.AddTarget(side.Slack, side.Estimate, signed(), 0.4, -1)
	later := b.Measure(side, step)
	b.note(shares.Slack, shares.Multiplier, moments[0], moments[1], moments[2], later.Slack, later.Multiplier)
	b.Recentre(side, step, by, 0.2, 0.9, signed(), signed(), -1)
	b.BarrierResidual(signed(), side, step, -1)
	b.DiagonalResidual(signed(), signed(), positive(), signed(), step, -1, 0.25)
	b.note(b.Relative(signed(), positive()))
	b.Advance(side, step, by)
	player := &Player{signed(), signed(), b.vector(n, -3), b.vector(n, 1), positive(), positive(), float64(1 - n%2*2), 1e6}
	for i := range player.Point {
		if b.IntN(2) == 0 {
			player.Curvature[i] = 0
		}
		if b.IntN(2) == 0 {
			player.Upper[i] = 1e9
		}
	}
	reply := b.Reply(player)
	b.note(reply.Value, reply.Price, reply.Residual, reply.Mass)
}

// sparse factors the first pivots of a full matrix column by column, and solves with them.
func (b *bench) sparse(n, pivots int) {
	c, m := &Columns{Start: []int32{0}}, &Symmetric{Start: []int32{0}}
	for j := range int32(n) {
		for i := j; i < int32(n); i++ {
			if c.Index = append(c.Index, i); i > j {
				m.Index = append(m.Index, i)
			}
		}
		c.Sign, c.Start = append(c.Sign, float64(1-j%2*2)), append(c.Start, int32(len(c.Index)))
		m.Rows, m.Start = append(m.Rows, j), append(m.Start, int32(len(m.Index)))
	}
	var places []int32 // the masses come first
	for j := range int32(pivots) {
		places = append(places, j)
		for i := j + 1; i < int32(n); i++ {
			places = append(places, i)
			for k := c.Start[i]; k < c.Start[i+1]; k++ {
				places = append(places, int32(n)+k)
			}
		}
	}
	work, factor, x := b.vector(n+len(c.Index), -1), b.vector(int(c.Start[pivots]), 0), b.vector(n, -1)
	b.Scatter(work[n*b.Lanes:], c.Start[:n], b.vector(n, 20))
	b.Eliminate(c.Start, places, c.Sign[:pivots], factor, work, n, 1e-3)
	c.Start = c.Start[:pivots+1]
	b.Forward(c, factor, x)
	b.Backward(c, factor, x)
	b.AddProduct(m, b.entries(m), x, b.vector(n, -1))
	b.AddMul(m, b.entries(m), x, b.vector(n, -1), b.vector(n, 0))
}

// leaves joins each of n variables to up to three of five others.
func (b *bench) leaves(n int) {
	m, signs := &Symmetric{Start: []int32{0}}, make([]float64, n)
	var places []int32
	for j := range int32(n) {
		m.Index, signs[j] = append(m.Index, []int32{j % 2, 2, 3 + j%2}[:j%4]...), float64(1-j%2*2)
		m.Rows, m.Start = append(m.Rows, 5+j), append(m.Start, int32(len(m.Index)))
		for range j % 4 * (j%4 + 3) / 2 {
			places = append(places, b.Int32N(9))
		}
	}
	value, inverse, x := b.entries(m), b.vector(n, 0), b.vector(5+n, -1)
	b.EliminateLeaves(m, min(n, 1), n, places, signs, b.vector(5+n, -3), value, inverse, b.vector(9, -1))
	b.ForwardLeaves(m, value, inverse, x)
	b.BackwardLeaves(m, value, inverse, x)
}

func (b *bench) moves(n int) {
	rows, moves := make([]int32, n), make([]Move, n)
	for k := range rows {
		rows[k], moves[k] = int32(k+k/6), Move{b.Int32N(5), b.Int32N(7)}
	}
	b.Assemble(b.vector(5, -1), moves, b.vector(7, -1))
	b.Gather(b.vector(n, -1), rows, b.vector(2*n, -1))
	b.Extend(b.vector(4*n*n, -1), 2*n*b.Lanes, rows, n*2/3, b.vector(n*n, -1), n*b.Lanes)
}

// block factors the first pivots of a dense block, and then clears what the kernels need not agree on.
func (b *bench) block(n, pivots int) {
	room := (n + Width - 1) &^ (Width - 1)
	c := &Block{b.vector(room*room, -1), b.vector(room, 0), room * b.Lanes, (n*b.Lanes + Width - 1) &^ (Width - 1)}
	for i := range n * b.Lanes {
		c.Values[i/b.Lanes*c.Step+i] += 20
	}
	a, packed := &Panel{c.Values, c.Values, c.Step, c.Step + b.Lanes, 0}, make([]float64, Strip*Width*pivots)
	from := 0
	for ; from < pivots; from += Strip {
		b.Update(c, from, from+Strip, a, packed)
		a.Depth = min(from+Strip, pivots)
		b.Pivot(c, from, []float64{1, -1, -1, 1}[:a.Depth-from], 1e-3)
	}
	b.Update(c, from, n, a, packed)
	for j := range room {
		clear(c.Values[j*c.Step:][:j*b.Lanes])
		clear(c.Values[j*c.Step:][n*b.Lanes : c.Step])
	}
}

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	for _, lanes := range []int{1, 2, 4, Width} {
		for _, n := range []int{0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 14, 23, 37, 53} {
			run := func(k *Kernels) []float64 {
				b := &bench{Rand: rand.New(rand.NewPCG(uint64(n), 1)), Kernels: k}
				b.streams(n)
				b.sparse(n, n*2/3)
				b.leaves(n)
				b.moves(n)
				b.block(n, n*2/3)
				return slices.Concat(b.seen...)
			}
			want := run(plain(lanes).kernels())
			for set, k := range available(lanes) {
				for i, got := range run(k) {
					if got != want[i] {
						require.InDelta(t, want[i], got, 1e-12*(1+math.Abs(want[i])), "%d lanes, set %d, length %d, number %d", lanes, set, n, i)
					}
				}
			}
		}
	}
}
