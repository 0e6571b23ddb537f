package scenario

import (
	"fmt"
	"slices"
	"sort"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// inverseCDF picks an index by inverting the cumulative probabilities.
type inverseCDF []float64

func newInverseCDF(count int, probability func(int) float64) inverseCDF {
	l, sum := make(inverseCDF, count), 0.0
	for k := range l {
		sum += probability(k)
		l[k] = sum
	}
	return l
}

// pick returns the first index whose cumulative share reaches u. It has a positive probability.
func (l inverseCDF) pick(u float64) int { return sort.SearchFloat64s(l, u*l[len(l)-1]) }

// drawLayout says how the draws from the blocks of one stage are stored.
type drawLayout struct {
	count int
	// room[k] is the most changes that a draw makes k stages on, and size is their sum. Room is nil if
	// the stage has a single listed block, whose changes the draws share.
	room []int
	size int
}

// newDrawLayout lays out count draws. The outcomes of a sampler are taken to be like its example.
func newDrawLayout(blocks, examples []Block, count int) drawLayout {
	l, combinations := drawLayout{count: count}, 1.0
	for _, b := range blocks {
		combinations *= b.size()
	}
	if combinations == 1 {
		l.count = 1
	}
	if len(blocks) == 1 && blocks[0].Sampler == nil {
		return l
	}
	for i, b := range blocks {
		if b.Sampler != nil {
			b = examples[i]
		}
		for k := range b.reach() + 1 {
			longest := 0
			for j := range b.Outcomes {
				longest = max(longest, len(b.Outcomes[j].changesAfter(k)))
			}
			if k == len(l.room) {
				l.room = append(l.room, 0)
			}
			l.room[k], l.size = l.room[k]+longest, l.size+longest
		}
	}
	return l
}

func (l drawLayout) bytes() float64 {
	return float64(l.count) * (outcomeBytes + program.ChangeBytes*float64(l.size) + listBytes*float64(max(0, len(l.room)-1)))
}

// allocate returns empty draws whose changes will lie side by side in one array.
func (l drawLayout) allocate(work *phase.Phase) ([]Outcome, error) {
	reach := max(0, len(l.room)-1)
	draws, lists, store := make([]Outcome, l.count), make([][]stage.Change, l.count*reach), make([]stage.Change, l.count*l.size)
	for i := range draws {
		o := &draws[i]
		o.Probability = 1 / float64(l.count)
		for k, room := range l.room {
			if k == 0 {
				o.Changes = store[:0:room]
			} else {
				lists[i*reach+k-1] = store[:0:room]
			}
			store = store[room:]
		}
		if reach > 0 {
			o.Later = lists[i*reach : i*reach : (i+1)*reach]
		}
		if err := work.Tick(1 + reach); err != nil {
			return nil, err
		}
	}
	return draws, nil
}

func drawBlocks(work *phase.Phase, blocks []Block, l drawLayout, d *Draw) ([]Block, error) {
	draws, err := l.allocate(work)
	for i := 0; i < len(blocks) && err == nil; i++ {
		if b := &blocks[i]; b.Sampler != nil {
			err = drawFromSampler(work, draws, b.Sampler, d)
		} else {
			err = drawFromList(work, draws, b.Outcomes, l.room == nil, d)
		}
	}
	return []Block{{Name: "sample", Outcomes: draws}}, err
}

func drawFromList(work *phase.Phase, draws, outcomes []Outcome, shared bool, d *Draw) error {
	law := newInverseCDF(len(outcomes), func(k int) float64 { return outcomes[k].Probability })
	return d.repeat(len(draws), func(i int) error {
		o := &outcomes[law.pick(d.Uniform())]
		if shared {
			draws[i].Changes, draws[i].Later = slices.Clip(o.Changes), slices.Clip(o.Later)
		} else {
			draws[i].include(o)
		}
		return work.Tick(1 + o.changeCount())
	})
}

// drawFromSampler looks at the context after each draw, since a user's sampler may take any time.
func drawFromSampler(work *phase.Phase, draws []Outcome, sampler Sampler, d *Draw) error {
	overflow := memory.Gauge{What: "the sample"}
	return d.repeat(len(draws), func(i int) error {
		o, room := sampler(d), cap(draws[i].Changes)
		if draws[i].include(&o); cap(draws[i].Changes) > room {
			d.fail(overflow.Take(program.ChangeBytes * float64(cap(draws[i].Changes))))
		}
		d.fail(work.Advance(1))
		return d.err
	})
}

// include copies the changes of another outcome into o, and uses the spare capacity of its lists.
func (o *Outcome) include(other *Outcome) {
	o.Changes = append(o.Changes, other.Changes...)
	for k, changes := range other.Later {
		if k == len(o.Later) {
			o.Later = slices.Grow(o.Later, 1)[:k+1]
		}
		o.Later[k] = append(o.Later[k], changes...)
	}
}

// drawNodes draws the children in stage s of a sample whose nodes copy the given parents of the tree.
// It returns them with the nodes that they copy.
func drawNodes(work *phase.Phase, tree *Tree, s int, parents []int, count int, d *Draw) (drawn []Node, copied []int, err error) {
	draws := func(parent int) int {
		if first, end := tree.Children(s-1, parent); end-first == 1 {
			return 1
		}
		return count
	}
	width := 0
	for _, parent := range parents {
		if width += draws(parent); width > maxDraws {
			return nil, nil, fmt.Errorf("the sample has more than %d nodes in this stage; lower the counts", maxDraws)
		}
	}
	if err := memory.Require(fmt.Sprintf("a sample of %d nodes", width), float64(width)*(nodeBytes+indexBytes)); err != nil {
		return nil, nil, err
	}
	drawn, copied = make([]Node, 0, width), make([]int, 0, width)
	nodes, laws := tree.levels[s].nodes, map[int]inverseCDF{}
	for at := 0; at < len(parents) && err == nil; at++ {
		parent := parents[at]
		first, end := tree.Children(s-1, parent)
		if laws[parent] == nil {
			laws[parent] = newInverseCDF(end-first, func(k int) float64 { return nodes[first+k].Probability })
		}
		law, n := laws[parent], draws(parent)
		err = d.repeat(n, func(int) error {
			child := first + law.pick(d.Uniform())
			node := Node{Parent: at, Outcome: nodes[child].Outcome}
			node.Probability = 1 / float64(n)
			drawn, copied = append(drawn, node), append(copied, child)
			return work.Tick(1)
		})
	}
	return drawn, copied, err
}
