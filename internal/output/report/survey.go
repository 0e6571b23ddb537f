package report

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

const (
	// maxVisited is the most nodes that a survey visits, which takes seconds if they are small.
	maxVisited = 2_000_000
	// sampledPaths puts the share below a sampled quantile within 1% of the true one, at 95%.
	sampledPaths = 10_000
	// leastPaths is the smallest sample that is drawn on the page.
	leastPaths = 50
	// surveySeed is fixed, so that the same solve gives the same page.
	surveySeed = 1
)

// survey is what the policy leads to, over all scenarios or a sample of them.
type survey struct {
	*Run
	totals       sketch // of the cost of each scenario
	trajectories *trajectories
	// sums holds the cost up to each node of the inner stages.
	sums [][]float64
	// paths is the size of the sample, or 0.
	paths int
	// cutShort says that the run's limit ended the walk or the sample.
	cutShort bool
}

func newSurvey(run *Run) *survey {
	s := &survey{Run: run, totals: sketch{exact: true}, sums: make([][]float64, run.Stages)}
	if run.Stages > 2 {
		s.trajectories = newTrajectories(run)
	}
	return s
}

// Nodes returns the number of nodes in a tree.
func Nodes(tree *scenario.Tree) (count int) {
	for s := range tree.Stages() {
		count += tree.Width(s)
	}
	return count
}

// takeSurvey walks the policy, or samples it if the tree has more than mostNodes or the walk is stopped.
func takeSurvey(ctx context.Context, run *Run, mostNodes int) (*survey, error) {
	paths := max(leastPaths, min(sampledPaths, mostNodes/run.Stages))
	nodes, cutShort := Nodes(run.Tree()), false
	if nodes <= max(mostNodes, paths*run.Stages) {
		s := newSurvey(run)
		if err := s.underLimit(ctx, func(ctx context.Context) error { return s.walk(ctx, nodes) }); err != nil || !s.cutShort {
			return s, err
		}
		cutShort = true
	}
	s := newSurvey(run)
	s.cutShort = cutShort
	return s, s.underLimit(ctx, func(ctx context.Context) error { return s.sample(ctx, paths) })
}

// underLimit runs a pass. It is no error if the run's limit ends it.
func (s *survey) underLimit(ctx context.Context, pass func(context.Context) error) error {
	limited, cancel := s.Limit(ctx)
	defer cancel()
	err := pass(limited)
	if err != nil && limited.Err() != nil && !errors.Is(err, recourse.ErrNoPolicy) {
		s.cutShort = true
		return ctx.Err()
	}
	return err
}

func (s *survey) walk(ctx context.Context, nodes int) error {
	visited := 0
	return s.Walk(ctx, func(n *recourse.Node) error {
		s.add(n)
		visited++
		s.Progress(visited, nodes)
		return ctx.Err()
	})
}

func (s *survey) sample(ctx context.Context, paths int) error {
	drawer := newPathDrawer(s.Tree())
	for s.paths < paths {
		path, err := s.ScenarioAt(ctx, drawer.leaf())
		if err != nil {
			return err
		}
		for _, n := range path {
			n.Index, n.Parent, n.Probability = 0, 0, 1 // a draw is a chain, and all weigh the same
			s.add(&n)
		}
		s.paths++
		s.Progress(s.paths, paths)
		if err := ctx.Err(); err != nil && s.paths < paths {
			return err
		}
	}
	return nil
}

// add takes note of a node, after its parent.
func (s *survey) add(n *recourse.Node) {
	sum := n.Cost
	if s.Model.Risk != nil { // the state ends in the cost so far
		if sum = n.State[len(n.State)-1]; s.Maximize {
			sum = -sum
		}
	} else if n.Stage > 0 {
		sum += s.sums[n.Stage-1][n.Parent]
	}
	if own := &s.sums[n.Stage]; n.Stage+1 < s.Stages {
		*own = append(*own, make([]float64, max(0, n.Index+1-len(*own)))...)
		(*own)[n.Index] = sum
	} else {
		s.totals.add(sum, n.Probability)
	}
	if s.trajectories != nil {
		s.trajectories.add(n, sum)
	}
}

// isUsable reports whether there is enough to draw.
func (s *survey) isUsable() bool { return !s.cutShort || s.paths >= leastPaths }

// notice says what the charts rest on, unless that is every scenario.
func (s *survey) notice() string {
	switch {
	case !s.isUsable():
		return "The run was stopped before the policy could be followed through the scenarios, so their charts are left out."
	case s.paths == 0:
		return ""
	}
	cause := "The tree is too large to be followed whole."
	if s.cutShort {
		cause = "The run was stopped before the policy could be followed through all scenarios."
	}
	return fmt.Sprintf("%s The charts and statistics below are estimates from a sample of %s among its %s, drawn by probability with a fixed seed.",
		cause, phrase.Quantity(s.paths, "path"), phrase.Quantity(s.Scenarios, "scenario"))
}

// pathDrawer draws scenarios by their probabilities.
type pathDrawer struct {
	tree *scenario.Tree
	rng  *rand.Rand
	// cumulative holds the running sums of the probabilities of a block's outcomes or a listed node's
	// children, by stage and index.
	cumulative map[[2]int][]float64
}

func newPathDrawer(tree *scenario.Tree) *pathDrawer {
	return &pathDrawer{tree, rand.New(rand.NewPCG(surveySeed, 0)), map[[2]int][]float64{}}
}

// leaf returns the index of the next scenario.
func (d *pathDrawer) leaf() (node int) {
	for s := 1; s < d.tree.Stages(); s++ {
		blocks := d.tree.Blocks(s)
		for b, block := range blocks {
			node = node*len(block.Outcomes) + d.pick([2]int{s, b}, len(block.Outcomes), func(k int) float64 { return block.Outcomes[k].Probability })
		}
		if blocks == nil {
			first, end := d.tree.Children(s-1, node)
			node = first + d.pick([2]int{s, node}, end-first, func(k int) float64 { return d.tree.Conditional(s, first+k) })
		}
	}
	return node
}

func (d *pathDrawer) pick(key [2]int, count int, probability func(int) float64) int {
	if count == 1 {
		return 0
	}
	sums := d.cumulative[key]
	for sum := 0.0; len(sums) < count; {
		sum += probability(len(sums))
		sums = append(sums, sum)
	}
	d.cumulative[key] = sums
	k, _ := slices.BinarySearch(sums, d.rng.Float64()*sums[count-1])
	return k
}
