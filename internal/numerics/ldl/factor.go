package ldl

import (
	"context"
	"math"
	"sync"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
)

// Task is one factorisation.
type Task struct {
	// The matrix is the sum of the entries, as the pattern lists them, and of the diagonal of the pivots.
	Entries  [2][]float64
	Diagonal []float64
	// LeafEntries holds those of Plan.Leaves, which are not read from Entries.
	LeafEntries lane.Entries
	// A pivot never has the wrong sign, and grows by Noise times the magnitudes of all that was taken from it.
	Noise float64
	// Factor and Sums receive the results.
	Factor    []float64
	Sums      []Sum
	Weights   *lane.Values
	Workspace []float64
	// Share, if set, runs the parts of a large dense update, on workers that have nothing else to do.
	Share Share
}

// Sum is the weighted sum of S over the lanes [From, To), laid out as Plan.Schur says.
type Sum struct {
	Values   []float64
	From, To int
	// Adds keeps what Values holds, and adds to it.
	Adds bool
}

const (
	// panelDepth is the most columns that update a block at once, which keeps them in the cache.
	panelDepth = 96
	packedSize = lane.Strip * lane.Width * panelDepth
	// pauseWork is the number of multiplications after which a factorisation looks at its context.
	pauseWork = 1 << 22
	// sharedWork is the number of multiplications that are worth a part of their own.
	sharedWork = 1 << 21
	// smallFront is the most numbers for which clearing a front's upper triangle too is quicker.
	smallFront = 1 << 10
)

// factorization is a task at work.
type factorization struct {
	*Plan
	Task
	lanes  int
	packed []float64
}

// Factorize does a task. It fails only when ctx ends.
func (p *Plan) Factorize(ctx context.Context, task *Task) error {
	z := factorization{Plan: p, Task: *task, lanes: p.kernels.Lanes}
	z.Workspace = z.Workspace[:p.WorkspaceSize()]
	z.packed = z.from(p.packedAt)
	clear(z.Workspace[:p.schur.workspace()*z.lanes])
	z.bring(&p.schur.load)
	for _, sum := range z.Sums {
		if !sum.Adds {
			clear(sum.Values[len(p.schur.sparse.list):])
		}
	}
	work := 0
	for _, f := range p.fronts {
		if len(f.children) == 0 {
			z.open(f)
		}
		for k := range f.bundles {
			z.eliminateBundle(&f.bundles[k])
		}
		if f.isTop() {
			break
		}
		if work += f.width() * len(f.rows) * len(f.rows); work > pauseWork {
			if work = 0; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if err := z.eliminate(ctx, f); err != nil {
			return err
		}
		z.pass(f)
	}
	z.foldSparsePart()
	return nil
}

// from returns the workspace from an element on.
func (z *factorization) from(element int) []float64 { return z.Workspace[element*z.lanes:] }

func (z *factorization) bring(l *load) {
	for source, values := range [...][]float64{z.Entries[0], z.Entries[1], z.Diagonal} {
		if len(l[source]) > 0 {
			z.kernels.Assemble(z.Workspace, l[source], values)
		}
	}
}

func (z *factorization) open(f *front) {
	all, step := z.from(f.at)[:f.size()*z.lanes], f.step*z.lanes
	if len(all) <= smallFront {
		clear(all)
	} else {
		clear(all[:step])
		for j := range roundUp(f.columns(), lane.Strip) {
			clear(all[(j+1)*step:][(j&^(lane.Strip-1)*z.lanes)&^(lane.Width-1) : step])
		}
	}
	z.bring(&f.load)
}

func (z *factorization) eliminateBundle(b *bundle) {
	c := &z.columns
	clear(z.from(b.at)[:(z.entries(b.first, b.end)+b.end-b.first)*z.lanes])
	z.bring(&b.load)
	z.kernels.EliminateLeaves(&z.leaves.Symmetric, b.leaves.first, b.leaves.end, b.leafPlaces, z.leaves.signs, z.Diagonal, z.LeafEntries, z.Factor, z.Workspace)
	z.kernels.Eliminate(c.Start[b.first:], b.places, c.Sign[b.first:b.end], z.kept(z.Factor, b.first), z.Workspace, b.at, z.Noise)
}

// eliminate factors the pivots of a front, a panel at a time, and keeps their columns.
func (z *factorization) eliminate(ctx context.Context, f *front) error {
	step, signs := f.step*z.lanes, z.columns.Sign[f.first:f.end]
	block := lane.Block{Values: z.from(f.at + f.step), Mass: z.from(f.at), Step: step, End: roundUp(len(f.rows)*z.lanes, lane.Width)}
	for first := 0; first < f.width(); first += panelDepth {
		if first > 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		panel := lane.Panel{Values: block.Values[first*step:], Inverse: block.Values[first*(step+z.lanes):], Step: step, InverseStep: step + z.lanes}
		j, end := first, min(first+panelDepth, f.width())
		for ; j < end; j += lane.Strip {
			z.kernels.Update(&block, j, j+lane.Strip, &panel, z.packed)
			z.kernels.Pivot(&block, j, signs[j:min(j+lane.Strip, end)], z.Noise)
			panel.Depth = min(j+lane.Strip, end) - first
		}
		if parts := (f.columns() - j) * (len(f.rows) - j) / 2 * panel.Depth * z.lanes / sharedWork; parts < 2 || z.Share == nil {
			z.kernels.Update(&block, j, f.columns(), &panel, z.packed)
		} else if err := z.shareUpdate(ctx, block, j, f.columns(), panel, parts); err != nil {
			return err
		}
	}
	z.kernels.Gather(z.kept(z.Factor, f.first), f.entries, z.Workspace)
	if f.tall != nil {
		return z.addToClique(ctx, f)
	}
	return nil
}

// shareUpdate splits an update by columns, the longest first. Each number is computed as it would be without.
func (z *factorization) shareUpdate(ctx context.Context, block lane.Block, from, to int, panel lane.Panel, parts int) error {
	run, kernels := roundUp(1+(to-from)/parts, 2*lane.Strip), z.kernels
	return z.Share(ctx, (to-from+run-1)/run, func(_, index int) error {
		packed := packedPool.Get().(*packedPanel)
		defer packedPool.Put(packed)
		kernels.Update(&block, from+index*run, min(from+(index+1)*run, to), &panel, packed[:])
		return nil
	})
}

type packedPanel [packedSize]float64

var packedPool = sync.Pool{New: func() any { return new(packedPanel) }}

// pass adds what is left of a front to its parent.
func (z *factorization) pass(f *front) {
	parent, width := f.parent, f.width()
	if f == parent.children[0] {
		z.open(parent)
	}
	if len(f.inParent) > 0 {
		columns := len(f.inParent)
		if !parent.holdsStates() {
			columns -= f.states
		}
		z.kernels.Scatter(z.from(parent.at), f.inParent, z.from(f.at+width))
		z.kernels.Extend(z.from(parent.at+parent.step), parent.step*z.lanes, f.inParent, columns, z.from(int(f.place(width, width))), f.step*z.lanes)
	}
	z.kernels.Assemble(z.Workspace, f.toSchur, z.Workspace)
}

// addToClique takes the products of a tall front's states from the sums. The columns of all lanes stand
// side by side in a panel, so that the dense kernel adds them up.
func (z *factorization) addToClique(ctx context.Context, f *front) error {
	t, step := f.tall, f.tall.step()
	room := z.from(z.panelAt)
	mass, inverse, values := room[:step], room[step:step+panelDepth], room[step+panelDepth:]
	most := t.pivots(f.width(), z.lanes)
	t.clearGaps(values[:most*z.lanes*step])
	for first := 0; first < f.width(); first += most {
		count := min(most, f.width()-first)
		for k := range count {
			for l, d := range z.from(int(f.place(first+k, first+k)))[:z.lanes] {
				inverse[l*count+k] = z.Weights[l] * d
			}
			spread(values[k*step:], count*step, t.rows, z.from(int(f.place(f.columns(), first+k))), z.lanes)
		}
		for _, sum := range z.Sums {
			clear(mass)
			from := sum.From * count
			panel := lane.Panel{Values: values[from*step:], Inverse: inverse[from:], Step: step, InverseStep: 1, Depth: sum.To*count - from}
			t.update(sum.Values, mass, panel, z.packed, z.Noise)
		}
		if count*step*step > pauseWork && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// clearGaps clears, in the columns of a panel, the rows that are not the front's.
func (t *tall) clearGaps(panel []float64) {
	if int(t.rows[len(t.rows)-1]-t.rows[0]) >= len(t.rows) {
		clear(panel)
		return
	}
	for step := t.step(); len(panel) > 0; panel = panel[step:] {
		clear(panel[:lane.Width])
		clear(panel[t.to-t.from-lane.Width : t.to-t.from])
	}
}

// spread copies each lane of x to the rows of a column of its own. The columns are step apart.
func spread(columns []float64, step int, rows []int32, x []float64, lanes int) {
	if lanes == 1 {
		for k, i := range rows {
			columns[i] = x[k]
		}
		return
	}
	for l := 0; l < lanes; l += 2 {
		even, at := columns[l*step:], l
		odd := even[step:]
		even = even[:len(odd)]
		for _, i := range rows {
			pair := (*[2]float64)(x[at : at+2])
			even[i], odd[i], at = pair[0], pair[1], at+lanes
		}
	}
}

// update takes a panel's products from the clique, whose diagonal grows by noise times its masses.
func (t *tall) update(sum, mass []float64, panel lane.Panel, packed []float64, noise float64) {
	kernels, values := lane.For(1), panel.Values
	for j := t.from; j < t.to; j += lane.Width {
		block := lane.Block{Values: sum[t.block(j):], Mass: mass[j-t.from:], Step: t.size() - j, End: t.to - j}
		panel.Values = values[j-t.from:]
		kernels.Update(&block, 0, lane.Width, &panel, packed)
		for k, mass := range block.Mass[:lane.Width] {
			block.Values[k*block.Step+k] += noise * mass
		}
	}
}

// foldSparsePart treats the diagonal of the sparse part like a pivot, and sums that part over the lanes.
func (z *factorization) foldSparsePart() {
	s := &z.schur.sparse
	masses := z.from(len(s.list))
	for j, at := range s.start[:s.size()] {
		diagonal := z.from(int(at))[:z.lanes]
		for l, mass := range masses[j*z.lanes:][:z.lanes] {
			diagonal[l] = math.Abs(diagonal[l]) + z.Noise*mass
		}
	}
	for _, sum := range z.Sums {
		var weights lane.Values
		copy(weights[sum.From:sum.To], z.Weights[sum.From:])
		if !sum.Adds {
			z.kernels.Fold(sum.Values[:len(s.list)], z.Workspace, weights)
			continue
		}
		for first := 0; first < len(s.list); first += packedSize {
			part := z.packed[:min(packedSize, len(s.list)-first)]
			z.kernels.Fold(part, z.from(first), weights)
			vec.AddScaled(sum.Values[first:first+len(part)], 1, part)
		}
	}
}
