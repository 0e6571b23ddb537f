package sof

import (
	"fmt"
	"math"
	"strconv"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// statement is a stage in hard form as a subproblem of the format.
type statement struct {
	States map[string]statePair `json:"state_variables"`
	Random []string             `json:"random_variables"`
	Model  struct {
		Version   map[string]int `json:"version"`
		Variables []named        `json:"variables"`
		Objective struct {
			Sense    string     `json:"sense"`
			Function expression `json:"function"`
		} `json:"objective"`
		Constraints []constraint `json:"constraints"`
	} `json:"subproblem"`

	name     string
	maximize bool
	// inputs has the random variable at each place.
	inputs map[stage.Change]string
	// switches has, for a random bound that may be infinite, the variable that is 1 where it holds and else 0.
	switches          map[string]string
	variables, rows   program.Namer
	columns, entering []string
}

type statePair struct {
	In  string `json:"in"`
	Out string `json:"out"`
}

type named struct {
	Name string `json:"name"`
}

// expression is a function of MathOptFormat: a variable, or a sum of terms.
type expression struct {
	Type      string          `json:"type"`
	Name      string          `json:"name,omitzero"`
	Constant  *float64        `json:"constant,omitzero"`
	Terms     []affineTerm    `json:"terms,omitzero"`
	Affine    []affineTerm    `json:"affine_terms,omitzero"`
	Quadratic []quadraticTerm `json:"quadratic_terms,omitzero"`
}

type affineTerm struct {
	Variable    string  `json:"variable"`
	Coefficient float64 `json:"coefficient"`
}

type quadraticTerm struct {
	First       string  `json:"variable_1"`
	Second      string  `json:"variable_2"`
	Coefficient float64 `json:"coefficient"`
}

type constraint struct {
	Name     string     `json:"name,omitzero"`
	Function expression `json:"function"`
	Set      scalarSet  `json:"set"`
}

type scalarSet struct {
	Type  string   `json:"type"`
	Lower *float64 `json:"lower,omitzero"`
	Upper *float64 `json:"upper,omitzero"`
	Value *float64 `json:"value,omitzero"`
}

func atLeast(v float64) scalarSet { return scalarSet{Type: "GreaterThan", Lower: &v} }
func atMost(v float64) scalarSet  { return scalarSet{Type: "LessThan", Upper: &v} }
func equalTo(v float64) scalarSet { return scalarSet{Type: "EqualTo", Value: &v} }

func newSum() expression {
	return expression{Type: "ScalarAffineFunction", Constant: new(0.0), Terms: []affineTerm{}}
}

// finished returns a sum under the type that its terms need.
func (e expression) finished() expression {
	if e.Quadratic != nil {
		e.Type, e.Affine, e.Terms = "ScalarQuadraticFunction", e.Terms, nil
	}
	return e
}

func placeOf(c stage.Change) stage.Change {
	return stage.Change{Field: c.Field, Row: c.Row, Col: c.Col}
}

func at(field stage.Field, row, col int, value float64) stage.Change {
	return stage.Change{Field: field, Row: int32(row), Col: int32(col), Value: value}
}

// signed returns a number in the sense of the user's objective.
func (s *statement) signed(c stage.Change) float64 {
	if s.maximize && program.InObjective(c.Field) {
		return 0 - c.Value
	}
	return c.Value
}

func (s *statement) declare(wanted string) string {
	name := s.variables.Name(wanted)
	s.Model.Variables = append(s.Model.Variables, named{name})
	return name
}

// add adds factor · number · variable to a sum, or without a variable factor · number.
func (s *statement) add(sum *expression, factor float64, number stage.Change, variable string) {
	switch input, random := s.inputs[placeOf(number)]; {
	case random && variable == "":
		sum.Terms = append(sum.Terms, affineTerm{input, factor})
	case random:
		sum.Quadratic = append(sum.Quadratic, quadraticTerm{input, variable, factor})
	case variable == "":
		*sum.Constant += factor * s.signed(number)
	case number.Value != 0:
		sum.Terms = append(sum.Terms, affineTerm{variable, factor * s.signed(number)})
	}
}

// addRow adds row i of a matrix on the variables.
func (s *statement) addRow(sum *expression, d *stage.Data, field stage.Field, i int, variables []string) {
	index, values := d.Matrix(field).Row(i)
	for k, j := range index {
		s.add(sum, 1, at(field, i, int(j), values[k]), variables[j])
	}
}

// relate states that a sum stands in a relation to 0, with its constant on the other side.
func (s *statement) relate(name string, sum expression, set func(float64) scalarSet) {
	rhs := 0 - *sum.Constant
	*sum.Constant = 0
	s.Model.Constraints = append(s.Model.Constraints, constraint{s.rows.Name(name), sum.finished(), set(rhs)})
}

// state returns the subproblem of a node whose random numbers may be infinite at the open places.
func state(n *scenario.GraphNode, open map[stage.Change]bool, states []string, maximize bool) (*statement, error) {
	s := &statement{
		States: map[string]statePair{}, Random: []string{}, name: n.Label(), maximize: maximize,
		inputs: map[stage.Change]string{}, switches: map[string]string{}, variables: program.Namer{}, rows: program.Namer{},
	}
	d := n.Data()
	s.Model.Version, s.Model.Variables, s.Model.Constraints = map[string]int{"major": 1, "minor": 2}, []named{}, []constraint{}
	for _, name := range d.Control.Names {
		s.columns = append(s.columns, s.declare(name))
	}
	for _, name := range states {
		s.entering = append(s.entering, s.declare(name+"_in"))
	}
	for k, c := range n.Random() {
		name := "random" + strconv.Itoa(k+1)
		switch c.Field {
		case stage.ControlQuadratic:
			return s, fmt.Errorf("node %s has a random quadratic term, which StochOptFormat cannot state", n.Label())
		case stage.MonitorTarget:
			name = "rhs " + d.Monitor.Names[c.Row]
		case stage.ControlCost:
			name = "cost " + d.Control.Names[c.Row]
		}
		name = s.declare(name)
		if s.inputs[placeOf(c)], s.Random = name, append(s.Random, name); open[placeOf(c)] {
			s.switches[name] = s.declare(name + " holds")
			s.Random = append(s.Random, s.switches[name])
		}
	}
	s.stateObjective(d)
	s.stateRows(d)
	s.stateColumns(d)
	s.stateDynamics(d, states)
	return s, nil
}

func (s *statement) stateObjective(d *stage.Data) {
	sum := newSum()
	s.add(&sum, 1, at(stage.Constant, 0, 0, d.Constant), "")
	for j, cost := range d.Control.Cost {
		s.add(&sum, 1, at(stage.ControlCost, j, 0, cost), s.columns[j])
	}
	for i, cost := range d.StateCost {
		s.add(&sum, 1, at(stage.StateCost, i, 0, cost), s.entering[i])
	}
	for _, e := range d.Control.Quadratic.Entries() {
		if e.Row <= e.Col {
			sum.Quadratic = append(sum.Quadratic, quadraticTerm{s.columns[e.Row], s.columns[e.Col], s.signed(at(stage.ControlQuadratic, e.Row, e.Col, e.Value))})
		}
	}
	if s.Model.Objective.Sense, s.Model.Objective.Function = "min", sum.finished(); s.maximize {
		s.Model.Objective.Sense = "max"
	}
}

func (s *statement) stateRows(d *stage.Data) {
	for i, target := range d.Monitor.Target {
		sum, set := newSum(), equalTo
		if d.Monitor.Lower[i] == 0 {
			set = atLeast
		} else if d.Monitor.Upper[i] == 0 {
			set = atMost
		}
		s.addRow(&sum, d, stage.MonitorControl, i, s.columns)
		s.addRow(&sum, d, stage.MonitorState, i, s.entering)
		s.add(&sum, -1, at(stage.MonitorTarget, i, 0, target), "")
		s.relate(d.Monitor.Names[i], sum, set)
	}
}

// stateColumns states integrality and the bounds. A random bound is a row.
func (s *statement) stateColumns(d *stage.Data) {
	restrict := func(j int, set scalarSet) {
		s.Model.Constraints = append(s.Model.Constraints, constraint{Function: expression{Type: "Variable", Name: s.columns[j]}, Set: set})
	}
	limit := func(side string, number stage.Change, set func(float64) scalarSet) {
		j := int(number.Row)
		if input, random := s.inputs[placeOf(number)]; random {
			sum := newSum()
			if holds, switched := s.switches[input]; switched {
				sum.Quadratic = []quadraticTerm{{holds, s.columns[j], 1}}
			} else {
				sum.Terms = []affineTerm{{s.columns[j], 1}}
			}
			s.add(&sum, -1, number, "")
			s.relate(side+" "+s.columns[j], sum, set)
		} else if !math.IsInf(number.Value, 0) {
			restrict(j, set(number.Value))
		}
	}
	for j := range s.columns {
		limit("lower", at(stage.ControlLower, j, 0, d.Control.Lower[j]), atLeast)
		limit("upper", at(stage.ControlUpper, j, 0, d.Control.Upper[j]), atMost)
	}
	for _, j := range d.Control.Integer {
		restrict(j, scalarSet{Type: "Integer"})
	}
}

// stateDynamics gives each state its outgoing variable: the column that it copies, or one with an equation.
func (s *statement) stateDynamics(d *stage.Data, states []string) {
	leaving := map[string]bool{}
	for i, name := range states {
		sum, copies := newSum(), false
		if i < d.Outgoing() {
			s.addRow(&sum, d, stage.DynamicsControl, i, s.columns)
			columns := len(sum.Terms)
			s.addRow(&sum, d, stage.DynamicsState, i, s.entering)
			s.add(&sum, 1, at(stage.DynamicsOffset, i, 0, d.Dynamics.Offset[i]), "")
			copies = columns == 1 && len(sum.Terms) == 1 && sum.Terms[0].Coefficient == 1 && sum.Quadratic == nil && *sum.Constant == 0
		}
		if copies && !leaving[sum.Terms[0].Variable] {
			s.States[name], leaving[sum.Terms[0].Variable] = statePair{s.entering[i], sum.Terms[0].Variable}, true
			continue
		}
		s.States[name] = statePair{s.entering[i], s.declare(name + "_out")}
		sum.Terms = append(sum.Terms, affineTerm{s.States[name].Out, -1})
		s.relate("state "+name, sum, equalTo)
	}
}
