package lpformat

import (
	"bytes"
	"errors"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/stage"
)

func (p *parser) readObjective() error {
	h, ahead := p.heading()
	switch {
	case p.atEnd():
		return errors.New("the file is empty")
	case p.peek(0) == '/' || (h != nil && ahead.peek(0) == ':' && bytes.IndexByte(p.text, ';') >= 0):
		return &text.Error{Line: p.line, Cause: errors.New("this is lp_solve's LP format, which is not supported; write CPLEX's LP format or MPS")}
	case h == nil || (h.section != minimize && h.section != maximize):
		return p.expected("Minimize or Maximize")
	}
	start := p.cursor
	p.cursor, p.Maximize = ahead, h.section == maximize
	if p.acceptPhrase("multi-objectives") {
		return p.errorf("several objectives are not supported")
	}
	p.cursor = ahead
	p.accept(':')
	if p.Objective = string(p.label()); !p.atHeading() {
		var err error
		if p.Constant, err = p.readSum(objectiveRow); err != nil {
			return err
		}
	}
	return p.readConstantComment(&start)
}

// readConstantComment takes the constant that GLPK states only in a comment below the objective.
func (p *parser) readConstantComment(start *cursor) error {
	before, after, found := bytes.Cut(p.text[start.at:p.at], []byte(`\* constant term = `))
	if !found {
		return nil
	}
	comment := newCursor(after)
	comment.line = start.line + bytes.Count(before, []byte("\n"))
	value, found := comment.limit()
	if !found || !isFinite(value) {
		return comment.expected("the objective's constant")
	}
	p.Constant += value
	p.options.Warn(comment.lastLine, "the objective's constant is taken from GLPK's comment")
	return nil
}

// readQuadratic reads "a x ^ 2 + b x * y ] / 2", and adds it to the objective with the given sign.
func (p *parser) readQuadratic(sign float64) error {
	type product struct {
		i, j  int32
		value float64
	}
	var products []product
	for !p.accept(']') {
		value, signed := p.sign()
		if !signed && len(products) > 0 {
			return p.expected("+, - or ]")
		}
		if size, found := p.number(); found {
			value *= size
			p.accept('*')
		}
		i, j, err := p.readFactors()
		if err != nil {
			return err
		}
		products = append(products, product{min(i, j), max(i, j), value})
	}
	divisor := 1.0
	if p.accept('/') {
		var found bool
		if divisor, found = p.number(); !found || divisor == 0 || !isFinite(divisor) {
			return p.errorf("expected 2 after ] /")
		}
	}
	for _, t := range products {
		if !p.addProduct(t.i, t.j, sign*t.value/divisor) {
			return p.errorf("the term in %s and %s is infinite", p.Columns[t.i].Name, p.Columns[t.j].Name)
		}
	}
	return nil
}

// readFactors reads "x ^ 2" or "x * y".
func (p *parser) readFactors() (i, j int32, err error) {
	if i, err = p.column(); err != nil {
		return i, j, err
	}
	if p.accept('*') {
		j, err = p.column()
		return i, j, err
	}
	if !p.accept('^') {
		return i, j, p.expected("^ 2 or * and a column")
	}
	if power, _ := p.number(); power != 2 {
		return i, j, p.errorf("a power other than 2 is not supported")
	}
	return i, i, nil
}

// addProduct adds value · xᵢxⱼ to ½ x·Qx, and reports whether the sum is finite.
func (p *parser) addProduct(i, j int32, value float64) bool {
	k, known := p.terms[[2]int32{i, j}]
	if !known {
		k = len(p.Quadratic)
		p.terms[[2]int32{i, j}] = k
		if p.Quadratic = append(p.Quadratic, stage.Entry{Row: int(i), Col: int(j)}); i != j {
			p.Quadratic = append(p.Quadratic, stage.Entry{Row: int(j), Col: int(i)})
		}
	}
	if i == j {
		p.Quadratic[k].Value += 2 * value
	} else {
		p.Quadratic[k].Value += value
		p.Quadratic[k+1].Value += value
	}
	return isFinite(p.Quadratic[k].Value)
}
