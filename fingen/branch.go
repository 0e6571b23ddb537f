package fingen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/cluster"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/numerics/mip"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
)

// BranchAndCutOptions steers BranchAndCut. The zero value is a good default.
type BranchAndCutOptions struct {
	// An iteration is one pass over the scenarios, or with one stage a node of the search.
	decomp.Settings
	// HasRay is as in NestedOptions, for the relaxation.
	HasRay func(context.Context) (bool, error)
}

// BranchAndCut runs finite generation inside one branch-and-cut tree over the first stage, on a tree of one or two
// linear stages in hard form (see scenario.Tree.HardForm). If the second stage has integer columns, the first-stage
// columns that it depends on must be binary, and this is the integer L-shaped method. The status Unbounded means
// that the problem is so if it is feasible, and Infeasible comes without conflicts.
func BranchAndCut(ctx context.Context, tree *scenario.Tree, options BranchAndCutOptions) (*decomp.Solution, error) {
	if reason := benders.IntegerObstacle(tree); reason != "" {
		return nil, fmt.Errorf("%w, and branch and cut cannot take it: %s", scenario.ErrInteger, reason)
	}
	if !tree.Data(0).IsHard() || !tree.Data(tree.Stages()-1).IsHard() {
		return nil, errors.New("the stages must be in hard form")
	}
	r := &branchRun{ctx: ctx, tree: tree, settings: &options.Settings, watch: ray.Watch{HasRay: options.HasRay}}
	r.Progress = contract.Resumed(options.Start)
	err := r.setUp()
	defer r.release()
	if err == nil {
		err = r.recall(options.Start)
	}
	if phase.Stopped(err) {
		return contract.StoppedEarly(err, options.Start), nil
	} else if err != nil {
		return nil, err
	}
	if r.conclude(r.solveRoot() && r.master.Solve()); r.err != nil && ctx.Err() == nil {
		return nil, r.err
	}
	return &r.Solution, nil
}

// branchRun is the master problem over the first stage's columns and one epigraph θ for each group of scenarios,
// and the oracle of its search.
type branchRun struct {
	ctx      context.Context
	tree     *scenario.Tree
	settings *decomp.Settings
	watch    ray.Watch
	decomp.Solution
	err error

	first   *benders.FirstStage
	problem *mip.Problem
	master  *mip.Solver
	// relaxed solves the scenarios' LPs, with tightened links. It is nil for one stage.
	relaxed *benders.Recourse
	integer *integerRecourse // nil without integer recourse
	risk    *integerRisk     // nil unless that has a CVaR term
	separation
}

// The scenarios are cut into groupsPerColumn groups for each first-stage column, and at least leastGroups. Each
// group saves passes, and slows every node.
const (
	groupsPerColumn = 2
	leastGroups     = 32
)

// maxLinkNumbers is the most numbers that the scenarios' own links may have: some 250 MB.
const maxLinkNumbers = 1 << 22

func (r *branchRun) setUp() (err error) {
	first, initial, magnitudes := r.tree.Data(0), r.tree.Model().InitialState, benders.MagnitudesOf(r.tree)
	r.first = benders.NewFirstStage(first, initial, nil, magnitudes)
	groups := 0
	if r.tree.Stages() == 2 {
		if err := r.setUpRecourse(); err != nil {
			return err
		}
		groups = r.relaxed.Groups()
	}
	r.problem = benders.IntegerProblem(first, initial, groups, magnitudes)
	r.master = mip.New(r.ctx, r.problem)
	if r.master.Tolerance, r.master.Watch = r.settings.Tolerance, r.proceed; groups > 0 {
		r.master.Oracle = r
	}
	return nil
}

func (r *branchRun) setUpRecourse() (err error) {
	tree, groups := r.tree, max(leastGroups, groupsPerColumn*r.tree.Data(0).Controls())
	integer := len(tree.Data(1).Control.Integer) > 0
	if integer && tree.Model().Risk != nil {
		if r.risk, tree, err = newIntegerRisk(r.ctx, tree, r.first); err != nil {
			return err
		}
		groups = tree.Width(1)
	}
	tight, err := benders.TightenLinks(r.ctx, tree, maxLinkNumbers)
	if err != nil {
		return err
	}
	second, err := benders.SecondStage(tight)
	if err != nil {
		return err
	}
	relaxed := benders.NewRecourse(second, groups, r.settings.Workers, nil)
	relaxed.Local.IntegerState = true
	r.relaxed = cluster.Spread(relaxed, r.settings.Cluster, r.settings.Workers)
	r.passWork = passWork(tight)
	if integer {
		r.integer, err = newIntegerRecourse(tree, r.relaxed.Groups(), r.settings)
	}
	return err
}

func (r *branchRun) release() {
	if r.relaxed != nil {
		r.relaxed.Release()
	}
	if r.integer != nil {
		r.integer.oracle.Release()
	}
}

// proceed reports the progress, and whether the search may go on.
func (r *branchRun) proceed() bool {
	r.update()
	reportShare(r.settings, r.Progress, 1)
	contract.Offer(r.settings, r.remember)
	if r.Status == decomp.Unsolved && !r.master.Fits() {
		r.Status, r.Warnings = decomp.Stalled, append(r.Warnings, "the search tree has filled the memory")
	}
	return r.Status == decomp.Unsolved && r.err == nil && r.settings.Verdict(r.ctx, r.Progress) == decomp.Unsolved
}

func (r *branchRun) update() {
	if r.relaxed == nil {
		r.Iterations += r.master.Nodes - r.Nodes
	}
	r.Objective, r.Nodes = r.master.Objective, r.master.Nodes
	if bound := r.master.Bound(); !math.IsInf(bound, 1) {
		r.Bound = max(r.Bound, bound)
	}
}

// halt ends the search with a status or an error.
func (r *branchRun) halt(status decomp.Status, err error) {
	r.Status, r.err = cmp.Or(r.Status, status), cmp.Or(r.err, err)
	r.master.Stop()
}

// conclude sets the solution.
func (r *branchRun) conclude(finished bool) {
	r.update()
	if r.Status == decomp.Unsolved && finished && math.IsInf(r.master.Bound(), 1) {
		r.Status, r.Bound = decomp.Infeasible, math.Inf(-1)
	}
	r.Status = cmp.Or(r.Status, r.settings.Verdict(r.ctx, r.Progress), decomp.Stalled)
	if r.Memory = r.remember; r.master.Best != nil {
		r.First = r.master.Best[:r.tree.Data(0).Controls()]
		r.Policy, r.Path = r.policy()
	}
}

// policy visits the incumbent's decisions. It solves the scenarios again, with the model's own rows.
func (r *branchRun) policy() (decomp.Policy, contract.Path) {
	x := r.First
	root := sync.OnceValue(func() *decomp.Decision {
		return &decomp.Decision{Control: x, Dual: mip.FixedDuals(r.problem, x, r.master.Cuts()), State: r.first.State(x), Cost: r.first.Cost(x)}
	})
	second := sync.OnceValues(func() (*benders.Program, error) { return benders.SecondStage(r.tree) })
	walk := func(ctx context.Context, leaves benders.Range, visit func(*decomp.Decision) error) error {
		if err := visit(root()); err != nil || r.relaxed == nil {
			return err
		}
		if r.integer != nil {
			return r.walkInteger(ctx, root().State, leaves, visit)
		}
		program, err := second()
		if err != nil {
			return err
		}
		return benders.NewCostLister(program, 1).Walk(ctx, root().State, leaves, visit)
	}
	all := func(ctx context.Context, visit func(*decomp.Decision) error) error {
		return walk(ctx, benders.Range{End: r.tree.Width(r.tree.Stages() - 1)}, visit)
	}
	return all, func(ctx context.Context, nodes []int, visit func(*decomp.Decision) error) error {
		leaf := nodes[len(nodes)-1]
		return walk(ctx, benders.Range{First: leaf, End: leaf + 1}, visit)
	}
}

// remember returns the incumbent, the bound and the cuts, as functions of the first stage's control.
func (r *branchRun) remember() *decomp.Memory {
	n := r.tree.Data(0).Controls()
	e := decomp.Envelope{Groups: make([][]contract.Generator, r.problem.Epigraphs)}
	for _, row := range r.master.Cuts() {
		g, group := contract.Generator{Level: row.Lower, Slope: make([]float64, n)}, benders.Feasibility
		for k, j := range row.Index {
			if int(j) < n {
				g.Slope[j] = -row.Value[k]
			} else {
				group = int(j) - n
			}
		}
		if group == benders.Feasibility {
			e.Induced = append(e.Induced, contract.InducedConstraint{Generator: g})
		} else {
			e.Groups[group] = append(e.Groups[group], g)
		}
	}
	m := &decomp.Memory{Iterations: r.Iterations, Bound: r.Bound, Envelopes: []decomp.Envelope{e}}
	if r.master.Best != nil {
		m.Control = [][]float64{r.master.Best[:n]}
	}
	return m
}

// recall takes in the cuts of a memory, and tries its decision.
func (r *branchRun) recall(m *decomp.Memory) error {
	if m == nil {
		return nil
	}
	if !m.Nested && len(m.Envelopes) == 1 {
		e := &m.Envelopes[0]
		if len(e.Groups) != r.problem.Epigraphs || !contract.Fits(e, r.tree, r.tree.Data(0).Controls()) {
			return checkpoint.ErrMisfit
		}
		for group, cuts := range e.Groups {
			for _, g := range cuts {
				r.master.AddCut(rowOf(g, group), false)
			}
		}
		for _, induced := range e.Induced {
			r.master.AddCut(rowOf(induced.Generator, benders.Feasibility), false)
		}
	}
	if x := contract.FirstControl(m, r.tree); x != nil {
		r.master.Suggest(x, true)
	}
	return nil
}

// rowOf returns the master's row for a cut over the control: θ − slope·x ≥ level, without θ for a feasibility cut.
func rowOf(g contract.Generator, group int) mip.Row {
	count := 1
	for _, slope := range g.Slope {
		if slope != 0 {
			count++
		}
	}
	row := mip.Row{Index: make([]int32, 0, count), Value: make([]float64, 0, count), Lower: g.Level}
	for j, slope := range g.Slope {
		if slope != 0 {
			row.Index, row.Value = append(row.Index, int32(j)), append(row.Value, -slope)
		}
	}
	if group != benders.Feasibility {
		row.Index, row.Value = append(row.Index, int32(len(g.Slope)+group)), append(row.Value, 1)
	}
	return row
}
