package smps

import (
	"context"
	"slices"
)

// inheritance holds the values of the nodes of one stage without copies. A node has its own records, and at
// other places the values of its source, which is an earlier node or −1.
type inheritance struct {
	own    [][]record
	source []int32
	// common is what a node without a source inherits. The first node has none, and inherits nothing.
	common []record
}

func (h *inheritance) add(own []record, source int32) {
	if source >= 0 && h.repeats(int(source)) {
		source = h.source[source]
	}
	h.own, h.source = append(h.own, own), append(h.source, source)
}

// repeats reports whether a node is the same as its source.
func (h *inheritance) repeats(n int) bool { return len(h.own[n]) == 0 && h.source[n] >= 0 }

// rebased returns the inheritance for data that has the first node's values, which undo takes back.
func (h *inheritance) rebased(undo []record) inheritance {
	own := slices.Clone(h.own)
	own[0] = nil
	return inheritance{own, h.source, undo}
}

// lookUp sets values[k] to that of node n at the place of wanted[k], if it has one.
func (h *inheritance) lookUp(n int32, wanted []record, values []float64, s slots) {
	for k, given := range wanted {
		s[given.place] = int32(k + 1)
	}
	for left := len(wanted); left > 0 && n >= 0; n = h.source[n] {
		for _, given := range h.own[n] {
			if slot := s[given.place]; slot > 0 {
				values[slot-1], s[given.place] = given.value, 0
				left--
			}
		}
	}
	s.release(wanted)
}

// stated returns the number of the nodes' own records.
func (h *inheritance) stated() (count float64) {
	for _, own := range h.own {
		count += float64(len(own))
	}
	return count
}

// count returns the number of records after inherit, without making them. It walks the nodes depth first,
// and counts in s how many of those on the way give each place.
func (h *inheritance) count(s slots) (total float64) {
	firstChild, nextSibling := make([]int32, len(h.own)), make([]int32, len(h.own)) // 0 for none
	for n := len(h.own) - 1; n > 0; n-- {
		if source := h.source[n]; source >= 0 {
			nextSibling[n], firstChild[source] = firstChild[source], int32(n)
		}
	}
	places := 0
	enter := func(records []record) {
		for _, given := range records {
			if s[given.place]++; s[given.place] == 1 {
				places++
			}
		}
	}
	leave := func(records []record) {
		for _, given := range records {
			if s[given.place]--; s[given.place] == 0 {
				places--
			}
		}
	}
	for top, source := range h.source {
		if top == 1 {
			enter(h.common)
			defer leave(h.common)
		}
		if source >= 0 {
			continue
		}
		if firstChild[top] == 0 && h.common == nil {
			total += float64(len(h.own[top]))
			continue
		}
		for n := int32(top); n >= 0; {
			if enter(h.own[n]); !h.repeats(int(n)) {
				total += float64(places)
			}
			if firstChild[n] > 0 {
				n = firstChild[n]
				continue
			}
			for ; n >= 0 && nextSibling[n] == 0; n = h.source[n] {
				leave(h.own[n])
			}
			if n >= 0 {
				leave(h.own[n])
				n = nextSibling[n]
			}
		}
	}
	return total
}

// inherit adds to the records of each node those that it inherits, unless it repeats its source.
func (h *inheritance) inherit(ctx context.Context, s slots) error {
	for n := 1; n < len(h.own); n++ {
		inherited := h.common
		if source := h.source[n]; source >= 0 {
			inherited = h.own[source]
		}
		if len(inherited) > 0 && !h.repeats(n) {
			h.own[n] = s.merge(h.own[n], inherited)
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}
