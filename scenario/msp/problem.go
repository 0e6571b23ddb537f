package msp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// maxStages limits the stage of a variable.
const maxStages = 100_000

// problem is a program with a formula for each of its random places.
type problem struct {
	program.Program
	name     string
	layout   *program.Layout
	stages   []stageLaw
	columns  map[columnKey]int
	warnings []string
}

type columnKey struct {
	name  string
	stage int
}

// stageLaw holds what is random in one stage.
type stageLaw struct {
	inputs
	places   []int32
	formulas []formula
	rows     int
}

func readProblem(ctx context.Context, file *jsonscan.Value, options Options) (*problem, error) {
	p := &problem{name: file.Get("name").Or(jsonscan.Text).Text(), columns: map[columnKey]int{}}
	p.Maximize = file.Get("maximize").Bool()
	variables, relaxed := file.Get("variables"), 0
	for _, v := range variables.Items() {
		if p.readVariable(v); ctx.Err() != nil || file.Err() != nil {
			return nil, cmp.Or(file.Err(), ctx.Err())
		}
		if c := &p.Columns[len(p.Columns)-1]; c.Integer && options.Relax {
			c.Integer, relaxed = false, relaxed+1
		}
	}
	if p.Stages = len(p.stages); p.Stages == 0 {
		variables.Fail("there are none")
	}
	for _, c := range file.Get("constraints").Items() {
		if p.readConstraint(c); ctx.Err() != nil || file.Err() != nil {
			return nil, cmp.Or(file.Err(), ctx.Err())
		}
	}
	if relaxed > 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("integrality is dropped from %d of the variables", relaxed))
	}
	if file.Err() != nil {
		return nil, file.Err()
	}
	var err error
	if p.layout, err = p.Lower(); err != nil {
		file.Fail("%w", err)
	}
	return p, file.Err()
}

// settle returns the value that the program holds at a place of stage s, and notes a formula that is random.
func (p *problem) settle(source *jsonscan.Value, s int, at program.Place, f formula) float64 {
	if !f.random() {
		if !at.Kind.Admits(f.constant) {
			source.Fail("cannot be %v", f.constant)
		}
		return f.constant
	}
	law := &p.stages[s]
	law.places, law.formulas, p.Random = append(law.places, int32(len(p.Random))), append(law.formulas, f), append(p.Random, at)
	return 0
}

func (p *problem) readVariable(v *jsonscan.Value) {
	key := columnKey{v.Get("name").Text(), v.Get("stage").Integer(maxStages - 1)}
	if _, taken := p.columns[key]; taken {
		v.Fail("stage %d has two variables named %q", key.stage, key.name)
	}
	for len(p.stages) <= key.stage {
		p.stages = append(p.stages, stageLaw{})
	}
	number := func(name string, kind program.Kind, least, most float64) float64 {
		source := v.Get(name)
		f := p.stages[key.stage].read(source)
		if !f.random() {
			f.constant = min(max(program.OrInfinite(f.constant), least), most)
		}
		return p.settle(source, key.stage, program.Place{Kind: kind, Column: int32(len(p.Columns))}, f)
	}
	c, inf := program.Column{Name: key.name, Stage: key.stage}, math.Inf(1)
	least, most := -inf, inf
	switch kind := v.Get("type").Or(jsonscan.Text); strings.ToUpper(kind.Text()) {
	case "CONTINUOUS", "":
	case "INTEGER":
		c.Integer = true
	case "BINARY":
		c.Integer, least, most = true, 0, 1
	default:
		kind.Fail("is %q where CONTINUOUS, INTEGER or BINARY is needed", kind.Text())
	}
	c.Cost = number("obj", program.Cost, -inf, inf)
	randomBefore := len(p.Random)
	c.Lower, c.Upper = number("lb", program.Lower, least, inf), number("ub", program.Upper, -inf, most)
	if most < inf && len(p.Random) > randomBefore {
		v.Fail("a BINARY variable cannot have random bounds; make it INTEGER")
	}
	p.columns[key], p.Columns = len(p.Columns), append(p.Columns, c)
}

var senses = map[string]program.Sense{"EQ": program.Equal, "LEQ": program.AtMost, "GEQ": program.AtLeast}

func (p *problem) readConstraint(c *jsonscan.Value) {
	terms, kind := c.Get("lhs").Items(), c.Get("type")
	sense, known := senses[strings.ToUpper(kind.Text())]
	if !known {
		kind.Fail("is %q where EQ, LEQ or GEQ is needed", kind.Text())
	}
	if len(terms) == 0 {
		c.Fail("has no terms, so it has no stage")
	}
	row, columns := program.Row{Sense: sense}, make([]int, len(terms))
	for k, term := range terms {
		key := columnKey{term.Get("name").Text(), term.Get("stage").Integer(maxStages - 1)}
		if columns[k], known = p.columns[key]; !known {
			term.Fail("stage %d has no variable %q", key.stage, key.name)
		}
		row.Stage = max(row.Stage, key.stage)
	}
	if c.Err() != nil {
		return
	}
	law, i := &p.stages[row.Stage], len(p.Rows)
	law.rows++
	row.Name = cmp.Or(c.Get("name").Or(jsonscan.Text).Text(), "c"+strconv.Itoa(law.rows))
	rhs := law.read(c.Get("rhs"))
	if row.RHS = rhs.constant; rhs.random() || !row.IsFree() {
		row.RHS = p.settle(c.Get("rhs"), row.Stage, program.Place{Kind: program.RHS, Row: int32(i)}, rhs)
	}
	p.Rows = append(p.Rows, row)
	sums := make(map[int]formula, len(terms)) // the terms in one column add up
	for k, term := range terms {
		f := law.read(term.Get("coefficient"))
		if before, repeated := sums[columns[k]]; repeated {
			f = sum(before, f)
		}
		sums[columns[k]] = f
	}
	for k, j := range columns {
		if f, waiting := sums[j]; waiting {
			value := p.settle(terms[k], row.Stage, program.Place{Kind: program.Coefficient, Row: int32(i), Column: int32(j)}, f)
			p.Entries = append(p.Entries, stage.Entry{Row: i, Col: j, Value: value})
			delete(sums, j)
		}
	}
}

// changes returns the outcome of stage s in which its inputs have the values.
func (p *problem) changes(s int, values []float64) []stage.Change {
	law := &p.stages[s]
	changes := make([]stage.Change, 0, len(law.places))
	for k, place := range law.places {
		changes = p.layout.Append(changes, place, law.formulas[k].value(values))
	}
	return changes
}
