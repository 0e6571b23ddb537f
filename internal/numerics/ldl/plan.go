// Package ldl factors sparse symmetric quasi-definite matrices, several of one pattern at a time.
//
// Only the first variables, the pivots, are eliminated. With the others, the states, as block 2,
//
//	⎡K₁₁ K₁₂⎤   ⎡L₁   ⎤ ⎡D   ⎤ ⎡L₁ᵀ L₂ᵀ⎤
//	⎣K₂₁ K₂₂⎦ = ⎣L₂  I⎦ ⎣   S⎦ ⎣     I ⎦
//
// and S is the Schur complement. A quasi-definite matrix has such a factor in every order, and the
// sign of each pivot is known beforehand, so the order and every address depend on the pattern alone.
// The method is multifrontal (Duff and Reid). Numbers are laid out as in package lane.
package ldl

import (
	"context"
	"errors"
	"math"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
)

// ErrTooLarge reports a factor with more entries than were allowed.
var ErrTooLarge = errors.New("the factor is too large")

// Pair is a place in a symmetric matrix, and its mirror image.
type Pair struct{ I, J int32 }

// Void is the pair of a number that is no part of the matrix.
var Void = Pair{-1, -1}

// Pattern is the structure of a matrix.
type Pattern struct {
	// Size counts the variables, of which the first Pivots are eliminated.
	Size, Pivots int
	// The diagonal is negative for the variables in [NegativeFrom, Pivots), and otherwise positive.
	NegativeFrom int
	// Pairs says where the numbers of Task.Entries belong. They may repeat, or lie on the diagonal.
	Pairs [2][]Pair
	// The plan is tuned for Lanes, and also serves down to LeastLanes, if that is set: see Plan.Narrowed.
	Lanes, LeastLanes int
}

func (p *Pattern) isNegative(i int32) bool { return int(i) >= p.NegativeFrom && int(i) < p.Pivots }

// Plan is the symbolic analysis of a pattern. But for Renumber, it is safe for concurrent use.
type Plan struct {
	// A factor holds the inverses of the leaves' pivots, and then the other columns.
	leaves  Leaves
	columns lane.Columns
	kernels *lane.Kernels
	pivots  int
	// fronts are in the order of elimination. The last has no rows, and feeds the sparse part of S.
	fronts []*front
	schur  schur
	// The workspace holds the sparse part of S, and these areas. They are in elements.
	packedAt, panelAt, workspace int
	effort                       Effort
}

// Effort counts what a plan does in each lane, and what it takes to keep.
type Effort struct {
	// Products counts the multiplications in dense kernels, and Moves the numbers that a factorisation
	// adds to a place by its index.
	Products, Moves int
	Bytes           int
}

// Share runs part for every index below count, on any workers.
type Share = func(ctx context.Context, count int, part func(worker, index int) error) error

// Options steer an analysis.
type Options struct {
	// The limits are the most entries that the factor and the Schur complement may have.
	FactorLimit, SchurLimit int
	// Matrices is how many have the pattern. The more they are, the longer the search for an order.
	Matrices int
	Share    Share
}

// Analyze orders a pattern and finds that of its factor.
func Analyze(ctx context.Context, pattern Pattern, options Options) (*Plan, error) {
	const mostEntries = math.MaxInt32 / (2 * lane.Width) // so that places fit in 32 bits
	options.FactorLimit, options.SchurLimit = min(options.FactorLimit, mostEntries), min(options.SchurLimit, mostEntries)
	g, err := newGraph(ctx, &pattern)
	if err != nil {
		return nil, err
	}
	sequence, err := order(ctx, g, pattern.Pivots, &options)
	if err != nil {
		return nil, err
	}
	tree, err := newEliminationTree(ctx, g, sequence, options.FactorLimit)
	if err != nil {
		return nil, err
	}
	p := &planner{Plan: &Plan{kernels: lane.For(pattern.Lanes), pivots: pattern.Pivots}, pattern: &pattern, tree: tree, graph: g}
	top := tree.supernodes(costsFor(pattern.Lanes))
	p.orderLeaves(top)
	p.addFronts(top)
	p.rankStates()
	if err := p.fill(ctx); err != nil {
		return nil, err
	}
	if err := p.planSchur(ctx, options.SchurLimit); err != nil {
		return nil, err
	}
	if p.reserve(); p.workspace > math.MaxInt32 {
		return nil, ErrTooLarge
	}
	if err := p.route(ctx, options.SchurLimit); err != nil {
		return nil, err
	}
	return p.Plan, nil
}

// Narrowed returns the same plan for fewer lanes.
func (p *Plan) Narrowed(lanes int) *Plan {
	narrowed := *p
	narrowed.kernels = lane.For(lanes)
	return &narrowed
}

// Sequence returns the pivots in the order of their elimination.
func (p *Plan) Sequence() []int32 {
	sequence := append(make([]int32, 0, p.pivots), p.leaves.Rows...)
	for k := range p.columns.Sign {
		sequence = append(sequence, p.column(k)[0])
	}
	return sequence
}

// Leaves returns the columns whose entries the caller keeps, in that order, for Factorize and the solves.
func (p *Plan) Leaves() *Leaves { return &p.leaves }

// Renumber moves each variable, and each entry of the first list that is in no leaf, to a new position. Numbers
// that are kept in about the order of elimination are read in streams.
func (p *Plan) Renumber(variables, entries []int32) {
	for _, list := range [...][]int32{p.leaves.Rows, p.leaves.Index, p.columns.Index} {
		for k, i := range list {
			list[k] = variables[i]
		}
	}
	p.schur.load.renumber(variables, entries)
	for _, f := range p.fronts {
		f.load.renumber(variables, entries)
		for _, b := range f.bundles {
			b.load.renumber(variables, entries)
		}
	}
}

// FactorSize returns the number of entries of the factor.
func (p *Plan) FactorSize() int { return len(p.leaves.Rows) + len(p.columns.Index) }

// WorkspaceSize returns how many numbers Factorize needs for its work.
func (p *Plan) WorkspaceSize() int { return p.workspace * p.kernels.Lanes }

// Effort returns the plan's counts.
func (p *Plan) Effort() Effort { return p.effort }

// Schur says where in S each number of a Sum belongs. Pairs may repeat or be Void, and their variables
// count from the first state.
func (p *Plan) Schur() []Pair { return p.schur.pairs }

// Forward eliminates the pivots from the right-hand side x, which leaves that of S at its end.
func (p *Plan) Forward(leaves lane.Entries, factor, x []float64) {
	p.kernels.ForwardLeaves(&p.leaves.Symmetric, leaves, factor, x)
	p.kernels.Forward(&p.columns, p.kept(factor, 0), x)
}

// Backward follows Forward, once the end of x holds the solution for S, and completes the solution.
func (p *Plan) Backward(leaves lane.Entries, factor, x []float64) {
	p.kernels.Backward(&p.columns, p.kept(factor, 0), x)
	p.kernels.BackwardLeaves(&p.leaves.Symmetric, leaves, factor, x)
}

// kept returns a factor from one of the columns on.
func (p *Plan) kept(factor []float64, column int) []float64 {
	return factor[(len(p.leaves.Rows)+int(p.columns.Start[column]))*p.kernels.Lanes:]
}
