package smps

import (
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/stage"
)

// quadraticTerm is an entry of Q with the line that gave it.
type quadraticTerm struct {
	value float64
	line  int
}

func (r *coreReader) readQuadratic() error {
	f := r.fields
	if len(f) != 3 && len(f) != 5 {
		return r.expected("two columns and a value")
	}
	i, found := r.columns.find(f[0])
	if !found {
		return r.columns.unknown("column", f[0])
	}
	for f = f[1:]; len(f) > 0; f = f[2:] {
		j, found := r.columns.find(f[0])
		if !found {
			return r.columns.unknown("column", f[0])
		}
		value, err := finiteNumber(f[1])
		if err == nil {
			err = r.addTerm(i, j, value)
		}
		if err == nil && i != j && r.section == "QUADOBJ" {
			err = r.addTerm(j, i, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *coreReader) addTerm(i, j int32, value float64) error {
	if earlier, repeated := r.terms[[2]int32{i, j}]; repeated {
		return fmt.Errorf("the term in %s and %s already stands in line %d; QUADOBJ lists one triangle and QMATRIX both",
			r.Columns[i].Name, r.Columns[j].Name, earlier.line)
	}
	r.terms[[2]int32{i, j}] = quadraticTerm{value, r.line}
	r.Quadratic = append(r.Quadratic, stage.Entry{Row: int(i), Col: int(j), Value: value})
	return nil
}

// checkSymmetry refuses a QMATRIX whose triangles differ by more than rounding, and evens that out.
func (r *coreReader) checkSymmetry() error {
	for k, e := range r.Quadratic {
		i, j := int32(e.Row), int32(e.Col)
		mirror := r.terms[[2]int32{j, i}].value
		if math.Abs(e.Value-mirror) > 1e-9*math.Abs(e.Value) {
			return r.errorAt(r.terms[[2]int32{i, j}].line, fmt.Errorf("QMATRIX has %v for %s and %s but %v the other way round; QUADOBJ lists one triangle and QMATRIX both",
				e.Value, r.Columns[i].Name, r.Columns[j].Name, mirror))
		}
		r.Quadratic[k].Value = (e.Value + mirror) / 2
	}
	return nil
}
