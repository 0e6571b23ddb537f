package nested

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/benders"
)

// advance returns the points that the visits of stage s reach, and the number of those. Visits with the same future whose
// states agree to rounding reach the same point.
func (r *Passes) advance(s int) (points []point, visits int) {
	type key struct {
		pool *benders.Pool
		hash uint64
	}
	index := map[key]int{}
	for k := range r.path[s] {
		p := &r.path[s][k]
		first, _ := r.children(s, p)
		for child := range p.visits {
			v := &p.visits[child]
			if v.next = -1; !v.solved {
				continue
			}
			node := first + child
			visits++
			at := key{r.poolOf(s, node), hashState(v.state)}
			next, seen := index[at]
			if !seen || !slices.EqualFunc(points[next].state, v.state, sameCoordinate) {
				next, index[at] = len(points), len(points)
				points = append(points, point{node: node, state: v.state, pool: at.pool, known: v.known})
			}
			points[next].probability += p.probability * r.tree.Conditional(s, node)
			v.next = next
		}
	}
	return points, visits
}

// inherit gives each point that the pass before reached too the answers and visits of that pass. Both lists are
// in the order of their nodes.
func inherit(points, earlier []point) {
	for k := range earlier {
		old := &earlier[k]
		for len(points) > 0 && points[0].node < old.node {
			points = points[1:]
		}
		if len(points) > 0 && old.complete && points[0].node == old.node && slices.EqualFunc(old.state, points[0].state, sameCoordinate) {
			p := &points[0]
			p.state, p.answers, p.visits = old.state, old.answers, slices.Clone(old.visits) // a policy may hold the old visits
		}
		old.answers, old.complete = nil, false
	}
}

// stateTolerance is the δ for which a and b are the same coordinate: |a − b| ≤ δ·(stateFloor + |a|).
const (
	stateTolerance = 1e-12
	stateFloor     = 1e-2
)

func sameCoordinate(a, b float64) bool {
	return math.Abs(a-b) <= stateTolerance*(stateFloor+math.Abs(a))
}

// hashState hashes the coordinates at a grain far above stateTolerance.
func hashState(state []float64) uint64 {
	hash := uint64(0)
	for _, v := range state {
		const dropped = 22
		grain := (math.Float64bits(math.Abs(v)+stateFloor) + 1<<(dropped-1)) >> dropped
		hash = (hash ^ hash>>29 ^ grain) * 0x9E3779B97F4A7C15
	}
	return hash
}

// thin keeps a systematic sample of about limit points, by probability.
func (r *Passes) thin(points []point, limit int) []point {
	total := 0.0
	for k := range points {
		total += points[k].probability
	}
	var kept []point
	stratum, mass := 0, 0.0
	for _, p := range points {
		mass += p.probability / total * float64(limit)
		hits := 0
		for ; float64(stratum)+r.offset < mass; stratum++ {
			// Steps of the golden ratio spread the draws evenly within their strata, and over passes.
			_, r.offset = math.Modf(r.offset + math.Phi)
			hits++
		}
		if hits > 0 {
			p.probability = float64(hits)
			kept = append(kept, p)
		}
	}
	return kept
}

// packed is a vector without its zeros.
type packed struct {
	index []int32
	value []float64
}

func pack(v []float64) packed {
	count := 0
	for _, x := range v {
		if x != 0 {
			count++
		}
	}
	p := packed{make([]int32, 0, count), make([]float64, 0, count)}
	for i, x := range v {
		if x != 0 {
			p.index, p.value = append(p.index, int32(i)), append(p.value, x)
		}
	}
	return p
}

func (p *packed) unpack(v []float64) []float64 {
	clear(v)
	for k, i := range p.index {
		v[i] = p.value[k]
	}
	return v
}
