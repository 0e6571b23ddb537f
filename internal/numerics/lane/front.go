package lane

import "math"

// Move names an element to add, and the one to which it is added.
type Move = struct{ To, From int32 }

func (p plain) assemble(y []float64, moves []Move, x []float64) {
	for _, m := range moves {
		to := p.element(y, int(m.To))
		for l, v := range p.element(x, int(m.From)) {
			to[l] += v
		}
	}
}

// gather sets the elements of y to those of x that index names.
func (p plain) gather(y []float64, index []int32, x []float64) {
	for k, i := range index {
		copy(p.element(y, k), p.element(x, int(i)))
	}
}

// extend adds the first columns of the lower triangle x to y, in which its rows and columns have the
// numbers rows. A step is the distance from a column to the next, in numbers.
func (p plain) extend(y []float64, yStep int, rows []int32, columns int, x []float64, xStep int) {
	for j, column := range rows[:columns] {
		p.scatter(y[int(column)*yStep:], rows[j:], x[j*xStep+j*int(p):])
	}
}

// eliminate moves sparse columns, which stand in work from the element first on, to the factor, and takes
// their products from the rest of work. Places lists, for each column, the mass of its pivot, and then for
// each entry the mass of its row and the targets of its products with itself and the entries below it.
//
// The mass of a diagonal entry is the sum of the magnitudes of all that was taken from it. In exact arithmetic
// a pivot has a known sign. It is given that sign, and grows by noise times its mass, so that a pivot which
// has cancelled out does no harm. An infinite pivot takes its variable out of the system.
func (p plain) eliminate(start, places []int32, sign, factor, work []float64, first int, noise float64) {
	for j, sign := range sign {
		from, count := int(start[j]-start[0]), int(start[j+1]-start[j])
		column := factor[from*int(p) : (from+count)*int(p)]
		copy(column, work[(first+from)*int(p):])
		for l, mass := range p.element(work, int(places[0])) {
			column[l] = sign / (math.Abs(column[l]) + noise*mass)
		}
		places = p.subtractProducts(work, places[1:], column[p:], column)
	}
}

// subtractProducts takes the products of a column's entries from work, and returns the places that follow theirs.
func (p plain) subtractProducts(work []float64, places []int32, entries, inverse []float64) []int32 {
	for ; len(entries) > 0; entries = entries[p:] {
		count := len(entries) / int(p)
		ratio := p.ratio(entries[:p], inverse, p.element(work, int(places[0])))
		p.subtract(work, &ratio, places[1:1+count], entries)
		places = places[1+count:]
	}
	return places
}

// ratio divides an entry by its pivot, and adds what it takes from its row's diagonal to that one's mass.
func (plain) ratio(entry, inverse, mass []float64) (ratio Values) {
	for l, v := range entry {
		ratio[l] = v * inverse[l]
		mass[l] += math.Abs(ratio[l] * v)
	}
	return ratio
}
