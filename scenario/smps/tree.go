package smps

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/recourse-solver/recourse/internal/files/compaction"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// maxPathNodes limits the scenarios times the periods.
const maxPathNodes = 50_000_000

// treeBuilder is the tree while it grows. A node's Probability is that of its whole path until the end.
type treeBuilder struct {
	*stoch
	nodes       [][]scenario.Node
	inheritance []inheritance // of each stage
	// routes holds the node of each stage for ROOT and then for each scenario; −1 if there is none yet.
	routes []int32
	// stageOf repeats the places' stages where they are quick to reach.
	stageOf []int32
}

// buildTree turns the scenarios into the nodes of the model.
func (r *stoch) buildTree(model *scenario.Model, layout *program.Layout) error {
	b, err := newTreeBuilder(r)
	if err != nil {
		return err
	}
	for k := range r.scenarios {
		if err := b.addScenario(k); err != nil {
			return err
		}
	}
	settled, numbers, err := b.plan(layout)
	if err != nil {
		return err
	}
	b.nodes[0][0].Probability = r.scenarioTotal
	for t, nodes := range slices.Backward(b.nodes) {
		if err := b.listChanges(t, numbers[t], layout); err != nil {
			return err
		}
		if t == 0 {
			settled[0] = nodes[0].Changes
		} else {
			model.Stages[t].Nodes = nodes
			for n := range nodes {
				if node := &nodes[n]; node.Probability > 0 {
					node.Probability /= b.nodes[t-1][node.Parent].Probability
				}
			}
		}
		model.Stages[t].Data = model.Stages[t].Data.With(settled[t])
	}
	return nil
}

// newTreeBuilder leaves each scenario's records distinct and in the order of the stages.
func newTreeBuilder(r *stoch) (*treeBuilder, error) {
	stages, count := r.core.Stages, len(r.scenarios)
	if float64(stages)*float64(count) > maxPathNodes {
		return nil, r.errorAt(0, fmt.Errorf("%d scenarios over %d periods are too many; the limit on their product is %d", count, stages, maxPathNodes))
	}
	const routeBytes, inheritanceBytes = 4, 32
	numbers, bytes := 0.0, 0.0
	for _, s := range r.scenarios {
		numbers += float64(len(s.records))
		bytes += routeBytes*float64(stages) + (nodeBytes+inheritanceBytes)*float64(stages-max(s.branch, 1))
	}
	if err := r.reserve(numbers, bytes); err != nil {
		return nil, err
	}
	b := &treeBuilder{
		stoch: r, nodes: make([][]scenario.Node, stages), inheritance: make([]inheritance, stages),
		routes: slices.Repeat([]int32{-1}, stages*(count+1)), stageOf: make([]int32, len(r.places)),
	}
	b.nodes[stages-1] = make([]scenario.Node, 0, count)
	for id := range r.places {
		b.stageOf[id] = int32(r.places[id].stage)
	}
	return b, r.eachOutcome(count, numbers, func(worker, k int) {
		s := &r.scenarios[k]
		b.sortByStage(s.records)
		s.records = r.slotsOf(worker).distinct(s.records)
	})
}

func (b *treeBuilder) sortByStage(records []record) {
	for k := 1; k < len(records); k++ {
		if b.stageOf[records[k].place] < b.stageOf[records[k-1].place] {
			slices.SortStableFunc(records, func(x, y record) int { return cmp.Compare(b.stageOf[x.place], b.stageOf[y.place]) })
			return
		}
	}
}

// cutStage divides ordered records into those of stage t and the later ones.
func (b *treeBuilder) cutStage(records []record, t int) (own, later []record) {
	count := sort.Search(len(records), func(k int) bool { return int(b.stageOf[records[k].place]) > t })
	return records[:count:count], records[count:]
}

func (b *treeBuilder) route(scenario int) []int32 {
	return b.routes[(scenario+1)*len(b.nodes):][:len(b.nodes)]
}

func (b *treeBuilder) addScenario(k int) error {
	s := &b.scenarios[k]
	switch s.branch {
	case periodOmitted:
		s.branch = b.firstChanged(s)
	case periodUnknown:
		s.branch = b.firstDifferent(s)
	}
	route, parentRoute, records := b.route(k), b.route(s.parent), s.records
	for t := range route {
		var own []record
		own, records = b.cutStage(records, t)
		switch {
		case t < s.branch && parentRoute[t] >= 0:
			route[t] = parentRoute[t]
			if err := b.checkShared(k, t, own); err != nil {
				return err
			}
		case s.parent >= 0:
			route[t] = b.addNode(k, t, own, parentRoute[t])
		default:
			if route[t] = b.addNode(k, t, own, -1); t < s.branch {
				parentRoute[t] = route[t] // the first child of ROOT to get here settles its data
			}
		}
		b.nodes[t][route[t]].Probability += s.probability
	}
	if err := b.ctx.Err(); err != nil {
		return b.errorAt(0, err)
	}
	return nil
}

// firstChanged returns the branching stage of a scenario that does not state it.
func (b *treeBuilder) firstChanged(s *path) int {
	if s.parent < 0 {
		return 1
	}
	if _, later := b.cutStage(s.records, 0); len(later) > 0 {
		return int(b.stageOf[later[0].place])
	}
	return max(1, len(b.nodes)-1)
}

// firstDifferent returns the first stage after the root in which a scenario's data is not its parent's.
func (b *treeBuilder) firstDifferent(s *path) int {
	_, records := b.cutStage(s.records, 0)
	for t := 1; t < len(b.nodes)-1; t++ {
		var own []record
		if own, records = b.cutStage(records, t); len(own) == 0 {
			continue
		}
		n := b.route(s.parent)[t]
		if given, _ := b.contradiction(own, t, n); given != nil || n < 0 {
			return t
		}
	}
	return max(1, len(b.nodes)-1)
}

func (b *treeBuilder) addNode(k, t int, own []record, source int32) int32 {
	node := scenario.Node{Outcome: scenario.Outcome{Name: b.scenarioNames.list[k]}}
	if t > 0 {
		node.Parent = int(b.route(k)[t-1])
	}
	b.nodes[t] = append(b.nodes[t], node)
	b.inheritance[t].add(own, source)
	return int32(len(b.nodes[t]) - 1)
}

// contradiction returns the first of own that differs from node n of stage t, and the node's value.
func (b *treeBuilder) contradiction(own []record, t int, n int32) (*record, float64) {
	values := make([]float64, len(own))
	for k, given := range own {
		values[k] = b.places[given.place].base
	}
	b.inheritance[t].lookUp(n, own, values, b.slotsOf(0))
	for k := range own {
		if own[k].value != values[k] {
			return &own[k], values[k]
		}
	}
	return nil, 0
}

// checkShared refuses records that contradict a node which the scenario shares with an earlier one.
func (b *treeBuilder) checkShared(k, t int, own []record) error {
	n := b.route(k)[t]
	given, shared := b.contradiction(own, t, n)
	if given == nil || b.scenarios[k].probability == 0 {
		return nil
	}
	return b.errorAt(int(given.line), fmt.Errorf("scenario %s sets %s to %v in period %s, where it shares the node of scenario %s with the value %v",
		b.scenarioNames.list[k], b.core.Describe(b.places[given.place].Place), given.value, b.periods.list[t], b.nodes[t][n].Name, shared))
}

// plan counts the numbers that the nodes of each stage will list, and refuses them if they cannot be kept.
// It returns the changes to each stage's data that the nodes start from.
func (b *treeBuilder) plan(layout *program.Layout) (settled [][]stage.Change, numbers []float64, err error) {
	settled, numbers = make([][]stage.Change, len(b.nodes)), make([]float64, len(b.nodes))
	var total, stated float64
	for t := range b.inheritance {
		numbers[t] = b.inheritance[t].count(b.slotsOf(0))
		total, stated = total+numbers[t], stated+b.inheritance[t].stated()
	}
	for t := 1; t < len(b.nodes) && b.startsFromFirst(total, stated); t++ {
		first := b.inheritance[t].own[0]
		undo := slices.Clone(first)
		for k := range undo {
			undo[k].value = b.places[undo[k].place].base
		}
		rebased := b.inheritance[t].rebased(undo)
		if count := rebased.count(b.slotsOf(0)); count < numbers[t]/leastSaving {
			b.inheritance[t], numbers[t] = rebased, count
			compaction.Note(b.ctx)
			for _, given := range first {
				settled[t], b.places[given.place].base = layout.Append(settled[t], given.place, given.value), given.value
			}
		}
	}
	total = 0
	for _, count := range numbers {
		total += count
	}
	return settled, numbers, b.reserve(total, program.ChangeBytes*total+recordBytes*max(0, total-stated))
}

// listChanges gives each node of a stage the values in which it differs from the stage's data.
func (b *treeBuilder) listChanges(t int, numbers float64, layout *program.Layout) error {
	h, nodes := &b.inheritance[t], b.nodes[t]
	if err := h.inherit(b.ctx, b.slotsOf(0)); err != nil {
		return b.errorAt(0, err)
	}
	slabs := b.newSlabs(numbers)
	err := b.eachOutcome(len(nodes), numbers, func(worker, n int) {
		if h.repeats(n) {
			return
		}
		changes := slabs[worker].take(len(h.own[n]))
		for _, given := range h.own[n] {
			if given.value != b.places[given.place].base {
				changes = layout.Append(changes, given.place, given.value)
			}
		}
		nodes[n].Changes = slices.Clip(changes)
	})
	for n := range nodes {
		if h.repeats(n) {
			nodes[n].Changes = nodes[h.source[n]].Changes
		}
	}
	return err
}
