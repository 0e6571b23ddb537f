package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// shownStages is the most stages that the table lists in full.
const shownStages = 24

// infoCommand is "recourse info".
type infoCommand struct {
	model  modelFlags
	sample sampleFlags
	json   bool
}

// modelInfo is what "info --json" prints.
type modelInfo struct {
	Name      string      `json:"name"`
	Files     []string    `json:"files"`
	Sense     string      `json:"sense"`
	Stages    int         `json:"stages"`
	Scenarios jsonNumber  `json:"scenarios"`
	Quadratic bool        `json:"quadratic"`
	Integer   bool        `json:"integer,omitempty"`
	Extensive sizeInfo    `json:"extensive_form"`
	ByStage   []stageInfo `json:"by_stage"`
	Warnings  []string    `json:"warnings"`
	Graph     *graphInfo  `json:"graph,omitempty"`

	continuous bool
}

// graphInfo is the size of a policy graph.
type graphInfo struct {
	Nodes    int  `json:"nodes"`
	Outcomes int  `json:"outcomes"`
	Futures  int  `json:"futures"`
	Cyclic   bool `json:"cyclic"`
}

type sizeInfo struct {
	Columns  jsonNumber `json:"columns"`
	Rows     jsonNumber `json:"rows"`
	Nonzeros jsonNumber `json:"nonzeros"`
}

type stageInfo struct {
	Name string `json:"name"`
	sizeInfo
	State  int        `json:"state"`
	Blocks int        `json:"blocks"`
	Nodes  jsonNumber `json:"nodes"`
}

func newInfoCommand() *cobra.Command {
	c := &infoCommand{}
	cmd := &cobra.Command{
		Use:   "info [flags] " + modelUsage,
		Short: "Check a model and show its size, without solving it",
		Args:  modelArgs,
		RunE:  c.run,
	}
	cmd.Flags().SortFlags = false
	addJSONFlag(cmd, &c.json)
	c.model.register(cmd)
	c.sample.register(cmd)
	return cmd
}

func (c *infoCommand) run(cmd *cobra.Command, args []string) error {
	run := supervise(cmd, 0, false)
	defer run.release()
	var info *modelInfo
	_, err := run.setUp(func() (s *source, err error) {
		if s, err = c.model.load(args); err == nil {
			err = c.sample.apply(cmd, s)
		}
		if err == nil {
			info, err = describe(cmd.Context(), s)
		}
		return s, err
	})
	if err != nil {
		return run.unlessInterrupted("the check", err)
	}
	return printResult(c.json, info, info.write)
}

func describe(ctx context.Context, s *source) (*modelInfo, error) {
	m, widths := s.model, s.model.Widths()
	info := &modelInfo{
		Name: m.Name, Files: s.files, Sense: phrase.Sense(m.Maximize), Stages: len(widths),
		Scenarios: jsonNumber(m.Scenarios()), Warnings: orEmpty(m.Warnings),
	}
	if m.Graph != nil {
		return info, info.describeGraph(ctx, m, widths)
	}
	tree, err := checkedTree(ctx, m)
	if err != nil {
		return nil, err
	}
	for t, nodes := range widths {
		info.add(info.measure(m.Stages[t].Name, tree.Data(t), len(m.Stages[t].Blocks), nodes))
		for _, b := range m.Stages[t].Blocks {
			info.continuous = info.continuous || b.Sampler != nil
		}
	}
	return info, nil
}

// describeGraph shows each stage by its node with the most nonzeros.
func (info *modelInfo) describeGraph(ctx context.Context, m *scenario.Model, widths []float64) error {
	g, err := scenario.NewGraph(ctx, m)
	if err != nil {
		return err
	}
	info.Graph = &graphInfo{Nodes: g.Nodes(), Futures: len(g.Futures()), Cyclic: g.Cyclic()}
	for i := 0; i < g.Nodes(); {
		var largest stageInfo
		first := i
		for ; i < g.Nodes() && g.Node(i).Stage() == g.Node(first).Stage(); i++ {
			n := g.Node(i)
			if size := info.measure(n.Label(), n.Data(), len(n.Blocks()), widths[n.Stage()]); i == first || size.Nonzeros > largest.Nonzeros {
				largest = size
			}
			info.Graph.Outcomes += n.Outcomes()
		}
		if i > first+1 {
			largest.Name = phrase.Quantity(i-first, "node")
		}
		info.add(largest)
	}
	return nil
}

// measure returns the size of a stage, and notes what kind of problem it is.
func (info *modelInfo) measure(name string, d *stage.Data, blocks int, nodes float64) stageInfo {
	u, v := &d.Control, &d.Monitor
	columns, rows := d.Controls()-u.Auxiliary, d.Monitors()-v.Auxiliary
	nonzeros := int(v.State.Start[rows])
	for _, j := range v.Control.Index[:v.Control.Start[rows]] {
		if int(j) < columns {
			nonzeros++
		}
	}
	info.Quadratic = info.Quadratic || !sparse.IsZero(&u.Quadratic) || !sparse.IsZero(&v.Quadratic)
	info.Integer = info.Integer || len(u.Integer) > 0
	return stageInfo{
		Name: name, sizeInfo: sizeInfo{jsonNumber(columns), jsonNumber(rows), jsonNumber(nonzeros)},
		State: d.Outgoing(), Blocks: blocks, Nodes: jsonNumber(nodes),
	}
}

func (info *modelInfo) add(s stageInfo) {
	info.ByStage = append(info.ByStage, s)
	info.Extensive.Columns += s.Nodes * s.Columns
	info.Extensive.Rows += s.Nodes * s.Rows
	info.Extensive.Nonzeros += s.Nodes * s.Nonzeros
}

func (n jsonNumber) grouped() string {
	if n-n != 0 {
		return "-"
	}
	return phrase.Grouped(float64(n))
}

func (info *modelInfo) write(out *bytes.Buffer) {
	objective, scenarios := info.Sense+", linear", info.Scenarios.grouped()
	if info.Quadratic {
		objective = info.Sense + ", quadratic"
	}
	if info.Integer {
		objective += ", with integer columns"
	}
	switch {
	case info.continuous:
		scenarios = "continuous; solve with --sample"
	case info.Graph != nil && info.Graph.Cyclic:
		scenarios = "without end: the graph has a cycle"
	case math.IsInf(float64(info.Scenarios), 1):
		scenarios = "more than 1e308"
	}
	rows := [][]string{
		{"model", info.Name}, {"files", strings.Join(info.Files, " ")}, {"objective", objective},
		{"stages", phrase.Grouped(float64(info.Stages))}, {"scenarios", scenarios},
	}
	if g := info.Graph; g != nil {
		rows = append(rows, []string{"graph", fmt.Sprintf("%s with %s and %s",
			phrase.Quantity(g.Nodes, "node"), phrase.Quantity(g.Outcomes, "outcome"), phrase.Quantity(g.Futures, "distinct future"))})
	}
	if info.Name == "" {
		rows = rows[1:]
	}
	writeTable(out, "", 2, rows)
	out.WriteString("\n")
	rows = [][]string{{"stage", "name", "columns", "rows", "nonzeros", "state", "blocks", "nodes"}}
	for t, s := range info.ByStage {
		switch {
		case info.Stages <= shownStages || t < 3 || t >= info.Stages-3:
			rows = append(rows, []string{
				strconv.Itoa(t), s.Name, s.Columns.grouped(), s.Rows.grouped(), s.Nonzeros.grouped(),
				phrase.Grouped(float64(s.State)), phrase.Grouped(float64(s.Blocks)), s.Nodes.grouped(),
			})
		case t == 3:
			rows = append(rows, []string{"..."})
		}
	}
	total := info.Extensive
	writeTable(out, "", 2, append(rows, []string{"all", "nodes", total.Columns.grouped(), total.Rows.grouped(), total.Nonzeros.grouped()}))
}
