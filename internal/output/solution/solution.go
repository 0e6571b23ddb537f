// Package solution writes the policy of a solve as CSV or JSON, and reads it back as a first-stage
// decision or a warm start. docs/command.md gives the format.
package solution

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/encode"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// jsonFormat versions the JSON solution file.
const jsonFormat = "recourse-solution/1"

const csvHeader = "stage,node,parent,scenario,probability,kind,name,value\n"

// Layout says how a solution is written.
type Layout struct {
	// JSON is the alternative to CSV.
	JSON bool
	// WithState is for models whose state is more than a copy of decisions.
	WithState bool
}

// Write streams the policy of a result. After each node it tells progress how many are written, and
// ends if that returns an error.
func (l Layout) Write(ctx context.Context, w io.Writer, r *recourse.Result, progress func(written int) error) error {
	text, appendNode, end := []byte(csvHeader), l.appendCSV, ""
	if l.JSON {
		text, appendNode, end = jsonOpening(r), l.appendJSON, "\n]}\n"
	}
	written := 0
	err := r.Walk(ctx, func(n *recourse.Node) error {
		written++
		text = appendNode(text, n)
		_, err := w.Write(text)
		text = text[:0]
		return errors.Join(err, progress(written))
	})
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, end)
	return err
}

func jsonOpening(r *recourse.Result) []byte {
	return fmt.Appendf(nil, `{"format":%q,"status":%q,"sense":%q,"objective":%s,"bound":%s,"nodes":[`,
		jsonFormat, r.Status, phrase.Sense(r.Maximize), encode.AppendJSONNumber(nil, r.Objective), encode.AppendJSONNumber(nil, r.Bound))
}

func (l Layout) appendJSON(out []byte, n *recourse.Node) []byte {
	parent := "null"
	if n.Stage > 0 { // the root comes first
		out, parent = append(out, ','), strconv.Itoa(n.Parent)
	}
	out = fmt.Appendf(out, "\n"+`{"stage":%d,"node":%d,"parent":%s,"scenario":`, n.Stage, n.Index, parent)
	out = encode.AppendJSONString(out, n.Name)
	out = encode.AppendJSONNumber(append(out, `,"probability":`...), n.Probability)
	out = encode.AppendJSONNumber(append(out, `,"cost":`...), n.Cost)
	out = encode.AppendJSONValues(append(out, `,"decisions":`...), n.Decisions)
	out = encode.AppendJSONValues(append(out, `,"duals":`...), n.Duals)
	if l.WithState {
		out = append(out, `,"state":[`...)
		for i, x := range n.State {
			if i > 0 {
				out = append(out, ',')
			}
			out = encode.AppendJSONNumber(out, x)
		}
		out = append(out, ']')
	}
	return append(out, '}')
}

func (l Layout) appendCSV(out []byte, n *recourse.Node) []byte {
	parent := ""
	if n.Stage > 0 {
		parent = strconv.Itoa(n.Parent)
	}
	node := encode.AppendCell(fmt.Appendf(nil, "%d,%d,%s,", n.Stage, n.Index, parent), n.Name)
	node = encode.AppendNumber(append(node, ','), n.Probability)
	line := func(kind, name string, value float64) {
		out = append(append(append(append(out, node...), ','), kind...), ',')
		out = append(encode.AppendNumber(append(encode.AppendCell(out, name), ','), value), '\n')
	}
	for _, v := range n.Decisions {
		line("decision", v.Name, v.Value)
	}
	for _, v := range n.Duals {
		line("dual", v.Name, v.Value)
	}
	if l.WithState {
		for i, x := range n.State {
			line("state", "x"+strconv.Itoa(i), x)
		}
	}
	line("cost", "", n.Cost)
	return out
}
