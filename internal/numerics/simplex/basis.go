package simplex

import "math/bits"

// Basis is a packed basis: one bit per variable for being basic, then one for resting at the upper
// bound. An empty Basis stands for that of all logicals.
type Basis []uint64

// Distance returns the number of basic variables of b that are not basic in other: the least number
// of pivots between them.
func (b Basis) Distance(other Basis) int {
	count := 0
	for w, word := range b[:len(b)/2] {
		count += bits.OnesCount64(word &^ other[w])
	}
	return count
}

// AppendBasis appends the current basis to b.
func (s *Solver) AppendBasis(b Basis) Basis { return append(append(b, s.basic...), s.atUpper...) }

// SetBasis installs a basis that was taken from a problem of the same size. What the next solve
// does then depends on the data and the basis alone, not on earlier solves.
func (s *Solver) SetBasis(b Basis) {
	s.factorValid, s.dualsValid, s.restored = false, false, false
	size := len(s.basic)
	if len(b) == 2*size {
		copy(s.basic, b)
		copy(s.atUpper, b[size:])
		if spare := (s.n + s.m) & 63; s.basic.count() == s.m && (spare == 0 || s.basic[size-1]>>spare == 0) {
			return
		}
	}
	clear(s.basic)
	clear(s.atUpper)
	for i := range s.m {
		s.basic.add(s.n + i)
	}
}

// Basic reports whether column j is basic.
func (s *Solver) Basic(j int) bool { return s.basic.has(j) }

// Slack reports whether the logical of row i is basic.
func (s *Solver) Slack(i int) bool { return s.basic.has(s.n + i) }

// AppendReducedBasis appends the basis that the problem would have without its slack rows from the
// given row on.
func (s *Solver) AppendReducedBasis(b Basis, from int) Basis {
	kept := from
	for i := from; i < s.m; i++ {
		if !s.Slack(i) {
			kept++
		}
	}
	for _, set := range [...]bitset{s.basic, s.atUpper} {
		start := len(b)
		b = append(b, set[:words(s.n+kept)]...)
		for j := s.n + from; j < 64*words(s.n+kept); j++ {
			bitset(b[start:]).remove(j)
		}
	}
	return b
}
