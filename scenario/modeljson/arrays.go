package modeljson

import (
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// scanner also counts the numbers that the text stands for without holding them.
type scanner struct {
	*jsonscan.Scanner
	implied int64
}

// allowance is how many more numbers the text may imply.
func (s *scanner) allowance() int64 { return freeImplied + s.Bytes() - s.implied }

// within checks the index of an element against the limit on dimensions.
func (s *scanner) within(index int) {
	if index >= maxDimension {
		s.Fail("lies beyond the limit of %d elements", maxDimension)
	}
}

// imply accounts for numbers that take memory but no text.
func (s *scanner) imply(numbers int) {
	if s.implied += int64(numbers); s.allowance() < 0 {
		s.Fail("%s", tooMuchImplied)
	}
}

const tooMuchImplied = "the model implies far more numbers than the file holds"

// vector reads a list of numbers. If open is infinite they are bounds, and null stands for it.
func (s *scanner) vector(open float64) (v []float64) {
	s.List("a list of numbers", func(index int) {
		s.within(index)
		switch {
		case open == 0:
			v = jsonscan.Push(s.Scanner, v, s.Finite())
		case s.Null():
			v = jsonscan.Push(s.Scanner, v, open)
		default:
			bound := s.Number()
			if math.Abs(bound) >= program.Infinity && bound*open > 0 {
				bound = open
			} else if math.IsInf(bound, 0) {
				s.Fail("is %v, a bound that nothing meets", bound)
			}
			v = jsonscan.Push(s.Scanner, v, bound)
		}
	})
	return v
}

func (s *scanner) matrix() *stage.Matrix {
	if s.Keep(matrixBytes); s.Peek() != '{' {
		return s.rows()
	}
	var diagonal []float64
	var shape []int
	var entries []stage.Entry
	given := map[string]bool{}
	s.Object([]string{"diagonal", "shape", "entries"}, func(key string) {
		switch given[key] = true; key {
		case "diagonal":
			diagonal = s.vector(0)
		case "shape":
			shape = s.shape()
		default:
			s.List("a list of entries", func(int) { entries = jsonscan.Push(s.Scanner, entries, s.entry()) })
		}
	})
	if given["diagonal"] == given["shape"] || (given["diagonal"] && given["entries"]) {
		s.Fail(`needs either "diagonal", or "shape" and "entries"`)
	}
	if s.Keep(entryBytes * float64(len(diagonal)+len(entries))); s.Err() != nil {
		return &stage.Matrix{}
	}
	if given["diagonal"] {
		m := stage.Diagonal(diagonal...)
		return &m
	}
	s.Keep(4 * float64(shape[0])) // the starts of the rows
	m, err := stage.Sparse(shape[0], shape[1], entries)
	if err != nil {
		s.Fail("%v", err)
	}
	return &m
}

func (s *scanner) shape() (shape []int) {
	s.List("a list of two sizes", func(index int) {
		if shape = append(shape, s.Integer(0, maxDimension)); index == 2 {
			s.Fail("lies beyond the two sizes")
		}
		s.imply(shape[index])
	})
	if len(shape) != 2 {
		s.Fail("needs two sizes")
	}
	return shape
}

func (s *scanner) entry() (e stage.Entry) {
	count := 0
	s.List("an entry [row, column, value]", func(index int) {
		switch count++; index {
		case 0:
			e.Row = s.Integer(0, maxDimension)
		case 1:
			e.Col = s.Integer(0, maxDimension)
		default:
			e.Value = s.Finite()
		}
	})
	if count != 3 {
		s.Fail("has %d numbers where [row, column, value] is needed", count)
	}
	return e
}

// rows reads a matrix that is a list of rows, and stores only what is not zero.
func (s *scanner) rows() *stage.Matrix {
	m := &stage.Matrix{Start: []int32{0}}
	s.List("a matrix", func(i int) {
		s.within(i)
		cols := 0
		s.List("a row of the matrix", func(j int) {
			s.within(j)
			if v := s.Finite(); v != 0 {
				m.Index, m.Value = jsonscan.Push(s.Scanner, m.Index, int32(j)), jsonscan.Push(s.Scanner, m.Value, v)
			}
			cols++
		})
		if i > 0 && cols != m.Cols {
			s.Fail("has %d numbers where the first row has %d", cols, m.Cols)
		}
		m.Rows, m.Cols, m.Start = i+1, cols, jsonscan.Push(s.Scanner, m.Start, int32(len(m.Index)))
	})
	return m
}
