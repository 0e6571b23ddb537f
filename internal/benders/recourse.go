package benders

import (
	"context"

	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/numerics/simplex"
	"github.com/recourse-solver/recourse/internal/system/memory"
)

// Recourse solves the outcomes of a last stage in groups, each by the simplex from a kept basis or by bunching.
type Recourse struct {
	// Local holds the groups, and solves those of this process.
	Local *Groups
	// Remote, if set, takes the place of Local in Evaluate, and shares the groups with other processes.
	Remote Remote

	order []int
	hint  simplex.Basis
}

// Remote spreads the groups of a Recourse over processes.
type Remote interface {
	// Evaluate passes the answers of the listed groups to accept, in order, until that returns false.
	Evaluate(ctx context.Context, state []float64, order []int, accept func(group int, answer *Answer) bool) error
	Release()
}

const (
	// Each group adds to the serial master, and saves passes. The outcomes are cut into usualGroups
	// groups, or into up to maxGroups if each then has largeGroup of them for the simplex to solve.
	usualGroups = 256
	maxGroups   = 1024
	largeGroup  = 16
	// startBudget is the most memory, in bytes, that the outcomes' own warm starts may take. It must be
	// free startCopies times over, for the starts that a pass replaces and for garbage.
	startBudget = 1 << 30
	startCopies = 2
	// A warm start is reckoned at snapshotBytes and its basis, and its factors at factorBytes a row.
	snapshotBytes = 300
	factorBytes   = 100
)

// NewRecourse cuts the outcomes of a program into that many groups, or if count is 0 into as many as
// suit it. Like, if set, is the oracle of another sample, whose first basis spares a cold solve.
func NewRecourse(p *Program, count, workers int, like *Recourse) *Recourse {
	outcomes := p.law.Outcomes()
	if count <= 0 {
		if count = min(usualGroups, outcomes); suitsBunching(p, outcomes/count) {
			count = min(max(leastBunchingGroups, outcomes/bunchingGroup), count)
		} else {
			count = min(max(count, outcomes/largeGroup), maxGroups)
		}
	}
	count = min(count, outcomes)
	r := &Recourse{Local: NewGroups(p, Strategy{Bunch: suitsBunching(p, outcomes/count)}, evenRanges(outcomes, count), workers)}
	fits := func(each int) bool {
		bytes := float64(each) * float64(outcomes)
		return bytes <= startBudget && memory.Fits(startCopies*bytes)
	}
	how, basisBytes := &r.Local.Strategy, snapshotBytes+8*len(p.lp.AppendBasis(nil))
	how.OwnBases = !how.Bunch && fits(basisBytes)
	how.OwnFactors = how.OwnBases && fits(basisBytes+factorBytes*p.lp.Rows()+8*p.data.Controls())
	if like != nil {
		r.hint = like.Local.Seed.Basis
	}
	return r
}

func evenRanges(outcomes, count int) []Range {
	ranges := make([]Range, count)
	for g := range ranges {
		ranges[g] = Range{First: g * outcomes / count, End: (g + 1) * outcomes / count}
	}
	return ranges
}

// Groups returns the number of groups.
func (r *Recourse) Groups() int { return len(r.Local.groups) }

// Evaluate solves the groups at a state, in parallel, starting with the group first and going round.
// It passes their answers to accept in that order, one call at a time, until accept returns false.
// An answer is valid until the next Evaluate.
func (r *Recourse) Evaluate(ctx context.Context, state []float64, first int, accept func(group int, answer *Answer) bool) error {
	local := r.Local
	if local.Seed.Basis == nil && !local.Integer {
		w := local.worker(ctx, 0)
		w.SetState(state)
		w.Load(0)
		w.lp.SetBasis(r.hint)
		w.Solve()
		local.Seed.Basis = w.lp.AppendBasis(simplex.Basis{})
	}
	r.order = r.order[:0]
	for k := range local.groups {
		r.order = append(r.order, (first+k)%len(local.groups))
	}
	if r.Remote != nil {
		return r.Remote.Evaluate(ctx, state, r.order, accept)
	}
	return local.evaluate(ctx, state, r.order, func(w *groupWorker, g int) bool {
		w.commit(&local.groups[g])
		return accept(g, &local.groups[g].answer)
	})
}

// Release frees the warm starts, in other processes too. After it only Walk may be called.
func (r *Recourse) Release() {
	if r.Remote != nil {
		r.Remote.Release()
	}
	r.Local.groups, r.Local.workers = nil, make([]*groupWorker, 1)
}

// Walk visits, as stage 1, the optimal recourse of a range of outcomes at a state that has it.
func (r *Recourse) Walk(ctx context.Context, state []float64, outcomes Range, visit func(*contract.Decision) error) error {
	if r.Local.Integer {
		return r.Local.walkInteger(ctx, state, outcomes, visit)
	}
	w := r.Local.worker(ctx, 0)
	w.SetState(state)
	w.lp.SetBasis(r.Local.Seed.Basis)
	for outcome := outcomes.First; outcome < outcomes.End; outcome++ {
		if err := w.VisitLeaf(1, outcome, visit); err != nil {
			return err
		}
	}
	return nil
}
