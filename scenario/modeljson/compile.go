package modeljson

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
	"github.com/recourse-solver/recourse/stage"
)

// item is a record with its place in the file: stages[stage], its outcomes[index], or nodes[index].
type item struct {
	*record
	stage, index int // −1 where they do not apply
}

func (it item) fault(line int, key, format string, args ...any) error {
	path := fmt.Sprintf("stages[%d]", it.stage)
	if it.stage < 0 {
		path = fmt.Sprintf("nodes[%d]", it.index)
	} else if it.index >= 0 {
		path += fmt.Sprintf(".outcomes[%d]", it.index)
	}
	if key != "" {
		path += "." + key
	}
	return &Error{Line: line, Path: path, Cause: fmt.Sprintf(format, args...)}
}

// blame places an error of package stage in the item.
func (it item) blame(err error) error {
	fault, ok := errors.AsType[*stage.FieldError](err)
	if !ok {
		return err
	}
	line := it.line
	if v := it.find(fault.Field); v != nil {
		line = v.line
	}
	return it.fault(line, fault.Field.String(), "%s", fault.Cause)
}

func (r *record) find(f stage.Field) *value {
	if at := slices.IndexFunc(r.values, func(v value) bool { return v.field == f }); at >= 0 {
		return &r.values[at]
	}
	return nil
}

// widest returns the longest vector or side of a matrix in the record and its outcomes.
func (r *record) widest() (size int) {
	for _, v := range r.values {
		if size = max(size, len(v.vector)); v.matrix != nil {
			size = max(size, v.matrix.Rows, v.matrix.Cols)
		}
	}
	for _, outcome := range r.outcomes {
		size = max(size, outcome.widest())
	}
	return size
}

// compiler turns a document into a model.
type compiler struct {
	*document
	model     *scenario.Model
	allowance int64
	work      *phase.Phase
	kept      memory.Gauge
	// levels lists the nodes at each depth, and position gives each node's place in its level.
	levels   [][]item
	position []int
}

func (d *document) model(ctx context.Context, allowance int64) (*scenario.Model, error) {
	c := &compiler{document: d, model: &scenario.Model{Name: d.name, InitialState: d.initialState}, allowance: allowance}
	stages, dimensions, variants := 0, int64(0), len(d.nodes)
	for i, r := range d.stages {
		if stages += r.repeat; stages > maxStages {
			return nil, item{r, i, -1}.fault(r.line, "repeat", "brings the stages beyond the limit of %d", maxStages)
		}
		if dimensions += int64(r.repeat) * int64(r.widest()); dimensions > maxDimensions {
			return nil, item{r, i, -1}.fault(r.line, "repeat", "brings the sum of the stages' dimensions beyond the limit of %d", maxDimensions)
		}
		variants += len(r.outcomes)
	}
	c.work, c.kept.What = phase.Begin(ctx, "checking the model", float64(stages+variants)), jsonscan.Reading
	defer c.work.End()
	if err := c.kept.Take(stageBytes*float64(stages) + variantBytes*float64(variants)); err != nil {
		return nil, err
	}
	if err := c.arrangeNodes(stages); err != nil {
		return nil, err
	}
	if len(d.initialState) == 0 {
		c.model.InitialState = make([]float64, c.initialSize())
	}
	incoming := len(c.model.InitialState)
	for i, r := range d.stages {
		if err := c.addStage(item{r, i, -1}, incoming); err != nil {
			return nil, err
		}
		incoming = c.model.Stages[len(c.model.Stages)-1].Data.Outgoing()
	}
	return c.model, nil
}

// initialSize is the length of the state that the first stage acts on.
func (c *compiler) initialSize() int {
	records := slices.Concat(c.stages[:1], c.stages[0].outcomes, c.nodes[:min(1, len(c.nodes))])
	for _, r := range records {
		for _, v := range r.values {
			if v.field == stage.StateCost && len(v.vector) > 0 {
				return len(v.vector)
			}
			if (v.field == stage.DynamicsState || v.field == stage.MonitorState) && v.matrix.Cols > 0 {
				return v.matrix.Cols
			}
		}
	}
	return 0
}

// addStage appends the copies of a stage. They share their data, but for the first if its incoming
// state has another length.
func (c *compiler) addStage(it item, incoming int) error {
	first := len(c.model.Stages)
	var variants []item
	for k, r := range it.outcomes {
		variants = append(variants, item{r, it.stage, k})
	}
	switch {
	case len(variants) > 0 && len(c.nodes) > 0:
		return it.fault(it.line, "outcomes", `cannot stand beside "nodes"`)
	case len(variants) > 1 && first == 0:
		return it.fault(it.line, "outcomes", "are more than one, but the first stage is the root alone")
	case len(variants) > 0:
		if err := c.normalize(variants, func(format string, args ...any) error { return it.fault(it.line, "outcomes", format, args...) }); err != nil {
			return err
		}
	}
	variants = append(variants, slices.Concat(c.levels[min(first, len(c.levels)):min(first+it.repeat, len(c.levels))]...)...)
	var shared scenario.Stage
	for depth := first; depth < first+it.repeat; depth++ {
		var err error
		if shared.Data == nil || shared.Data.Incoming() != incoming {
			if shared, err = c.compileStage(it, incoming, variants); err != nil {
				return err
			}
		}
		next := shared
		if next.Nodes, err = c.listNodes(depth, shared.Data); err != nil {
			return err
		}
		c.model.Stages, incoming = append(c.model.Stages, next), shared.Data.Outgoing()
		if err := c.work.Tick(1); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiler) compileStage(it item, incoming int, variants []item) (scenario.Stage, error) {
	data, err := c.complete(it, incoming, variants)
	if err != nil || len(it.outcomes) == 0 {
		return scenario.Stage{Name: it.name, Data: data}, err
	}
	outcomes := make([]scenario.Outcome, len(it.outcomes))
	for k := range outcomes {
		if outcomes[k], err = c.outcome(variants[k], data); err != nil {
			return scenario.Stage{}, err
		}
	}
	if len(outcomes) == 1 {
		return scenario.Stage{Name: it.name, Data: data.With(outcomes[0].Changes)}, nil
	}
	return scenario.Stage{Name: it.name, Data: data, Blocks: []scenario.Block{{Outcomes: outcomes}}}, nil
}

// complete returns the checked data of a stage. A size that none of its own fields gives comes from
// the first of its outcomes or nodes that does.
func (c *compiler) complete(it item, incoming int, variants []item) (*stage.Data, error) {
	given := &stage.Data{}
	given.Control.Names, given.Monitor.Names = it.labels[0], it.labels[1]
	for _, v := range it.values {
		v.storeIn(given)
	}
	if c.allowance -= int64(incoming); c.allowance < 0 {
		return nil, it.fault(it.line, "", "%s", tooMuchImplied)
	}
	width := max(incoming, it.widest())
	if err := cmp.Or(c.kept.Take(dataBytes+componentBytes*float64(width)), c.work.Tick(width)); err != nil {
		return nil, err
	}
	data, err := given.Complete(incoming)
	if err != nil {
		return nil, it.blame(err)
	}
	for _, variant := range variants {
		for _, v := range variant.values {
			if it.find(v.field) != nil || !v.enlarges(data) {
				continue
			}
			v.blank().storeIn(given)
			if data, err = given.Complete(incoming); err != nil {
				return nil, variant.blame(err)
			}
		}
	}
	if count := len(it.integer); count > 0 && it.integer[count-1] >= data.Controls() {
		return nil, it.fault(it.line, "control.integer", "has the index %d, but there are %d controls, counted from 0", it.integer[count-1], data.Controls())
	}
	data.Control.Integer = it.integer
	return data, nil
}

func (v value) storeIn(d *stage.Data) {
	switch {
	case v.field == stage.Constant:
		d.Constant = v.vector[0]
	case v.matrix != nil:
		*d.Matrix(v.field) = *v.matrix
	default:
		*d.Vector(v.field) = v.vector
	}
}

// enlarges reports whether the value has a size that is 0 in the data.
func (v value) enlarges(d *stage.Data) bool {
	if m := d.Matrix(v.field); m != nil {
		return (m.Rows == 0 && v.matrix.Rows > 0) || (m.Cols == 0 && v.matrix.Cols > 0)
	}
	return v.field != stage.Constant && len(*d.Vector(v.field)) == 0 && len(v.vector) > 0
}

// blank returns the value of the same size that is left out.
func (v value) blank() value {
	if v.matrix != nil {
		v.matrix = &stage.Matrix{Rows: v.matrix.Rows, Cols: v.matrix.Cols, Start: make([]int32, v.matrix.Rows+1)}
	}
	v.vector = slices.Repeat([]float64{omitted(v.field)}, len(v.vector))
	return v
}

// outcome returns the changes by which an outcome or a node replaces the fields that it gives.
func (c *compiler) outcome(it item, data *stage.Data) (scenario.Outcome, error) {
	o := scenario.Outcome{Name: it.name, Probability: it.probability}
	for side, names := range [2][]string{data.Control.Names, data.Monitor.Names} {
		if it.labels[side] != nil && !slices.Equal(it.labels[side], names) {
			return o, it.fault(it.line, [2]string{"control.names", "monitor.names"}[side], "differ from those of the stage, which hold for all its nodes")
		}
	}
	if it.integer != nil && !slices.Equal(it.integer, data.Control.Integer) {
		return o, it.fault(it.line, "control.integer", "differs from that of the stage, which holds for all its nodes")
	}
	for _, v := range it.values {
		if cause := v.misfit(data); cause != "" {
			return o, it.fault(v.line, v.field.String(), "%s", cause)
		}
		var compared int
		o.Changes, compared = v.appendChanges(o.Changes, data)
		if c.allowance -= int64(compared); c.allowance < 0 {
			return o, it.fault(v.line, v.field.String(), "%s", tooMuchImplied)
		}
	}
	if err := cmp.Or(c.kept.Take(program.ChangeBytes*float64(cap(o.Changes))), c.work.Tick(1+len(o.Changes)+data.Controls()+data.Monitors())); err != nil {
		return o, err
	}
	return o, it.blame(data.Check(o.Changes))
}

// misfit says how the value's size differs from the data's. An empty list fits any size.
func (v value) misfit(d *stage.Data) string {
	if m := d.Matrix(v.field); m != nil && v.matrix.Rows > 0 && (v.matrix.Rows != m.Rows || v.matrix.Cols != m.Cols) {
		return fmt.Sprintf("is %d × %d where %d × %d is needed", v.matrix.Rows, v.matrix.Cols, m.Rows, m.Cols)
	}
	if base := d.Vector(v.field); base != nil && len(v.vector) > 0 && len(v.vector) != len(*base) {
		return fmt.Sprintf("has %d numbers where %d are needed", len(v.vector), len(*base))
	}
	return ""
}

// appendChanges appends what differs between the data and the value. It also returns how many of
// those changes the value's text does not hold.
func (v value) appendChanges(changes []stage.Change, d *stage.Data) (_ []stage.Change, implied int) {
	put := func(row, col int, value float64) {
		if change := (stage.Change{Field: v.field, Row: int32(row), Col: int32(col), Value: value}); d.Value(change) != value {
			changes = append(changes, change)
		}
	}
	if v.matrix == nil {
		if base := d.Vector(v.field); base != nil && len(v.vector) == 0 {
			v.vector, implied = slices.Repeat([]float64{omitted(v.field)}, len(*base)), len(*base)
		}
		for i, value := range v.vector {
			put(i, 0, value)
		}
		return changes, implied
	}
	for _, e := range v.matrix.Entries() {
		put(e.Row, e.Col, e.Value)
	}
	base := d.Matrix(v.field)
	for i := range base.Rows {
		index, _ := base.Row(i)
		for _, j := range index {
			if v.matrix.Rows == 0 || sparse.Find(v.matrix, i, int(j)) < 0 {
				put(i, int(j), 0)
				implied++
			}
		}
	}
	return changes, implied + base.Rows - v.matrix.Rows
}

// normalize scales the probabilities of siblings to the sum 1, if they are near it.
func (c *compiler) normalize(siblings []item, fault func(format string, args ...any) error) error {
	sum := 0.0
	for _, it := range siblings {
		sum += it.probability
	}
	const rounding, maxWarnings = 1e-12, 10
	if math.Abs(sum-1) > deterministic.ProbabilitySlack+rounding {
		return fault("the probabilities sum to %.9g, not 1", sum)
	}
	if !deterministic.IsWhole(sum) && len(c.model.Warnings) < maxWarnings {
		c.model.Warnings = append(c.model.Warnings, fault("the probabilities sum to %.9g and are normalised", sum).Error())
	}
	for _, it := range siblings {
		if math.Abs(sum-1) > rounding {
			it.probability /= sum
		}
	}
	return nil
}
