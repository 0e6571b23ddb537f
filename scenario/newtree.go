package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/stage"
)

// maxScenarios is the largest law that is enumerated: one pass over it takes minutes at best.
const maxScenarios = 1e9

// TooLargeError reports a law that cannot be enumerated. It can be sampled, or a policy trained on it.
type TooLargeError struct {
	// Scenarios is the size of the law. It is +Inf for a continuous one.
	Scenarios float64
}

func (e *TooLargeError) Error() string {
	if math.IsInf(e.Scenarios, 1) {
		return "the law is continuous or has more than 1e308 scenarios; solve a sample of it"
	}
	return fmt.Sprintf("the law has %.3g scenarios, too many to enumerate (the limit is %.0g); solve a sample of it", e.Scenarios, maxScenarios)
}

// NewTree checks a model and indexes its nodes. The model must not change while the tree is in use.
// A law that is too large gives a *TooLargeError, and a tree that does not fit a *MemoryError. The tree
// of a policy graph is that of [Unfold].
func NewTree(m *Model) (*Tree, error) { return NewTreeContext(context.Background(), m) }

// NewTreeContext is [NewTree], which gives up a large model with the error of ctx once that is done.
func NewTreeContext(ctx context.Context, m *Model) (*Tree, error) {
	m, err := Unfold(ctx, m)
	if err != nil {
		return nil, err
	}
	if count := m.Scenarios(); count > maxScenarios {
		return nil, &TooLargeError{count}
	}
	return NewOutline(ctx, m)
}

// NewOutline is [NewTreeContext] for a finite law of any size, for code that takes the blocks as they are
// and does not visit the nodes. In a stage of more than 1e9 nodes only Data, Random and Blocks have a meaning.
func NewOutline(ctx context.Context, m *Model) (*Tree, error) {
	m, err := Unfold(ctx, m)
	if err != nil {
		return nil, err
	}
	for s := range m.Stages {
		if slices.ContainsFunc(m.Stages[s].Blocks, func(b Block) bool { return b.Sampler != nil }) {
			return nil, &TooLargeError{math.Inf(1)}
		}
	}
	if err := m.checkInitialState(); err != nil {
		return nil, err
	}
	if err := memory.Require(treeName, treeBytes(m)); err != nil {
		return nil, err
	}
	t := &treeBuilder{
		Tree: &Tree{model: m, levels: make([]level, len(m.Stages))},
		work: phase.Begin(ctx, "building "+treeName, 2*m.outcomeCount()+float64(len(m.Stages))), copies: memory.Gauge{What: treeName},
	}
	defer t.work.End()
	var position []int // in the tree of each listed node of the stage before; −1 if dropped
	for s := range m.Stages {
		if err := t.completeData(s); err != nil {
			return nil, fmt.Errorf("stages[%d].%w", s, err)
		}
		if err := t.account(s); err != nil {
			return nil, err
		}
		if position, err = t.branch(s, position); err != nil {
			return nil, fmt.Errorf("stages[%d]: %w", s, err)
		}
	}
	if t.levels[0].width != 1 {
		return nil, fmt.Errorf("stages[0]: the first stage has %d outcomes; it must have one", t.levels[0].width)
	}
	if err := t.link(); err != nil {
		return nil, err
	}
	for s := range t.levels {
		if err := t.collectRandom(s); err != nil {
			return nil, inStage(s, err)
		}
	}
	root := &t.levels[0]
	root.outcomes(0, func(o *Outcome) { root.data = root.data.With(o.Changes) })
	root.random = nil
	return t.Tree, nil
}

func (m *Model) checkInitialState() error {
	if i := slices.IndexFunc(m.InitialState, func(v float64) bool { return !vec.IsFinite(v) }); i >= 0 {
		return fmt.Errorf("initial_state holds the value %v", m.InitialState[i])
	}
	return nil
}

// blameInitialState names the cause of a fault in the first stage's data, if that is the initial state.
func (m *Model) blameInitialState(err error) error {
	fault, ok := errors.AsType[*stage.FieldError](err)
	if !ok {
		return err
	}
	first, length := m.Stages[0].Data, 0
	switch fault.Field {
	case stage.MonitorState, stage.DynamicsState:
		length = first.Matrix(fault.Field).Cols
	case stage.StateCost:
		length = len(first.StateCost)
	}
	switch {
	case length == 0 || length == len(m.InitialState):
	case len(m.InitialState) == 0:
		fault.Cause = fmt.Sprintf("acts on a state of length %d, but the model has no InitialState", length)
	default:
		fault.Cause = fmt.Sprintf("acts on a state of length %d, but the model's InitialState has length %d", length, len(m.InitialState))
	}
	return err
}

// product multiplies two counts, and stops just above maxScenarios.
func product(a, b int) int { return int(min(float64(a)*float64(b), maxScenarios+1)) }

const treeName = "the scenario tree"

// treeBuilder is a tree under construction.
type treeBuilder struct {
	*Tree
	work *phase.Phase
	// copies counts the stages' data, whose size shows only when it is completed.
	copies memory.Gauge
}

// treeBytes returns what a tree takes beside the stages' data: it copies the outcomes but shares their changes.
func treeBytes(m *Model) float64 {
	const indicesOfNode = 3 // its first child, its position and a cursor
	bytes := float64(len(m.Stages)) * float64(unsafe.Sizeof(level{}))
	for s := range m.Stages {
		st := &m.Stages[s]
		bytes += float64(len(st.Nodes))*(nodeBytes+indicesOfNode*indexBytes) + float64(st.outcomeCount()-len(st.Nodes))*outcomeBytes
	}
	return bytes
}

// account counts the completed data of stage s, unless it is that of the stage before.
func (t *treeBuilder) account(s int) error {
	data := t.levels[s].data
	if s > 0 && data == t.levels[s-1].data {
		return t.work.Tick(1)
	}
	return cmp.Or(t.copies.Take(dataBytes(data)), t.work.Tick(1+data.Controls()+data.Monitors()))
}

// inStage places the fault of a field in its stage.
func inStage(s int, err error) error {
	if _, ofField := errors.AsType[*stage.FieldError](err); ofField {
		return fmt.Errorf("stages[%d].%w", s, err)
	}
	return fmt.Errorf("stages[%d]: %w", s, err)
}

func (t *Tree) completeData(s int) (err error) {
	given, incoming := t.model.Stages[s].Data, len(t.model.InitialState)
	if given == nil {
		return errors.New("data: is missing")
	}
	if s > 0 {
		before := t.levels[s-1].data
		incoming = before.Outgoing()
		if given == t.model.Stages[s-1].Data && incoming == before.Incoming() {
			t.levels[s].data = before
			return nil
		}
	}
	if t.levels[s].data, err = given.Complete(incoming); s == 0 {
		return t.model.blameInitialState(err)
	}
	return err
}

// branch sets the outcomes of stage s, and returns where its listed nodes went.
func (t *treeBuilder) branch(s int, position []int) ([]int, error) {
	given, l, parents := &t.model.Stages[s], &t.levels[s], 1
	if s > 0 {
		parents = t.levels[s-1].width
	}
	if len(given.Nodes) > 0 {
		if len(given.Blocks) > 0 {
			return nil, errors.New("a stage has blocks or nodes, not both")
		}
		if position == nil && parents > 1 {
			return nil, errors.New("listed nodes cannot follow a stage that branches by blocks")
		}
		if position == nil {
			position = []int{0}
		}
		return t.listNodes(l, given.Nodes, position, parents)
	}
	l.branches = 1
	for i, b := range given.Blocks {
		var err error
		if b.Outcomes, err = t.model.possibleOutcomes(t.work, &b); err != nil {
			return nil, fmt.Errorf("block %s: %w", cmp.Or(b.Name, fmt.Sprint(i)), err)
		}
		l.blocks, l.branches = append(l.blocks, b), product(l.branches, len(b.Outcomes))
	}
	l.width = product(parents, l.branches)
	if l.branches > 1 {
		return nil, nil
	}
	return position, nil
}

func (t *treeBuilder) listNodes(l *level, given []Node, parentAt []int, parents int) ([]int, error) {
	l.first = make([]int, parents+1)
	kept := func(n *Node) bool { return n.Probability != 0 && parentAt[n.Parent] >= 0 }
	for i := range given {
		n := &given[i]
		if n.Parent < 0 || n.Parent >= len(parentAt) {
			return nil, fmt.Errorf("node %d has the parent %d, which does not exist", i, n.Parent)
		}
		if len(n.Later) > 0 {
			return nil, fmt.Errorf("node %d changes later stages; put those changes on its descendants", i)
		}
		if kept(n) {
			l.first[parentAt[n.Parent]+1]++
		}
	}
	for p := range parents {
		l.first[p+1] += l.first[p]
	}
	l.width = l.first[parents]
	l.nodes = make([]Node, l.width)
	next, position := slices.Clone(l.first), slices.Repeat([]int{-1}, len(given))
	for i, n := range given {
		if kept(&n) {
			n.Parent = parentAt[n.Parent]
			position[i], l.nodes[next[n.Parent]] = next[n.Parent], n
			next[n.Parent]++
		}
		if err := t.work.Tick(1); err != nil {
			return nil, err
		}
	}
	for p := range parents {
		children := l.nodes[l.first[p]:l.first[p+1]]
		sum, err := t.model.probabilitySum(len(children), func(k int) float64 { return children[k].Probability })
		if err != nil {
			return nil, fmt.Errorf("the children of node %d: %w", slices.Index(parentAt, p), err)
		}
		for k := range children {
			children[k].Probability /= sum
		}
	}
	return position, nil
}

// link records which stages depend on what earlier ones reveal.
func (t *Tree) link() error {
	for s := len(t.levels) - 1; s >= 0; s-- {
		l, reach := &t.levels[s], 0
		l.listed = l.nodes != nil || (s+1 < len(t.levels) && t.levels[s+1].listed)
		for _, b := range l.blocks {
			reach = max(reach, b.reach())
		}
		if s+reach >= len(t.levels) {
			return fmt.Errorf("stages[%d]: an outcome changes a stage after the last", s)
		}
		for k := range reach {
			t.levels[s+k].pending = append(t.levels[s+k].pending, s)
			t.levels[s+k+1].revealed = slices.Insert(t.levels[s+k+1].revealed, 0, s)
		}
	}
	return nil
}
