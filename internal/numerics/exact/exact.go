// Package exact solves small linear programs in rational arithmetic. It is the reference of the tests,
// and shares nothing with the solvers: a dense tableau, two phases, and Bland's rule against cycles.
package exact

import (
	"math"
	"math/big"
	"strconv"
)

// Status is the verdict on a program.
type Status string

// The verdicts, in the words of the solvers.
const (
	Optimal    Status = "optimal"
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
)

// decimal returns the shortest decimal that rounds to v, which is what a user wrote. It is nil if v is infinite.
func decimal(v float64) *big.Rat {
	if math.IsInf(v, 0) {
		return nil
	}
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'e', -1, 64))
	return r
}

// Term is a coefficient of a row.
type Term struct {
	Column int
	Value  float64
}

// Program minimises a linear cost over columns and rows with bounds. It reads each number as the shortest
// decimal that rounds to it.
type Program struct {
	variables []variable
	rows      [][]Term
	activity  []int // the variable that equals each row
}

// variable is a column, or the activity of a row. A nil bound is infinite.
type variable struct{ cost, lower, upper, value *big.Rat }

// AddColumn adds a column without cost, and returns its index.
func (p *Program) AddColumn(lower, upper float64) int {
	p.variables = append(p.variables, variable{cost: new(big.Rat), lower: decimal(lower), upper: decimal(upper)})
	return len(p.variables) - 1
}

// AddCost adds the product of the factors to the cost of a column.
func (p *Program) AddCost(column int, factors ...float64) {
	product := big.NewRat(1, 1)
	for _, f := range factors {
		product.Mul(product, decimal(f))
	}
	p.variables[column].cost.Add(p.variables[column].cost, product)
}

// AddRow adds lower ≤ Σ terms ≤ upper.
func (p *Program) AddRow(terms []Term, lower, upper float64) {
	p.rows, p.activity = append(p.rows, terms), append(p.activity, p.AddColumn(lower, upper))
}

// Solve returns the verdict and, if that is Optimal, the optimum rounded to the nearest float64.
func (p *Program) Solve() (Status, float64) {
	t := tableau{variables: append([]variable(nil), p.variables...), basic: append([]int(nil), p.activity...)}
	for j := range t.variables {
		v := &t.variables[j]
		if v.lower != nil && v.upper != nil && v.lower.Cmp(v.upper) > 0 {
			return Infeasible, 0
		}
		if v.value = new(big.Rat); v.lower != nil {
			v.value.Set(v.lower)
		} else if v.upper != nil {
			v.value.Set(v.upper)
		}
	}
	for i, terms := range p.rows {
		row, value := make([]big.Rat, len(t.variables)), t.variables[t.basic[i]].value.SetInt64(0)
		for _, term := range terms {
			a := decimal(term.Value)
			row[term.Column].Add(&row[term.Column], a)
			value.Add(value, a.Mul(a, t.variables[term.Column].value))
		}
		t.rows = append(t.rows, row)
	}
	t.minimise(func(v *variable) *big.Rat { return big.NewRat(int64(v.side()), 1) })
	for _, j := range t.basic {
		if t.variables[j].side() != 0 {
			return Infeasible, 0
		}
	}
	if !t.minimise(func(v *variable) *big.Rat { return v.cost }) {
		return Unbounded, 0
	}
	sum := new(big.Rat)
	for _, v := range t.variables {
		sum.Add(sum, new(big.Rat).Mul(v.cost, v.value))
	}
	optimum, _ := sum.Float64()
	return Optimal, optimum
}

// side is −1 below the lower bound, +1 above the upper, and else 0: the slope of the violation.
func (v *variable) side() int {
	switch {
	case v.lower != nil && v.value.Cmp(v.lower) < 0:
		return -1
	case v.upper != nil && v.value.Cmp(v.upper) > 0:
		return 1
	default:
		return 0
	}
}

// room returns how far the variable can move in a direction before it meets a bound, or nil if it meets none.
func (v *variable) room(direction int) *big.Rat {
	bound := v.upper
	if side := v.side(); side == direction {
		return nil
	} else if side < 0 || (side == 0 && direction < 0) {
		bound = v.lower
	}
	if bound == nil {
		return nil
	}
	room := new(big.Rat).Sub(bound, v.value)
	return room.Abs(room)
}

// tableau gives each basic variable as a linear function of the others.
type tableau struct {
	variables []variable
	basic     []int
	rows      [][]big.Rat
}

// minimise pivots until no edge lowers the cost. It returns false if one does so without end.
func (t *tableau) minimise(cost func(*variable) *big.Rat) bool {
	for {
		entering, direction := t.improving(cost)
		if entering < 0 {
			return true
		}
		step, leaving := t.variables[entering].room(direction), -1
		for i, j := range t.basic {
			rate := &t.rows[i][entering]
			if rate.Sign() == 0 {
				continue
			}
			if room := t.variables[j].room(direction * rate.Sign()); room != nil {
				room.Abs(room.Quo(room, rate))
				if step == nil || room.Cmp(step) < 0 || (room.Cmp(step) == 0 && leaving >= 0 && j < t.basic[leaving]) {
					step, leaving = room, i
				}
			}
		}
		if step == nil {
			return false
		}
		t.move(entering, step.Mul(step, big.NewRat(int64(direction), 1)))
		if leaving >= 0 {
			t.pivot(leaving, entering)
		}
	}
}

// improving returns the first nonbasic variable that can move so as to lower the cost, or −1.
func (t *tableau) improving(cost func(*variable) *big.Rat) (entering, direction int) {
	isBasic, prices := make([]bool, len(t.variables)), make([]*big.Rat, len(t.basic))
	for i, j := range t.basic {
		isBasic[j], prices[i] = true, cost(&t.variables[j])
	}
	var reduced, product big.Rat
	for j := range t.variables {
		if isBasic[j] {
			continue
		}
		reduced.Set(cost(&t.variables[j]))
		for i, price := range prices {
			if a := &t.rows[i][j]; price.Sign() != 0 && a.Sign() != 0 {
				reduced.Add(&reduced, product.Mul(price, a))
			}
		}
		if direction = -reduced.Sign(); direction != 0 {
			if room := t.variables[j].room(direction); room == nil || room.Sign() > 0 {
				return j, direction
			}
		}
	}
	return -1, 0
}

func (t *tableau) move(entering int, step *big.Rat) {
	t.variables[entering].value.Add(t.variables[entering].value, step)
	for i, j := range t.basic {
		t.variables[j].value.Add(t.variables[j].value, new(big.Rat).Mul(step, &t.rows[i][entering]))
	}
}

// pivot solves row r for the entering variable, and puts that into the other rows.
func (t *tableau) pivot(r, entering int) {
	row := t.rows[r]
	factor := new(big.Rat).Inv(&row[entering])
	factor.Neg(factor)
	row[entering].SetInt64(0)
	row[t.basic[r]].SetInt64(-1)
	t.basic[r] = entering
	var nonzero []int
	for j := range row {
		if row[j].Sign() != 0 {
			row[j].Mul(&row[j], factor)
			nonzero = append(nonzero, j)
		}
	}
	var product big.Rat
	for _, other := range t.rows {
		if a := &other[entering]; a.Sign() != 0 {
			for _, j := range nonzero {
				other[j].Add(&other[j], product.Mul(a, &row[j]))
			}
			a.SetInt64(0)
		}
	}
}
