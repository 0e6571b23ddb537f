package mip

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A cut of the pool is violated when it falls short by more than violationTolerance·Σ|its terms|.
	violationTolerance = 1e-11
	// cutsPerRound is the most cuts without an epigraph that enter the LP at once.
	cutsPerRound = 20
	// The pool is halved when it has more than poolEntries entries and poolRows cuts for each row of the LP. A
	// larger one spares calls of the oracle, but is searched at every node.
	poolEntries = 1 << 18
	poolRows    = 60
	// The cuts' shortfalls are computed afresh at every freshInterval-th search.
	freshInterval = 32
	// A fractional node is solved again for cuts of the pool only if they promise riseShare of its Room.
	riseShare = 0.1
)

// pool holds the cuts, by columns too: few columns change from one point to the next.
type pool struct {
	cuts      []*row
	entriesOf [][]poolEntry // by column
	size      int           // in entries
	clock     int           // counts the searches

	// short holds by how much the point seen falls short of each cut, but for the rounding of its updates.
	short, seen []float64
	worst       []violation // by epigraph
	violated    []violation
}

type poolEntry struct {
	cut   int32
	value float64
}

type violation struct {
	cut    *row
	amount float64
}

func newPool(columns int) pool {
	return pool{entriesOf: make([][]poolEntry, columns), seen: make([]float64, columns)}
}

// AddCut takes over a row that every feasible point meets. If it has an epigraph, that is its last column,
// with the coefficient 1. A cut that is wanted now goes straight into the LP.
func (s *Solver) AddCut(cut Row, now bool) {
	if j := s.epigraphOf(&cut); j >= 0 {
		s.raiseEpigraph(&cut, j)
	}
	s.tightenCoefficients(&cut, s.feasible)
	r := s.newCut(cut)
	r.lazy = true
	if s.keep(r); now {
		s.hold(r)
	}
}

func (s *Solver) newCut(cut Row) *row {
	r := &row{Row: cut, at: -1, used: s.clock, epigraph: s.epigraphOf(&cut)}
	if last := len(cut.Index) - 1; r.epigraph >= 0 && (cut.Value[last] < 0 || (last > 0 && int(cut.Index[last-1]) >= s.columns)) {
		r.epigraph = -1
	}
	for k, j := range r.Index {
		if int(j) < s.columns {
			r.norm += r.Value[k] * r.Value[k]
		}
	}
	r.norm = math.Sqrt(r.norm)
	return r
}

// epigraphOf returns the last column of a row if that is an epigraph, or else −1.
func (s *Solver) epigraphOf(r *Row) int {
	if last := len(r.Index) - 1; last >= 0 && int(r.Index[last]) >= s.columns {
		return int(r.Index[last])
	}
	return -1
}

// raiseEpigraph bounds an epigraph by the least value of its cut in the box.
func (s *Solver) raiseEpigraph(cut *Row, epigraph int) {
	least, terms := cut.Lower, 0.0
	for k, j := range cut.Index[:len(cut.Index)-1] {
		most := s.feasible.most(cut.Value[k], j)
		least, terms = least-most, terms+math.Abs(most)
	}
	if least -= rounding * terms; terms < largestImplied*max(1, math.Abs(cut.Lower)) {
		for _, b := range [...]box{s.feasible, s.global, s.local} {
			b.lower[epigraph] = max(b.lower[epigraph], least)
		}
	}
}

func (s *Solver) keep(r *row) {
	if s.size > poolEntries && len(s.cuts) > poolRows*s.lp.Rows() {
		s.halvePool()
	}
	s.index(r)
}

func (p *pool) index(r *row) {
	for k, j := range r.Index {
		p.entriesOf[j] = append(p.entriesOf[j], poolEntry{int32(len(p.cuts)), r.Value[k]})
	}
	short, _ := r.shortfall(p.seen)
	p.cuts, p.short, p.size = append(p.cuts, r), append(p.short, short), p.size+len(r.Index)
}

// halvePool forgets the cuts that have been out of the LP for longest. Warm starts still hold theirs.
func (s *Solver) halvePool() {
	for _, r := range s.held {
		r.used = s.clock + 1
	}
	slices.SortStableFunc(s.cuts, func(a, b *row) int { return b.used - a.used })
	s.refill(s.cuts[:len(s.cuts)/2])
}

func (p *pool) refill(cuts []*row) {
	p.cuts, p.short, p.size = make([]*row, 0, len(p.cuts)), p.short[:0], 0
	for j := range p.entriesOf {
		p.entriesOf[j] = p.entriesOf[j][:0]
	}
	for _, r := range cuts {
		p.index(r)
	}
}

// holdViolated holds the most violated cut of each epigraph, and those of the others that lie farthest from x.
// It reports whether there are any.
func (s *Solver) holdViolated() bool {
	if len(s.cuts) == 0 {
		return false
	}
	s.worst, s.violated = append(s.worst[:0], make([]violation, len(s.cost)-s.columns)...), s.violated[:0]
	for k, short := range s.shortfalls() {
		if short <= 0 || s.cuts[k].at >= 0 {
			continue
		}
		r := s.cuts[k]
		if r.epigraph < 0 {
			s.violated = append(s.violated, violation{r, short / r.norm})
		} else if rise := short / r.Value[len(r.Value)-1]; rise > s.worst[r.epigraph-s.columns].amount {
			s.worst[r.epigraph-s.columns] = violation{r, rise}
		}
	}
	slices.SortStableFunc(s.violated, func(a, b violation) int { return cmp.Compare(b.amount, a.amount) })
	before := len(s.held)
	if len(s.violated) == 0 && s.riseOfWorst() < s.leastRise() {
		return false
	}
	for _, v := range s.violated {
		if len(s.held) < before+cutsPerRound {
			s.holdIfViolated(v.cut)
		}
	}
	for _, v := range s.worst {
		if v.cut != nil {
			s.holdIfViolated(v.cut)
		}
	}
	return len(s.held) > before
}

func (s *Solver) riseOfWorst() (rise float64) {
	for _, v := range s.worst {
		rise += v.amount
	}
	return rise
}

// leastRise returns by how much the pool must raise the epigraphs to be worth another solve. A fractional point
// in the tree is branched on anyway, unless the rise brings it markedly nearer to the limit.
func (s *Solver) leastRise() float64 {
	if s.Nodes <= 1 || !s.fractional(integralityTolerance) {
		return 0
	}
	return riseShare * s.Room(s.value)
}

func (s *Solver) holdIfViolated(r *row) {
	if short, terms := r.shortfall(s.x); short > violationTolerance*terms {
		r.idle = 0
		s.hold(r)
	}
}

// shortfalls returns by how much x falls short of each cut.
func (s *Solver) shortfalls() []float64 {
	short := s.short
	if s.clock++; s.clock%freshInterval == 0 || s.Nodes == 0 {
		clear(s.seen)
		for k, r := range s.cuts {
			short[k] = r.Lower
		}
	}
	for j, x := range s.x {
		step := x - s.seen[j]
		if step == 0 {
			continue
		}
		for _, e := range s.entriesOf[j] {
			short[e.cut] -= e.value * step
		}
		s.seen[j], s.work = x, s.work+float64(len(s.entriesOf[j]))
	}
	return short
}

// holdAll holds every cut of the oracle, and reports whether any is new to the LP.
func (s *Solver) holdAll() bool {
	before := len(s.held)
	for _, r := range s.cuts {
		if r.at < 0 && r.lazy {
			s.hold(r)
		}
	}
	return len(s.held) > before
}

// Cuts returns those of the oracle's cuts that are still kept, with the bounds that they have given the epigraphs.
func (s *Solver) Cuts() (rows []Row) {
	for j := s.columns; j < len(s.cost); j++ {
		if lower := s.feasible.lower[j]; !math.IsInf(lower, -1) {
			rows = append(rows, Row{[]int32{int32(j)}, []float64{1}, lower})
		}
	}
	for _, r := range s.cuts {
		if r.lazy {
			rows = append(rows, r.Row)
		}
	}
	return rows
}
