package ldl

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// quotient is the graph of a partly eliminated matrix, in which the clique that a pivot leaves is one
// element, and variables with the same neighbours are one (Amestoy, Davis and Duff).
//
// The halo is the variables that come last in any case. They have very many neighbours, so they are no
// vertices: each vertex has the set of those that it touches, as bits.
type quotient struct {
	vertices []vertex
	lists    []int32
	halos    []uint64
	words    int     // of a halo set
	bitWorth float64 // the variables that share a bit
	left     int32   // the weight of all variables
	queue    queue
	tiers    []int32
	buckets  []int32 // the first variable, from 1, with each hash in the pivot's clique
	marks    []int32 // for comparing lists
	mark     int32
}

// vertex is a variable, or the element that it has become.
type vertex struct {
	// A variable lists its elements and then its neighbours, an element its members.
	from            int
	elements, count int32
	weight          int32 // the variables that it stands for; 0 once it is merged, postponed or eliminated
	size            int32 // the weight of an element's members; 0 once it is absorbed
	outside         int32 // the weight of its members or its neighbours outside the pivot's clique
	seen            int32 // the last pivot, from 1, whose clique held a variable or met an element
	next, last      int32 // in the chain of the variables that are merged
	hash, sameHash  int32 // sameHash is the next variable, from 1, in its bucket
}

const (
	// maxHaloWords keeps the sets cheap. In a wider halo, neighbouring variables share a bit.
	maxHaloWords = 16
	// contextVisits is the number of visits to vertices between two looks at the context.
	contextVisits = 1 << 14
)

// score ranks a variable that stands for weight variables and has that degree, of which the share
// clique is known to be joined already.
type score func(degree, clique, weight float64) float64

func byDegree(degree, _, _ float64) float64 { return degree }

func byFill(degree, clique, weight float64) float64 {
	return (degree*(degree-1) - clique*(clique-1)) / math.Sqrt(weight)
}

// isDense reports whether a pivot has so many neighbours that it had better wait until the end.
func isDense(g graph, i int32) bool {
	return float64(len(g.of(i))) > 100+5*math.Sqrt(float64(g.size()))
}

// greedy always eliminates the pivot of the least score, within the lowest tier if there are tiers.
func greedy(ctx context.Context, g graph, pivots int, tiers []int32, rank score, limit int) (*ordering, error) {
	q, postponed := newQuotient(g, pivots, tiers, rank)
	o, visits := &ordering{sequence: make([]int32, 0, pivots)}, 0
	for len(o.sequence)+len(postponed) < pivots {
		pivot, known := q.queue.pop(), len(o.sequence)
		for i := pivot; i >= 0; i = q.vertices[i].next {
			o.sequence = append(o.sequence, i)
		}
		slices.Sort(o.sequence[known:]) // consecutive variables make faster kernels
		height := q.eliminate(pivot, rank)
		for range o.sequence[known:] {
			height++
			o.entries, o.work = o.entries+height, o.work+height*height/2
		}
		if o.entries > float64(limit) {
			return nil, ErrTooLarge
		}
		if visits += 1 + int(q.vertices[pivot].count); visits > contextVisits {
			if visits = 0; ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
	}
	o.sequence = append(o.sequence, postponed...)
	return o, nil
}

// newQuotient also returns the dense pivots, which join the halo.
func newQuotient(g graph, pivots int, tiers []int32, rank score) (q *quotient, postponed []int32) {
	inHalo, halo := make([]int, g.size()), 0 // the number in the halo, from 1
	for i := range int32(g.size()) {
		if int(i) >= pivots || isDense(g, i) {
			halo++
			if inHalo[i] = halo; int(i) < pivots {
				postponed = append(postponed, i)
			}
		}
	}
	share := 1 + halo/(64*maxHaloWords)
	q = &quotient{
		vertices: make([]vertex, pivots), lists: make([]int32, 0, min(2*len(g.list), 16*pivots)), words: (halo/share + 64) / 64, bitWorth: float64(share),
		queue: newQueue(pivots, tiers), tiers: tiers, buckets: make([]int32, 1<<bits.Len(uint(pivots))), marks: make([]int32, pivots),
	}
	q.halos = make([]uint64, pivots*q.words)
	for i := range int32(pivots) {
		if inHalo[i] > 0 {
			continue
		}
		from := len(q.lists)
		for _, j := range g.of(i) {
			if bit := inHalo[j] / share; inHalo[j] > 0 {
				q.halo(i)[bit/64] |= 1 << (bit % 64)
			} else {
				q.lists = append(q.lists, j)
			}
		}
		q.vertices[i] = vertex{from: from, count: int32(len(q.lists) - from), weight: 1, next: -1, last: i}
		q.left++
		q.queue.set(i, rank(float64(len(g.of(i))), 0, 1))
	}
	return q, postponed
}

func (q *quotient) list(v *vertex) []int32 { return q.lists[v.from : v.from+int(v.count)] }
func (q *quotient) halo(i int32) []uint64  { return q.halos[int(i)*q.words : int(i+1)*q.words] }

// spreadHalo adds the halo of one vertex to that of another, and returns the size of the result.
func (q *quotient) spreadHalo(to, from int32) float64 {
	count, set := 0, q.halo(to)
	for k, word := range q.halo(from) {
		set[k] |= word
		count += bits.OnesCount64(set[k])
	}
	return q.bitWorth * float64(count)
}

// eliminate returns the number of variables in the pivot's clique.
func (q *quotient) eliminate(pivot int32, rank score) float64 {
	clique := q.formElement(pivot)
	for _, i := range clique {
		v := &q.vertices[i]
		for _, e := range q.list(v)[:v.elements] {
			element := &q.vertices[e]
			if element.seen != pivot+1 {
				element.seen, element.outside = pivot+1, element.size
			}
			element.outside -= v.weight
		}
	}
	for _, i := range clique {
		q.prune(i, pivot)
		q.mergeWithTwin(i)
	}
	size, halo := q.vertices[pivot].size, q.spreadHalo(pivot, pivot)
	for _, i := range clique {
		v := &q.vertices[i]
		if q.buckets[v.hash] = 0; v.weight > 0 {
			degree := min(v.outside+size, q.left) - v.weight
			q.queue.set(i, rank(float64(degree)+q.spreadHalo(i, pivot), float64(size-v.weight)+halo, float64(v.weight)))
		}
	}
	return float64(size) + halo
}

// formElement turns the pivot into the element of all its neighbours, which absorbs its elements.
func (q *quotient) formElement(pivot int32) (clique []int32) {
	p, from := &q.vertices[pivot], len(q.lists)
	q.left, p.weight = q.left-p.weight, 0
	join := func(variables []int32) {
		for _, i := range variables {
			if v := &q.vertices[i]; v.weight > 0 && v.seen != pivot+1 {
				v.seen, q.lists, p.size = pivot+1, append(q.lists, i), p.size+v.weight
			}
		}
	}
	for _, e := range q.list(p)[:p.elements] {
		element := &q.vertices[e]
		join(q.list(element))
		element.size, element.count = 0, 0
	}
	join(q.list(p)[p.elements:])
	p.from, p.count = from, int32(len(q.lists)-from)
	return q.list(p)
}

// prune drops from a member of the pivot's clique the links that the clique covers, of which there is one
// at least, and adds the new element. It sets the degree outside the clique, and a hash of the links.
func (q *quotient) prune(i, pivot int32) {
	v := &q.vertices[i]
	list, count, outside, hash := q.list(v), int32(0), 0, int32(0)
	for _, e := range list[:v.elements] {
		if element := &q.vertices[e]; element.size > 0 && element.outside > 0 {
			list[count], count, outside, hash = e, count+1, outside+int(element.outside), hash+e
		}
	}
	elements := count
	for _, j := range list[v.elements:] {
		if other := &q.vertices[j]; other.weight > 0 && other.seen != pivot+1 {
			list[count], count, outside, hash = j, count+1, outside+int(other.weight), hash+j
		}
	}
	list[count], list[elements] = list[elements], pivot
	v.elements, v.count, v.outside, v.hash = elements+1, count+1, int32(min(outside, int(q.left))), hash&int32(len(q.buckets)-1)
}

// mergeWithTwin merges a pruned variable into an earlier one with the same links, or else files it by its hash.
func (q *quotient) mergeWithTwin(i int32) {
	v := &q.vertices[i]
	for k := q.buckets[v.hash]; k > 0; k = q.vertices[k-1].sameHash {
		twin := &q.vertices[k-1]
		if twin.count == v.count && (q.tiers == nil || q.tiers[i] == q.tiers[k-1]) && q.sameLinks(twin, v) {
			q.vertices[twin.last].next, twin.last = i, v.last
			twin.weight, v.weight = twin.weight+v.weight, 0
			q.spreadHalo(k-1, i)
			q.queue.remove(i)
			return
		}
	}
	v.sameHash, q.buckets[v.hash] = q.buckets[v.hash], i+1
}

func (q *quotient) sameLinks(a, b *vertex) bool {
	q.mark++
	for _, j := range q.list(a) {
		q.marks[j] = q.mark
	}
	return !slices.ContainsFunc(q.list(b), func(j int32) bool { return q.marks[j] != q.mark })
}
