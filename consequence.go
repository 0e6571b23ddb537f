package recourse

import (
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// consequence is what follows from a commitment on one tree. A branch is a child of the root.
type consequence struct {
	commitment
	// feasibleMass and infeasibleMass are the probabilities of the branches with and without recourse.
	feasibleMass, infeasibleMass float64
	// later is Σ π · cost over the nodes in the branches with recourse.
	later float64
	// atoms holds the total cost of each of their scenarios, if keepAtoms.
	atoms     []Atom
	keepAtoms bool
}

func (c *consequence) infeasibleShare() float64 {
	if c.infeasibleMass == 0 {
		return 0
	}
	return c.infeasibleMass / (c.feasibleMass + c.infeasibleMass)
}

// mean returns the expected total cost, given that there is recourse.
func (c *consequence) mean() float64 {
	if c.feasibleMass == 0 {
		return math.Inf(1)
	}
	return c.cost + c.later/(1-c.infeasibleShare())
}

// follow solves the later stages after a control of the root. If the study stops, the result is of no use.
func (s *study) follow(ctx context.Context, tree *scenario.Tree, u []float64, keepAtoms bool) (*consequence, error) {
	c := &consequence{commitment: commit(tree, u), keepAtoms: keepAtoms}
	var err error
	switch {
	case !c.feasible():
		c.infeasibleMass = 1
	case tree.Stages() == 1:
		c.feasibleMass, c.atoms = 1, []Atom{{c.cost, 1}}
	case tree.Stages() == 2 && tree.IsLinear(1):
		err = s.followLinear(ctx, tree, c)
	default:
		err = s.followBranches(ctx, tree, c, 0, tree.Width(1))
	}
	return c, s.noteError(err)
}

func (s *study) followLinear(ctx context.Context, tree *scenario.Tree, c *consequence) error {
	hard, err := tree.HardForm()
	if err != nil {
		return err
	}
	costs, err := decomp.ScenarioCosts(ctx, hard, c.state, s.settings())
	for node, cost := range costs {
		p := tree.Conditional(1, node)
		if math.IsInf(cost, 1) {
			c.infeasibleMass += p
			continue
		}
		if c.feasibleMass, c.later = c.feasibleMass+p, c.later+p*cost; c.keepAtoms {
			c.atoms = append(c.atoms, Atom{c.cost + cost, p})
		}
	}
	return err
}

// followBranches solves a range of branches at once, and halves a range that proves infeasible.
func (s *study) followBranches(ctx context.Context, tree *scenario.Tree, c *consequence, first, end int) error {
	model, mass := committedModel(tree, &c.commitment, first, end)
	r, err := Solve(ctx, model, s.Options)
	if err != nil {
		return err
	}
	switch middle := (first + end) / 2; {
	case r.Status == Infeasible && middle > first:
		if err := s.followBranches(ctx, tree, c, first, middle); err != nil || s.stopped() {
			return err
		}
		return s.followBranches(ctx, tree, c, middle, end)
	case r.Status == Infeasible:
		c.infeasibleMass += mass
		return nil
	case r.Status != Unbounded:
		s.note(r.Status)
	}
	c.feasibleMass, c.later = c.feasibleMass+mass, c.later+mass*(s.sign*r.Objective-c.cost)
	if c.keepAtoms && r.policy != nil && !s.stopped() {
		c.atoms, err = r.appendPathCosts(ctx, c.atoms, mass, false)
	}
	return err
}

// committedModel returns the model whose root has nothing left to decide and only the branches from
// first up to end, and the probability that they had.
func committedModel(tree *scenario.Tree, c *commitment, first, end int) (_ *scenario.Model, mass float64) {
	model := *tree.Model()
	model.InitialState, model.Warnings, model.Stages = nil, nil, slices.Clone(model.Stages)
	root := scenario.Stage{Data: &stage.Data{Constant: c.cost, Dynamics: stage.Dynamics{Offset: c.state}}}
	for _, b := range tree.Blocks(0) {
		root.Blocks = append(root.Blocks, scenario.Block{Outcomes: []scenario.Outcome{{Probability: 1, Later: b.Outcomes[0].Later}}})
	}
	model.Stages[0] = root
	for node := first; node < end; node++ {
		mass += tree.Conditional(1, node)
	}
	second := &model.Stages[1]
	if len(second.Nodes) == 0 {
		outcomes := make([]scenario.Outcome, end-first)
		for k := range outcomes {
			outcomes[k] = jointOutcome(tree.Blocks(1), first+k)
			outcomes[k].Probability = tree.Conditional(1, first+k) / mass
		}
		second.Blocks = []scenario.Block{{Outcomes: outcomes}}
		return &model, mass
	}
	second.Nodes = slices.Clone(second.Nodes)
	node := 0 // in the tree, which keeps the order and drops what has probability 0
	for i := range second.Nodes {
		if n := &second.Nodes[i]; n.Probability != 0 {
			if n.Parent, n.Probability = 0, 0; node >= first && node < end {
				n.Probability = tree.Conditional(1, node) / mass
			}
			node++
		}
	}
	return &model, mass
}

// jointOutcome merges the changes of the combination of blocks with that index.
func jointOutcome(blocks []scenario.Block, index int) (joint scenario.Outcome) {
	for _, b := range slices.Backward(blocks) {
		o := &b.Outcomes[index%len(b.Outcomes)]
		index /= len(b.Outcomes)
		joint.Changes = append(joint.Changes, o.Changes...)
		for k, changes := range o.Later {
			if k == len(joint.Later) {
				joint.Later = append(joint.Later, nil)
			}
			joint.Later[k] = append(joint.Later[k], changes...)
		}
	}
	return joint
}
