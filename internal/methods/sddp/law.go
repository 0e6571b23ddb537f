package sddp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/stage"
)

// item is one LP to solve at a state: an outcome of a node, or the mean of a cluster of them.
type item struct {
	node, band  int32
	outcome     int
	probability float64 // given the node
	changes     []stage.Change
}

// law is the outcomes of one node, ordered by recursive bisection across their principal axis.
// Neighbours in that order tend to share a basis, and the early splits give clusters of similar outcomes.
type law struct {
	items []item
	// cumulative holds the running sums of their probabilities.
	cumulative []float64
	// splits lists the places at which items is split, the one that removes most variance first. It is empty
	// unless the node's cost is convex in its random numbers.
	splits []int
	// values holds the random numbers of each outcome, end to end.
	values []float64
	random []stage.Change
}

const (
	// maxClusters is the finest clustering, and maxSortedNumbers the size of a law that is left in its own order.
	maxClusters      = 64
	maxSortedNumbers = 1 << 22
	// maxParts is about the most parts into which the order of a large law is split.
	maxParts = 1024
	// powerSteps of the power method find a principal axis well enough for a split.
	powerSteps = 3
)

func newLaw(ctx context.Context, index int, n *node) law {
	form, outcomes := n.form.form, n.outcomes
	l := law{items: make([]item, len(outcomes)), random: form.random}
	for k, o := range outcomes {
		l.items[k] = item{node: int32(index), outcome: k, probability: o.Probability, changes: o.Changes}
	}
	if size := len(outcomes) * len(form.random); len(outcomes) > 2 && size > 0 && size <= maxSortedNumbers {
		l.tabulate()
		if l.order(ctx); !l.convex(form) {
			l.splits = nil
		}
	}
	for k := range l.items {
		l.items[k].band = int32(k * bands / len(l.items))
	}
	l.cumulative = runningSums(l.items, func(it item) float64 { return it.probability })
	return l
}

// convex reports whether the cost is convex in the random numbers, so that a cluster's mean outcome costs at
// most the cluster's mean cost (Jensen's inequality), and also has no more risk.
func (l *law) convex(form form) bool {
	return !form.varies(stage.ControlCost, stage.MonitorControl, stage.DynamicsControl) &&
		!slices.ContainsFunc(l.values, func(v float64) bool { return math.IsInf(v, 0) })
}

func comparePlaces(a, b stage.Change) int {
	return cmp.Or(cmp.Compare(a.Field, b.Field), cmp.Compare(a.Row, b.Row), cmp.Compare(a.Col, b.Col))
}

func (l *law) tabulate() {
	l.values = make([]float64, 0, len(l.items)*len(l.random))
	for _, it := range l.items {
		start := len(l.values)
		for _, c := range l.random {
			l.values = append(l.values, c.Value)
		}
		for _, c := range it.changes {
			k, _ := slices.BinarySearchFunc(l.random, c, comparePlaces)
			l.values[start+k] = c.Value
		}
	}
}

// row returns an outcome's part of a table that is laid out like values.
func (l *law) row(table []float64, outcome int) []float64 {
	return table[outcome*len(l.random):][:len(l.random)]
}

// coordinates returns the values about their mean, scaled so that all fields vary alike.
func (l *law) coordinates() []float64 {
	table, mean := slices.Clone(l.values), make([]float64, len(l.random))
	for k, v := range table {
		if math.IsInf(v, 0) {
			table[k] = 0
		}
	}
	l.mean(mean, table, l.items)
	var spread [stage.Constant + 1]float64
	for k := range table {
		j := k % len(mean)
		table[k] -= mean[j]
		spread[l.random[j].Field] += table[k] * table[k]
	}
	for k := range table {
		if s := spread[l.random[k%len(mean)].Field]; s > 0 {
			table[k] /= math.Sqrt(s)
		}
	}
	return table
}

// mean sets that of the items' rows of a table, and returns their probability.
func (l *law) mean(mean, table []float64, items []item) (mass float64) {
	for _, it := range items {
		mass += it.probability
	}
	first := l.row(table, items[0].outcome)
	copy(mean, first)
	for _, it := range items[1:] {
		for j, v := range l.row(table, it.outcome) {
			mean[j] += it.probability / mass * (v - first[j]) // a number that does not vary stays exact
		}
	}
	return mass
}

// split is a place in the order, with the variance of the cluster that it divides.
type split struct {
	place    int
	variance float64
}

// order sorts the items and sets the splits. It gives up when ctx ends.
func (l *law) order(ctx context.Context) {
	table, score := l.coordinates(), make([]float64, len(l.items))
	scratch := make([]float64, 4*len(l.random))
	var splits []split
	var divide func(first, end int, ceiling float64)
	divide = func(first, end int, ceiling float64) {
		items := l.items[first:end]
		if len(items) < max(2, len(l.items)/maxParts) || ctx.Err() != nil {
			return
		}
		variance := min(ceiling, l.project(score, table, items, scratch))
		slices.SortFunc(items, func(a, b item) int {
			return cmp.Or(cmp.Compare(score[a.outcome], score[b.outcome]), a.outcome-b.outcome)
		})
		// The split is at the mean, but takes off at least an eighth so that the depth stays logarithmic.
		least := max(1, len(items)/8)
		place := least
		for place < len(items)-least && score[items[place].outcome] < 0 {
			place++
		}
		splits = append(splits, split{first + place, variance})
		divide(first, first+place, variance)
		divide(first+place, end, variance)
	}
	divide(0, len(l.items), math.Inf(1))
	slices.SortStableFunc(splits, func(a, b split) int { return cmp.Compare(b.variance, a.variance) })
	for _, s := range splits[:min(len(splits), maxClusters-1)] {
		l.splits = append(l.splits, s.place)
	}
}

// project sets the items' scores along their principal axis, from their mean, and returns the weighted sum of their squares.
func (l *law) project(score, table []float64, items []item, scratch []float64) (variance float64) {
	n := len(l.random)
	mean, axis, image, offset := scratch[:n], scratch[n:2*n], scratch[2*n:3*n], scratch[3*n:]
	l.mean(mean, table, items)
	vec.Combine(image, 1, l.row(table, items[len(items)-1].outcome), -1, mean)
	for range powerSteps {
		length, sum := math.Sqrt(vec.Dot(image, image)), 0.0
		for _, v := range image {
			sum += v
		}
		for j, v := range image {
			axis[j], image[j] = v/math.Copysign(cmp.Or(length, 1), sum), 0
		}
		variance = 0
		for _, it := range items {
			vec.Combine(offset, 1, l.row(table, it.outcome), -1, mean)
			s := vec.Dot(offset, axis)
			vec.AddScaled(image, it.probability*s, offset)
			score[it.outcome], variance = s, variance+it.probability*s*s
		}
	}
	return variance
}

// canCluster reports whether that many clusters can stand for the outcomes, and save at least half the solves.
func (l *law) canCluster(count int) bool {
	return count > 0 && 2*count <= len(l.items) && len(l.splits) > 0
}

// clustered returns the means of that many clusters, or else the outcomes themselves.
func (l *law) clustered(clusters int) []item {
	if !l.canCluster(clusters) {
		return l.items
	}
	ends := append(slices.Sorted(slices.Values(l.splits[:clusters-1])), len(l.items))
	items, mean, first := make([]item, clusters), make([]float64, len(l.random)), 0
	for k, end := range ends {
		items[k] = l.items[first]
		items[k].probability, items[k].changes = l.mean(mean, l.values, l.items[first:end]), slices.Clone(l.random)
		for j, v := range mean {
			items[k].changes[j].Value = v
		}
		items[k].band, first = l.items[(first+end)/2].band, end
	}
	return items
}
