package simplex

import (
	"iter"
	"math/bits"
)

// bitset is a set of indices.
type bitset []uint64

func words(size int) int { return (size + 63) >> 6 }

func (b bitset) has(i int) bool { return b[i>>6]>>(i&63)&1 != 0 }
func (b bitset) add(i int)      { b[i>>6] |= 1 << (i & 63) }
func (b bitset) remove(i int)   { b[i>>6] &^= 1 << (i & 63) }

func (b bitset) set(i int, member bool) {
	if b.remove(i); member {
		b.add(i)
	}
}

// all yields the members in increasing order.
func (b bitset) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// without yields the members that are not in other, in increasing order.
func (b bitset) without(other bitset) iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range b {
			for word &^= other[w]; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// within yields the members that are in other too, in increasing order.
func (b bitset) within(other bitset) iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range b {
			for word &= other[w]; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (b bitset) count() int {
	count := 0
	for _, word := range b {
		count += bits.OnesCount64(word)
	}
	return count
}
