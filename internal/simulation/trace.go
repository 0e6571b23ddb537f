package simulation

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/pattern"
	"github.com/recourse-solver/recourse/internal/output/encode"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

const traceHeader = "policy,path,step,node,outcome,weight,kind,name,value\n"

// Trace writes every step of simulated paths as CSV, with one number in each row.
type Trace struct {
	graph *scenario.Graph
	// lines has the rows of each node's step, for decisions, duals and states.
	lines map[*stage.Data]*[3][]traceLine
	out   io.Writer
	text  []byte
}

// traceLine is the kind and the name of a row, with the index of its value.
type traceLine struct {
	cells []byte
	index int
}

// NewTrace prepares a trace of the names that match the list of patterns, or of all if that is empty.
func NewTrace(graph *scenario.Graph, only string) (*Trace, error) {
	t, wanted := &Trace{graph: graph, lines: map[*stage.Data]*[3][]traceLine{}}, pattern.Split(only)
	used := make([]bool, len(wanted))
	choose := func(kind string, names []string) (lines []traceLine) {
		for i, name := range names {
			chosen := false
			for k, one := range wanted {
				if only == "" || pattern.Matches(one, name) {
					chosen, used[k] = true, true
				}
			}
			if chosen {
				lines = append(lines, traceLine{append(encode.AppendCell([]byte(kind+","), name), ','), i})
			}
		}
		return lines
	}
	for i := range graph.Nodes() {
		if n := graph.Node(i); t.lines[n.Data()] == nil {
			u, v := &n.Data().Control, &n.Data().Monitor
			t.lines[n.Data()] = &[3][]traceLine{
				choose("decision", u.Names[:len(u.Names)-u.Auxiliary]), choose("dual", v.Names[:len(v.Names)-v.Auxiliary]), choose("state", n.States()),
			}
		}
	}
	if k := slices.Index(used, false); k >= 0 && only != "" {
		return nil, fmt.Errorf("the pattern %.60q of --only matches no column, row or state", wanted[k])
	}
	return t, nil
}

// Begin writes the header to out, which then takes the paths.
func (t *Trace) Begin(out io.Writer) error {
	t.out, t.text = out, append(t.text, traceHeader...)
	return t.flush()
}

// Add writes a path of the policy at that position.
func (t *Trace) Add(policy int, name string, path *recourse.Path) error {
	opening := append(encode.AppendCell(fmt.Appendf(nil, "%d,", policy+1), name), ',')
	var step []byte
	line := func(cells []byte, value float64) {
		t.text = append(encode.AppendNumber(append(append(t.text, step...), cells...), value), '\n')
	}
	for k := range path.Steps {
		s := &path.Steps[k]
		n := t.graph.Node(s.Node)
		step = append(strconv.AppendInt(append(step[:0], opening...), int64(k), 10), ',')
		if step = append(encode.AppendCell(step, n.Label()), ','); s.Outcome >= 0 {
			step = encode.AppendCell(step, n.Name(s.Outcome))
		}
		step = append(encode.AppendNumber(append(step, ','), s.Weight), ',')
		for kind, values := range [...][]float64{s.Control, s.Dual, s.State} {
			for _, l := range t.lines[n.Data()][kind] {
				line(l.cells, values[l.index])
			}
		}
		line([]byte("cost,,"), s.Cost)
		line([]byte("cost_to_go,,"), s.CostToGo)
		if err := t.flush(); err != nil {
			return err
		}
	}
	step = slices.Concat(opening, []byte(",,,,"))
	line([]byte("total,,"), totalOf(path))
	return t.flush()
}

func (t *Trace) flush() error {
	_, err := t.out.Write(t.text)
	t.text = t.text[:0]
	return err
}
