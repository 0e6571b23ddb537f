package benders

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/stage"
)

var rowSigns = [...]float64{1, -1}

// signsOf returns the signs by which a row of a stage in hard form is a ≤.
func signsOf(d *stage.Data, i int) []float64 {
	switch {
	case d.Monitor.Upper[i] == 0:
		return rowSigns[:1]
	case d.Monitor.Lower[i] == 0:
		return rowSigns[1:]
	default:
		return rowSigns[:]
	}
}

// leastActivity returns the least value of sign·(Du)ᵢ, less its rounding, for u between its lower bounds and upper.
func leastActivity(d *stage.Data, i int, sign float64, upper []float64) float64 {
	least, terms, count := 0.0, 0.0, 0
	index, value := d.Monitor.Control.Row(i)
	for k, j := range index {
		term := 0.0
		if a := sign * value[k]; a > 0 {
			term = a * d.Control.Lower[j]
		} else if a < 0 {
			term = a * upper[j]
		}
		if term != 0 {
			least, terms, count = least+term, terms+math.Abs(term), count+1
		}
	}
	return least - rounding*terms*math.Sqrt(float64(count))
}

// neededBounds returns upper bounds that some optimum of a last stage meets, whatever the state is. They come
// from the rows without a state: what such a row allows, what the rows ask for of a column that costs, and what
// flows through a network. The last two only lower columns, so they hold together.
func neededBounds(d *stage.Data) []float64 {
	u, v := &d.Control, &d.Monitor
	upper, need := slices.Clone(u.Upper), slices.Clone(u.Lower)
	nets := newNetworks(d)
	for i := range d.Monitors() {
		_, coupling := v.State.Row(i)
		stateless := !slices.ContainsFunc(coupling, func(t float64) bool { return t != 0 })
		balance := stateless && nets.addBalance(i)
		index, value := v.Control.Row(i)
		for _, sign := range signsOf(d, i) {
			room, excess := math.Inf(1), math.Inf(1)
			if stateless {
				room, excess = sign*v.Target[i]-leastActivity(d, i, sign, u.Upper), -leastActivity(d, i, -sign, u.Upper)-sign*v.Target[i]
			}
			for k, j := range index {
				if a := sign * value[k]; a > 0 && room < math.Inf(1) {
					upper[j] = min(upper[j], u.Lower[j]+max(0, room)/a)
				} else if a < 0 {
					need[j], nets.held[j] = max(need[j], u.Lower[j]-excess/a), nets.held[j] || !balance
				}
			}
		}
	}
	for _, j := range u.Integer {
		need[j], nets.held[j] = math.Ceil(need[j]), true
	}
	for j, cost := range u.Cost {
		if cost >= 0 && need[j] < upper[j] && !math.IsInf(u.Lower[j], -1) {
			upper[j] = need[j]
		}
	}
	nets.bound(upper)
	return upper
}

// networks finds the sets of equations that conserve a flow. If no arc of one pays, and no other row needs flow on
// it, then some optimum has no cycle, and no arc carries more than the whole supply.
type networks struct {
	data *stage.Data
	// ends holds the row that each column leaves and the one that it enters, or −1. held marks those that are no
	// such arc, or that cannot be lowered freely.
	ends      [][2]int
	held      []bool
	parent    []int  // of each balance in its set; −1 for the other rows
	unbounded []bool // by the root of a set: a cycle may pay, or be needed
}

func newNetworks(d *stage.Data) *networks {
	return &networks{
		data: d, ends: slices.Repeat([][2]int{{-1, -1}}, d.Controls()), held: make([]bool, d.Controls()),
		parent: slices.Repeat([]int{-1}, d.Monitors()), unbounded: make([]bool, d.Monitors()),
	}
}

func (n *networks) find(i int) int {
	for n.parent[i] != i {
		n.parent[i] = n.parent[n.parent[i]]
		i = n.parent[i]
	}
	return i
}

// addBalance takes in a row if it is an equation with coefficients ±1, and reports so.
func (n *networks) addBalance(i int) bool {
	index, value := n.data.Monitor.Control.Row(i)
	if len(signsOf(n.data, i)) < 2 || slices.ContainsFunc(value, func(a float64) bool { return a != 0 && math.Abs(a) != 1 }) {
		return false
	}
	n.parent[i] = i
	for k, j := range index {
		if value[k] == 0 {
			continue
		}
		ends := &n.ends[j]
		if other := max(ends[0], ends[1]); other >= 0 {
			n.parent[n.find(other)] = n.find(i)
		}
		end := &ends[int(1-value[k])/2]
		n.held[j], *end = n.held[j] || *end >= 0, i
	}
	return true
}

// bound lowers the upper bound of each arc to the supply of its network. Arcs with one end meet in a node that has no row.
func (n *networks) bound(upper []float64) {
	u := &n.data.Control
	for j, ends := range n.ends {
		if i := max(ends[0], ends[1]); i >= 0 && (n.held[j] || u.Cost[j] < 0 || u.Lower[j] != 0) {
			n.unbounded[n.find(i)] = true
		}
	}
	sums := make([][2]float64, len(n.parent))
	for i, q := range n.data.Monitor.Target {
		if n.parent[i] >= 0 {
			sum := &sums[n.find(i)]
			sum[0], sum[1] = sum[0]+max(q, 0), sum[1]+max(-q, 0)
		}
	}
	for j, ends := range n.ends {
		if i := max(ends[0], ends[1]); i >= 0 && !n.unbounded[n.find(i)] {
			sum := sums[n.find(i)]
			upper[j] = min(upper[j], max(sum[0], sum[1]))
		}
	}
}
