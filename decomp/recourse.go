package decomp

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
)

// Recourse is the oracle of a two-stage problem with linear recourse. It solves the scenarios in
// groups, each by the simplex from a kept basis or by bunching.
type Recourse struct {
	engine *benders.Recourse
	tree   *scenario.Tree
}

// RecourseOptions steers NewRecourse. The zero value is a good default.
type RecourseOptions struct {
	// Workers and Cluster are as in Settings.
	Workers int
	Cluster Cluster
	// Groups is the number of groups, at most that of the scenarios. By default the model fixes it.
	Groups int
	// Like, if set, is an oracle for another sample of the same model, whose first basis spares a cold solve.
	Like *Recourse
}

// Answer is what one group of scenarios says of a state.
//
//	Status    Status    Optimal; Infeasible if a scenario has no recourse; Unbounded if one has recourse
//	                    of no least cost; Stalled after a numerical failure
//	Value     float64   Σ π · cost over the group, when Optimal
//	Generator           when Optimal, an optimality cut: it equals Value at the state and lies below the
//	                    group's cost at every other. When Infeasible, a feasibility cut: it is positive
//	                    at the state and at no state that has recourse
//	Conflict  Conflict  the certificate behind Infeasible
type Answer = benders.Answer

// NewRecourse sets up the oracle for a tree of two stages in hard form (see scenario.Tree.HardForm).
func NewRecourse(tree *scenario.Tree, options RecourseOptions) (*Recourse, error) {
	if err := contract.RefuseIntegers(tree.Model()); err != nil {
		return nil, err
	}
	p, err := benders.SecondStage(tree)
	if err != nil {
		return nil, err
	}
	var like *benders.Recourse
	if options.Like != nil {
		like = options.Like.engine
	}
	return &Recourse{cluster.Spread(benders.NewRecourse(p, options.Groups, options.Workers, like), options.Cluster, options.Workers), tree}, nil
}

// Groups returns the number of groups.
func (r *Recourse) Groups() int { return r.engine.Groups() }

// Evaluate solves the groups at a state, in parallel, starting with the group first and going round.
// It passes their answers to accept in that order, one call at a time, until accept returns false.
// An answer is valid until the next Evaluate.
func (r *Recourse) Evaluate(ctx context.Context, state []float64, first int, accept func(group int, answer *Answer) bool) error {
	if err := checkState(r.tree, state); err != nil {
		return err
	}
	if first < 0 {
		return fmt.Errorf("the first group is %d; it must not be negative", first)
	}
	return r.engine.Evaluate(ctx, state, first, accept)
}

// Release frees the warm starts, on other ranks too. After it only Walk may be called.
func (r *Recourse) Release() { r.engine.Release() }

// Walk visits the optimal recourse of every scenario at a state that has it, in order.
func (r *Recourse) Walk(ctx context.Context, state []float64, visit func(*Decision) error) error {
	if err := checkState(r.tree, state); err != nil {
		return err
	}
	return r.engine.Walk(ctx, state, benders.Range{End: r.tree.Width(1)}, visit)
}

func checkState(tree *scenario.Tree, state []float64) error {
	if want := tree.Data(1).Incoming(); len(state) != want {
		return fmt.Errorf("the state has %d components where %d are needed", len(state), want)
	}
	return nil
}

// ScenarioCosts returns the least cost of each scenario at a state, for a tree of two stages in hard
// form whose second is linear. A scenario without recourse costs +Inf, and one with recourse of no
// least cost −Inf. Of the settings it reads Workers and Cluster, on which the result does not depend,
// and the gaps, to which it solves a scenario with integer columns.
func ScenarioCosts(ctx context.Context, tree *scenario.Tree, state []float64, settings Settings) ([]float64, error) {
	p, err := benders.SecondStage(tree)
	if err != nil {
		return nil, err
	}
	if err := checkState(tree, state); err != nil {
		return nil, err
	}
	r := cluster.Spread(benders.NewCostLister(p, settings.Workers), settings.Cluster, settings.Workers)
	defer r.Release()
	r.Local.IntegerState = len(tree.Data(0).Control.Integer) > 0
	if len(tree.Data(1).Control.Integer) > 0 {
		r.Local.Integer, r.Local.Effort = true, benders.EffortFor(&settings)
	}
	return r.Costs(ctx, state)
}

// Serve makes this process a rank other than 0: it solves the groups that rank 0 asks for, until ctx
// ends or the cluster fails. Rank 0 sends it its scenarios, and Settings.Workers of rank 0 holds here too.
func Serve(ctx context.Context, ranks Cluster) error { return cluster.Serve(ctx, ranks) }
