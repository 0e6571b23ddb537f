package simplex

// negligible is the size below which an element of a solve counts as zero.
const negligible = 1e-14

// entry is one element of a sparse row or column.
type entry struct {
	index int32
	value float64
}

// lines is a list of sparse rows or columns, stored end to end.
type lines struct {
	start   []int32
	entries []entry
}

func (l *lines) reset()             { l.start, l.entries = append(l.start[:0], 0), l.entries[:0] }
func (l *lines) count() int         { return len(l.start) - 1 }
func (l *lines) line(k int) []entry { return l.entries[l.start[k]:l.start[k+1]] }

// finish ends the line whose entries have been appended.
func (l *lines) finish() { l.start = append(l.start, int32(len(l.entries))) }

// transposeOf sets l to the transpose of from, whose indices are below size.
func (l *lines) transposeOf(from *lines, size int) {
	start, entries := resized(l.start, size+2), resized(l.entries, len(from.entries))
	clear(start)
	for _, e := range from.entries {
		start[e.index+2]++
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	for k := range from.count() {
		for _, e := range from.line(k) {
			entries[start[e.index+1]] = entry{int32(k), e.value}
			start[e.index+1]++
		}
	}
	l.start, l.entries = start[:size+1], entries
}

// resized returns s with length n, keeping its elements. New elements are unspecified.
func resized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return append(s[:cap(s)], make([]T, n-cap(s))...)
}

// addLine adds factor times a sparse line to x.
func addLine(x []float64, factor float64, line []entry) {
	for _, e := range line {
		x[e.index] += factor * e.value
	}
}

func dot(line []entry, x []float64) float64 {
	sum := 0.0
	for _, e := range line {
		sum += e.value * x[e.index]
	}
	return sum
}
