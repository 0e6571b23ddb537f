package folder

import (
	"context"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/files/text"
)

// node is a node of the tree that is not a leaf.
type node struct {
	name string
	// columns are those decided in it, sorted, and conditional is its probability given its parent, both
	// as mpi-sppy's file source states them.
	columns     []string
	conditional *float64
	source      string
	// order is its place among the nodes, by first mention.
	order int
}

// span is a node as the members that pass through it, from first to before end.
type span struct {
	first, end  int32
	probability float64
}

// tree indexes the members, which are in the order of a walk through it.
type tree struct {
	// levels holds the nodes of each stage, the leaves too.
	levels [][]span
	// nodeOf[t][s] is the node of member s in stage t.
	nodeOf [][]int32
	// firstApart[s] is the first stage in which members s−1 and s have different nodes.
	firstApart []int
}

func (t *tree) stages() int { return len(t.levels) }

// readTree gives the members their routes and probabilities, and drops those of probability 0.
func (r *reader) readTree(ctx context.Context) (err error) {
	var divisor float64
	switch {
	case len(r.files.Nonants) > 0:
		divisor, err = r.readNonants(ctx)
	case r.options.FirstStage == "":
		err = text.Errorf(r.path, 0, "the folder has one model for each scenario, and %w", modelfiles.ErrNoStages)
	default:
		root := []*node{{}}
		for _, m := range r.members {
			m.route = root
		}
		divisor, err = r.readProbabilities(ctx)
	}
	if err != nil {
		return err
	}
	r.members = slices.DeleteFunc(r.members, func(m *member) bool { return m.probability == 0 })
	slices.SortStableFunc(r.members, func(a, b *member) int {
		return slices.CompareFunc(a.route, b.route, func(x, y *node) int { return x.order - y.order })
	})
	r.tree = newTree(r.members)
	r.tree.levels[0][0].probability = divisor
	r.checkConditionals()
	return nil
}

func newTree(members []*member) tree {
	last := len(members[0].route)
	t := tree{levels: make([][]span, last+1), nodeOf: make([][]int32, last+1), firstApart: make([]int, len(members))}
	for s, m := range members {
		for s > 0 && t.firstApart[s] < last && m.route[t.firstApart[s]] == members[s-1].route[t.firstApart[s]] {
			t.firstApart[s]++
		}
		for stage := range t.levels {
			if stage >= t.firstApart[s] {
				t.levels[stage] = append(t.levels[stage], span{first: int32(s)})
			}
			n := len(t.levels[stage]) - 1
			t.levels[stage][n].end = int32(s + 1)
			t.levels[stage][n].probability += m.probability
			t.nodeOf[stage] = append(t.nodeOf[stage], int32(n))
		}
	}
	return t
}

// parent returns the node that precedes node n of a stage.
func (t *tree) parent(stage, n int) int { return int(t.nodeOf[stage-1][t.levels[stage][n].first]) }

// conditional returns the probability of a node given its parent.
func (t *tree) conditional(stage, n int) float64 {
	return t.levels[stage][n].probability / t.levels[stage-1][t.parent(stage, n)].probability
}
