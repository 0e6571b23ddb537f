package sddp

import (
	"context"
	"fmt"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/ray"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Problem is a policy graph of linear programs in hard form. Nodes and outcomes are numbered as in the
// scenario.Graph that it comes from.
type Problem struct {
	Initial []float64
	// Risk applies at every step. With the weight 0 it is the mean.
	Risk       scenario.Risk
	forms      []form
	graphNodes []graphNode
	// successors holds the arcs of each future. The last is that of the initial state.
	successors [][]scenario.Arc
	cyclic     bool
	// label names a node. It is nil on ranks other than 0.
	label func(node int) string
}

// form is the data of the nodes that differ only in their outcomes, with the numbers that these change. As a benders.Law it
// has one typical outcome, by which the scales are chosen.
type form struct {
	data            *stage.Data
	random, typical []stage.Change
}

func (f form) Data() *stage.Data      { return f.data }
func (f form) Random() []stage.Change { return f.random }
func (form) Outcomes() int            { return 1 }
func (form) Probability(int) float64  { return 1 }
func (form) Name(int) string          { return "" }
func (form) Blocks() []scenario.Block { return nil }

func (f form) AppendChanges(changes []stage.Change, _ int) []stage.Change {
	return append(changes, f.typical...)
}

// varies reports whether an outcome changes one of the fields.
func (f form) varies(fields ...stage.Field) bool {
	return slices.ContainsFunc(f.random, func(c stage.Change) bool { return slices.Contains(fields, c.Field) })
}

// graphNode is a node as the problem states it.
type graphNode struct {
	formIndex int
	// next is the position of its future, or −1 if it has no successors.
	next     int
	outcomes []scenario.Outcome
}

const (
	// maxOutcomes is the most outcomes of one node. Each cut takes a solve for each.
	maxOutcomes = 1 << 20
	// outcomeBytes and changeBytes are the memory of an outcome with its result, and of one of its changes.
	outcomeBytes = 600
	changeBytes  = 32
)

// outcomesError reports a node that has too many outcomes.
type outcomesError struct {
	node     string
	outcomes int
}

func (e *outcomesError) Error() string {
	return fmt.Sprintf("node %s has %d outcomes, and each cut takes a solve for each (the limit is %d); train on a sample of them", e.node, e.outcomes, maxOutcomes)
}

// Unwrap returns the error of a law that is too large to list.
func (e *outcomesError) Unwrap() error {
	return &scenario.TooLargeError{Scenarios: float64(e.outcomes)}
}

// NewProblem puts a graph into hard form and lists its outcomes. It refuses a quadratic or integer node.
func NewProblem(ctx context.Context, g *scenario.Graph, risk scenario.Risk) (*Problem, error) {
	if !(risk.Level >= 0 && risk.Level < 1 && risk.Weight >= 0 && risk.Weight <= 1) {
		return nil, fmt.Errorf("the risk has the level %v and the weight %v; they must lie in [0, 1) and [0, 1]", risk.Level, risk.Weight)
	}
	if risk.Level == 0 || risk.Weight == 0 {
		risk = scenario.Risk{}
	}
	if err := requireLinear(g); err != nil {
		return nil, err
	}
	g, err := g.HardForm(ctx)
	if err != nil {
		return nil, err
	}
	p := &Problem{
		Initial: g.Model().InitialState, Risk: risk, cyclic: g.Cyclic(), successors: append(slices.Clone(g.Futures()), g.First()),
		graphNodes: make([]graphNode, g.Nodes()), label: func(i int) string { return g.Node(i).Label() },
	}
	forms, lists := map[*stage.Data]int{}, memory.Gauge{What: "the outcomes of the policy graph"}
	for i := range p.graphNodes {
		n := g.Node(i)
		if n.Outcomes() > maxOutcomes {
			return nil, &outcomesError{n.Label(), n.Outcomes()}
		}
		if err := lists.Take(float64(n.Outcomes()) * float64(outcomeBytes+changeBytes*len(n.Random()))); err != nil {
			return nil, err
		}
		outcomes := listOutcomes(ctx, n)
		if n.Outcomes() > pollOutcomes && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		k, known := forms[n.Data()]
		if !known || !slices.Equal(p.forms[k].random, n.Random()) {
			k, forms[n.Data()] = len(p.forms), len(p.forms)
			p.forms = append(p.forms, form{n.Data(), n.Random(), outcomes[0].Changes})
		}
		p.graphNodes[i] = graphNode{k, n.Future(), outcomes}
	}
	return p, nil
}

func requireLinear(g *scenario.Graph) error {
	for i := range g.Nodes() {
		n := g.Node(i)
		if u := &n.Data().Control; len(u.Integer) > 0 {
			return fmt.Errorf("%w, such as %s in node %s, and training takes linear nodes only", scenario.ErrInteger, u.Names[u.Integer[0]], n.Label())
		}
		if !n.IsLinear() {
			return fmt.Errorf("node %s has a quadratic term, and training takes linear nodes only", n.Label())
		}
	}
	return nil
}

// pollOutcomes is the size of a law from which its set-up heeds a stop. A small model is always finished.
const pollOutcomes = 1000

// listOutcomes gives up a large law when ctx ends.
func listOutcomes(ctx context.Context, n *scenario.GraphNode) []scenario.Outcome {
	if blocks := n.Blocks(); len(blocks) == 1 {
		return blocks[0].Outcomes
	}
	outcomes := make([]scenario.Outcome, n.Outcomes())
	for k := 0; k < len(outcomes) && (k <= pollOutcomes || ctx.Err() == nil); k++ {
		outcomes[k] = scenario.Outcome{Probability: n.Probability(k), Changes: n.AppendChanges(nil, k)}
	}
	return outcomes
}

// variant returns the problem with other numbers. Neighbouring outcomes that become equal are merged.
func (p *Problem) variant(derive ray.Variant) *Problem {
	out := *p
	out.forms, out.graphNodes = slices.Clone(p.forms), slices.Clone(p.graphNodes)
	for k, f := range p.forms {
		out.forms[k] = form{derive.Data(f.data), derive.Changes(f.random), derive.Changes(f.typical)}
	}
	for i := range out.graphNodes {
		var outcomes []scenario.Outcome
		for _, o := range p.graphNodes[i].outcomes {
			derive.Outcome(&o)
			if last := len(outcomes) - 1; last >= 0 && slices.Equal(outcomes[last].Changes, o.Changes) {
				outcomes[last].Probability += o.Probability
			} else {
				outcomes = append(outcomes, o)
			}
		}
		out.graphNodes[i].outcomes = outcomes
	}
	return &out
}
