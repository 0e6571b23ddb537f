package sof

import (
	"math"

	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// role says what a variable of a subproblem is to its stage.
type role uint8

const (
	absent role = iota // the factor 1
	input
	incoming
	column
)

// variable is an input, a component of the incoming state or a column, by its index among those.
type variable struct {
	role  role
	index int
}

func (v variable) decided() bool { return v.role >= incoming }

// monomial is coefficient · first · second, with first.role ≥ second.role.
type monomial struct {
	coefficient   float64
	first, second variable
}

// function is a scalar function of MathOptFormat.
type function []monomial

// typeOf returns the type of a function or a set. The drafts of MathOptFormat call it the head.
func typeOf(v *jsonscan.Value) string { return v.Get("type", "head").Text() }

func (l *lowering) variable(name *jsonscan.Value) variable {
	v, found := l.byName[name.Text()]
	if !found {
		name.Fail("there is no variable %q", name.Text())
	}
	return v
}

func (l *lowering) affine(term *jsonscan.Value) monomial {
	return monomial{coefficient: term.Get("coefficient").Finite(), first: l.variable(term.Get("variable"))}
}

// quadratic reads an entry of Q in ½ x·Qx, which off the diagonal stands for its mirror image too.
func (l *lowering) quadratic(term *jsonscan.Value) monomial {
	m := monomial{term.Get("coefficient").Finite(), l.variable(term.Get("variable_1")), l.variable(term.Get("variable_2"))}
	if m.first == m.second {
		m.coefficient /= 2
	} else if m.first.role < m.second.role {
		m.first, m.second = m.second, m.first
	}
	return m
}

// functions reads a scalar function, or the components of a vector function.
func (l *lowering) functions(v *jsonscan.Value) (components []function, vector bool) {
	switch kind := typeOf(v); kind {
	case "Variable", "SingleVariable":
		return []function{{{coefficient: 1, first: l.variable(v.Get("name", "variable"))}}}, false
	case "ScalarAffineFunction", "ScalarQuadraticFunction":
		var f function
		for _, term := range v.Get("terms", "affine_terms").Items() {
			f = append(f, l.affine(term))
		}
		if kind == "ScalarQuadraticFunction" {
			for _, term := range v.Get("quadratic_terms").Items() {
				f = append(f, l.quadratic(term))
			}
		}
		return []function{append(f, monomial{coefficient: v.Get("constant").Or(jsonscan.Number).Finite()})}, false
	case "VectorOfVariables":
		for _, name := range v.Get("variables").Items() {
			components = append(components, function{{coefficient: 1, first: l.variable(name)}})
		}
	case "VectorAffineFunction", "VectorQuadraticFunction":
		for _, constant := range v.Get("constants").Items() {
			components = append(components, function{{coefficient: constant.Finite()}})
		}
		addTerms(components, v.Get("terms", "affine_terms"), l.affine)
		if kind == "VectorQuadraticFunction" {
			addTerms(components, v.Get("quadratic_terms"), l.quadratic)
		}
	default:
		v.Fail("the function %s is not supported", kind)
	}
	return components, true
}

func addTerms(components []function, terms *jsonscan.Value, read func(*jsonscan.Value) monomial) {
	for _, term := range terms.Items() {
		index := term.Get("output_index")
		if i := index.Integer(len(components)) - 1; i >= 0 {
			components[i] = append(components[i], read(term.Get("scalar_term")))
		} else {
			index.Fail("must count from 1")
		}
	}
}

// interval is a set of MathOptFormat, or each component of one.
type interval struct {
	lower, upper float64
	integer      bool
}

func bound(v *jsonscan.Value) float64 { return program.OrInfinite(v.Number()) }

func readSet(v *jsonscan.Value, vector bool) interval {
	set, kind := interval{lower: math.Inf(-1), upper: math.Inf(1)}, typeOf(v)
	switch {
	case vector && kind == "Reals":
	case vector && kind == "Zeros":
		set.lower, set.upper = 0, 0
	case vector && kind == "Nonnegatives":
		set.lower = 0
	case vector && kind == "Nonpositives":
		set.upper = 0
	case vector:
		v.Fail("the set %s is not supported for a vector", kind)
	case kind == "GreaterThan":
		set.lower = bound(v.Get("lower"))
	case kind == "LessThan":
		set.upper = bound(v.Get("upper"))
	case kind == "Interval":
		set.lower, set.upper = bound(v.Get("lower")), bound(v.Get("upper"))
	case kind == "EqualTo" || kind == "Parameter":
		set.lower = v.Get("value").Finite()
		set.upper = set.lower
	case kind == "ZeroOne":
		set = interval{0, 1, true}
	case kind == "Integer":
		set.integer = true
	default:
		v.Fail("the set %s is not supported", kind)
	}
	if math.IsInf(set.lower, 1) || math.IsInf(set.upper, -1) {
		v.Fail("has an infinite bound that no point can meet")
	}
	return set
}
