package modeljson

import (
	"bufio"
	"context"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/stage"
)

// printer writes JSON with one member on a line. Its writer keeps the first error for Flush.
type printer struct {
	*bufio.Writer
	ctx   context.Context
	depth int
	empty bool // the innermost object or list has no member yet
}

func (p *printer) put(text string) { _, _ = p.WriteString(text) }

func (p *printer) open(bracket rune) {
	p.put(string(bracket))
	p.depth, p.empty = p.depth+1, true
}

func (p *printer) close(bracket rune) {
	if p.depth--; !p.empty {
		p.put("\n" + strings.Repeat("  ", p.depth))
	}
	p.put(string(bracket))
	p.empty = false
}

// next begins a member.
func (p *printer) next() *printer {
	if !p.empty {
		p.put(",")
	}
	p.put("\n" + strings.Repeat("  ", p.depth))
	p.empty = false
	return p
}

func (p *printer) key(key string) *printer {
	p.next().put(`"` + key + `": `)
	return p
}

func (p *printer) text(text string) {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	p.put(string(quoted))
}

func (p *printer) number(value float64) {
	switch {
	case math.IsInf(value, 0):
		p.put("null")
	case value == math.Trunc(value) && math.Abs(value) < 1e15:
		p.put(strconv.FormatInt(int64(value), 10))
	default:
		p.put(strconv.FormatFloat(value, 'g', -1, 64))
	}
}

// inline writes a list on one line.
func inline[T any](p *printer, elements []T, write func(T)) {
	p.put("[")
	for i, element := range elements {
		if i > 0 {
			p.put(", ")
		}
		write(element)
	}
	p.put("]")
}

func (p *printer) vector(v []float64) { inline(p, v, p.number) }

// matrix writes the shortest of the three forms.
func (p *printer) matrix(m *stage.Matrix) {
	entries := slices.DeleteFunc(m.Entries(), func(e stage.Entry) bool { return e.Value == 0 })
	row := make([]float64, m.Cols)
	switch {
	case m.Rows == m.Cols && !slices.ContainsFunc(entries, func(e stage.Entry) bool { return e.Row != e.Col }):
		for _, e := range entries {
			row[e.Col] = e.Value
		}
		p.put(`{"diagonal": `)
		p.vector(row)
		p.put("}")
	case 4*len(entries) < m.Rows*m.Cols:
		p.put(`{"shape": `)
		p.vector([]float64{float64(m.Rows), float64(m.Cols)})
		p.put(`, "entries": `)
		inline(p, entries, func(e stage.Entry) { p.vector([]float64{float64(e.Row), float64(e.Col), e.Value}) })
		p.put("}")
	default:
		p.open('[')
		for i := range m.Rows {
			clear(row)
			sparse.AddRow(m, row, 1, i)
			p.next().vector(row)
		}
		p.close(']')
	}
}

// has reports whether any field of the group is wanted.
func (g *group) has(wanted func(stage.Field) bool) bool {
	return slices.ContainsFunc(g.keys, func(key string) bool {
		field, isField := g.fields[key]
		return (isField && wanted(field)) || (g.groups[key] != nil && g.groups[key].has(wanted))
	})
}

// group writes the wanted fields as members of the open object.
func (p *printer) group(g *group, d *stage.Data, wanted func(stage.Field) bool, withNames bool) {
	for _, key := range g.keys {
		switch field, isField := g.fields[key]; {
		case key == "names":
			if names := [2][]string{d.Control.Names, d.Monitor.Names}[g.labels]; withNames && !areDefault(names, "uv"[g.labels:][:1]) {
				inline(p.key(key), names, p.text)
			}
		case key == "integer":
			if withNames && len(d.Control.Integer) > 0 {
				inline(p.key(key), d.Control.Integer, func(j int) { p.put(strconv.Itoa(j)) })
			}
		case !isField:
			if inner := g.groups[key]; inner.has(wanted) {
				p.key(key).open('{')
				p.group(inner, d, wanted, withNames)
				p.close('}')
			}
		case !wanted(field):
		case field == stage.Constant:
			p.key(key).number(d.Constant)
		case isMatrix(field):
			p.key(key).matrix(d.Matrix(field))
		default:
			p.key(key).vector(*d.Vector(field))
		}
	}
}

func areDefault(names []string, prefix string) bool {
	for i, name := range names {
		if name != prefix+strconv.Itoa(i) {
			return false
		}
	}
	return true
}
