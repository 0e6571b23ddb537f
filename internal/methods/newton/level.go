package newton

import (
	"math"
	"math/bits"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/lane"
)

// level is a stage in its units, with its numbers repeated in every lane.
type level struct {
	*layout
	kernels *lane.Kernels
	units   []float64 // by the stage's variables
	cost    float64   // the unit of the objective
	// floors are the least sizes of the gradient: one unit, or floorCap of the model's own if that is less.
	floors  []float64
	numbers [parts][]float64
	slots   []int32 // in numbers[Entry], by the entries' positions
	narrow  *level  // the same for the batches of the tail; it may be the level itself
}

// floorCap keeps the residuals small in the model's own units too, should the scaling be poor.
const floorCap = 1000

// newLevel scales a stage. It takes the slots of an earlier scaling, if there is one.
func newLevel(layout *layout, units []float64, cost float64, slots []int32) *level {
	l := &level{layout: layout, units: units, cost: cost, slots: slots}
	if slots == nil {
		l.assignSlots()
	}
	l.floors = make([]float64, l.size())
	for i, position := range l.position[:l.own()] {
		l.floors[position] = min(1, floorCap*units[i]/cost)
	}
	for part, given := range l.Numbers {
		count := len(given)
		if partKind(part) == entryPart && count > 0 {
			count = 1 + int(slices.Max(l.slots))
		}
		l.numbers[part] = make([]float64, count)
		for k, value := range given {
			at, scaled := l.scaled(change{place{partKind(part), int32(k)}, value})
			l.numbers[part][at] = scaled
		}
	}
	wide := l.inLanes(layout)
	if wide.narrow = wide; l.tail < l.lanes {
		wide.narrow = l.inLanes(layout.narrowed())
		wide.narrow.narrow = wide.narrow
	}
	return wide
}

// inLanes repeats each number of a level of one lane in the lanes of a layout.
func (l *level) inLanes(layout *layout) *level {
	repeated := func(x []float64) []float64 {
		if layout.lanes == 1 {
			return x
		}
		y := make([]float64, len(x)*layout.lanes)
		for i, shift := 0, bits.TrailingZeros(uint(layout.lanes)); i < len(y); i++ {
			y[i] = x[i>>shift]
		}
		return y
	}
	wide := *l
	wide.layout, wide.kernels, wide.floors = layout, lane.For(layout.lanes), repeated(l.floors)
	for part, values := range l.numbers {
		wide.numbers[part] = repeated(values)
	}
	return &wide
}

// assignSlots lets each entry that joins the players share a slot with a recent one of the same value, unless
// it is random. A rescaling leaves such values as they are.
func (l *level) assignSlots() {
	const hashBits, multiplier = 12, 0x9e3779b97f4a7c15
	values, random := make([]float64, len(l.Pairs)), make([]bool, len(l.Pairs))
	for k, value := range l.Numbers[entryPart] {
		values[l.entryPosition[k]] = l.scaledEntry(int32(k), value)
	}
	for _, r := range l.Random {
		if r.Part == entryPart {
			random[l.entryPosition[r.At]] = true
		}
	}
	var table []float64
	var recent [1 << hashBits]int32 // a slot, from 1, for each hash
	l.slots = make([]int32, len(values))
	for position, value := range values {
		known := &recent[math.Float64bits(value)*multiplier>>(64-hashBits)]
		if position < len(l.within.Index) || random[position] {
			known = new(int32)
		}
		if *known == 0 || table[*known-1] != value {
			table = append(table, value)
			*known = int32(len(table))
		}
		l.slots[position] = *known - 1
	}
}

func (l *level) scaledEntry(k int32, value float64) float64 {
	return value * l.units[l.Pairs[k].I] * l.units[l.Pairs[k].J] / l.cost
}

// scaled returns the position and the value that a number of the stage has in the method.
func (l *level) scaled(c change) (at int, value float64) {
	switch c.Part {
	case constantPart:
		return 0, c.Value / l.cost
	case entryPart:
		return int(l.slots[l.entryPosition[c.At]]), l.scaledEntry(c.At, c.Value)
	case curvaturePart:
		value = c.Value * l.units[c.At] * l.units[c.At] / l.cost
	case linearPart:
		value = c.Value * l.units[c.At] / l.cost
	default:
		value = c.Value / l.units[c.At]
	}
	return int(l.position[c.At]), value
}
