package modeljson

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// maxWritten limits the outcomes of one stage, or the nodes of a tree, that are spelled out.
const maxWritten = 10_000_000

// WriteFile writes a model to a file, gzipped if its name ends in .gz. The file appears whole or not at all.
func WriteFile(ctx context.Context, path string, model *scenario.Model) error {
	return atomicfile.Write(ctx, path, func(w *bufio.Writer) error {
		if !strings.HasSuffix(strings.ToLower(path), ".gz") {
			return write(ctx, w, model)
		}
		packed := gzip.NewWriter(w)
		return errors.Join(write(ctx, packed, model), packed.Close())
	})
}

// Write writes a model with a finite law. It multiplies out independent blocks, and lists the nodes
// if the law is not independent between stages. The format has no place for a maximisation or for
// probabilities that do not sum to 1.
func Write(w io.Writer, model *scenario.Model) error { return write(context.Background(), w, model) }

func write(ctx context.Context, w io.Writer, model *scenario.Model) error {
	if model != nil && (model.Maximize || model.Unnormalized) {
		return errors.New("a JSON model is a minimisation whose probabilities sum to 1")
	}
	model, err := scenario.Unfold(ctx, model)
	if err != nil {
		return err
	}
	data, listed, err := completeStages(model)
	if err != nil {
		return err
	}
	p := &printer{Writer: bufio.NewWriter(w), ctx: ctx}
	p.open('{')
	p.key("format").text(formatName)
	if model.Name != "" {
		p.key("name").text(model.Name)
	}
	if len(model.InitialState) > 0 {
		p.key("initial_state").vector(model.InitialState)
	}
	p.key("stages").open('[')
	for s := 0; s < len(data) && ctx.Err() == nil; {
		given, repeat := &model.Stages[s], 1
		for s+repeat < len(data) && data[s+repeat] == data[s] && sameLaw(given, &model.Stages[s+repeat]) {
			repeat++
		}
		p.stage(given, data[s], repeat, !listed)
		s += repeat
	}
	if p.close(']'); listed {
		if err := p.nodes(model); err != nil {
			return err
		}
	}
	p.close('}')
	p.put("\n")
	return cmp.Or(ctx.Err(), p.Flush())
}

// completeStages checks the model. It returns the data of each stage, and whether nodes must be listed.
func completeStages(model *scenario.Model) (data []*stage.Data, listed bool, err error) {
	incoming := len(model.InitialState)
	for s, given := range model.Stages {
		switch {
		case given.Data == nil:
			return nil, false, fmt.Errorf("stages[%d] has no data", s)
		case s > 0 && given.Data == model.Stages[s-1].Data && incoming == data[s-1].Incoming():
			data = append(data, data[s-1])
		default:
			complete, err := given.Data.Complete(incoming)
			if err != nil {
				return nil, false, fmt.Errorf("stages[%d].%w", s, err)
			}
			data = append(data, complete)
		}
		outcomes := 1.0
		for _, b := range given.Blocks {
			outcomes *= float64(len(b.Outcomes))
			for _, o := range b.Outcomes {
				if err := data[s].Check(o.Changes); err != nil {
					return nil, false, fmt.Errorf("stages[%d].%w", s, err)
				}
				listed = listed || len(o.Later) > 0
			}
		}
		if outcomes == 0 || outcomes > maxWritten {
			return nil, false, fmt.Errorf("stages[%d] has a law that is continuous or too large to write (the limit is %d outcomes); write a sample of it", s, maxWritten)
		}
		incoming, listed = data[s].Outgoing(), listed || len(given.Nodes) > 0
	}
	return data, listed, nil
}

func sameLaw(a, b *scenario.Stage) bool {
	return a.Name == b.Name && len(a.Blocks) == len(b.Blocks) && (len(a.Blocks) == 0 || &a.Blocks[0] == &b.Blocks[0])
}

func (p *printer) stage(given *scenario.Stage, data *stage.Data, repeat int, withOutcomes bool) {
	p.next().open('{')
	if given.Name != "" {
		p.key("name").text(given.Name)
	}
	if repeat > 1 {
		p.key("repeat").number(float64(repeat))
	}
	p.group(dataGroup, data, func(f stage.Field) bool { return !isBlank(data, f) }, true)
	if withOutcomes && len(given.Blocks) > 0 {
		p.key("outcomes").open('[')
		p.outcomes(data, given.Blocks, scenario.Outcome{Probability: 1})
		p.close(']')
	}
	p.close('}')
}

// isBlank reports whether a field may be left out. Those that give the sizes may not.
func isBlank(d *stage.Data, f stage.Field) bool {
	if m := d.Matrix(f); m != nil {
		return m.Rows == 0 || (sparse.IsZero(m) && f != stage.ControlRows && f != stage.MonitorRows)
	}
	if v := d.Vector(f); v != nil {
		sizes := f == stage.ControlCost || f == stage.MonitorTarget || f == stage.DynamicsOffset
		return !slices.ContainsFunc(*v, func(x float64) bool { return sizes || x != omitted(f) })
	}
	return d.Constant == 0
}

// outcomes writes each combination of the blocks' outcomes, on top of those chosen so far.
func (p *printer) outcomes(data *stage.Data, blocks []scenario.Block, chosen scenario.Outcome) {
	if len(blocks) == 0 {
		p.next().open('{')
		p.outcome(data, chosen)
		p.close('}')
		return
	}
	for _, o := range blocks[0].Outcomes {
		if p.ctx.Err() != nil {
			return
		}
		o.Probability, o.Changes = o.Probability*chosen.Probability, slices.Concat(chosen.Changes, o.Changes)
		if chosen.Name != "" {
			o.Name = strings.TrimSuffix(chosen.Name+" "+o.Name, " ")
		}
		p.outcomes(data, blocks[1:], o)
	}
}

func (p *printer) outcome(data *stage.Data, o scenario.Outcome) {
	if o.Name != "" {
		p.key("name").text(o.Name)
	}
	p.key("probability").number(o.Probability)
	var changed [stage.Constant + 1]bool
	for _, c := range o.Changes {
		changed[c.Field] = true
	}
	p.group(dataGroup, data.With(o.Changes), func(f stage.Field) bool { return changed[f] }, false)
}

func (p *printer) nodes(model *scenario.Model) error {
	tree, err := scenario.NewTreeContext(p.ctx, model)
	if err != nil {
		return err
	}
	p.key("nodes").open('[')
	for s, before, first := 0, 0, 0; s < tree.Stages(); s, before, first = s+1, first, first+tree.Width(s) {
		if first+tree.Width(s) > maxWritten {
			return fmt.Errorf("the tree has more than %d nodes; write a sample of it", maxWritten)
		}
		for node := 0; node < tree.Width(s) && p.ctx.Err() == nil; node++ {
			o := scenario.Outcome{Probability: tree.Conditional(s, node), Changes: tree.AppendChanges(nil, s, node)}
			if name := tree.Name(s, node); name != fmt.Sprint(node+1) {
				o.Name = name
			}
			if p.next().open('{'); s == 0 {
				p.key("parent").put("null")
				o.Changes = rootChanges(&model.Stages[0])
			} else {
				p.key("parent").number(float64(before + tree.Parent(s, node)))
			}
			p.outcome(tree.Data(s), o)
			p.close('}')
		}
	}
	p.close(']')
	return nil
}

// rootChanges returns the changes of the first stage's one outcome, which a tree does not list.
func rootChanges(first *scenario.Stage) (changes []stage.Change) {
	var outcomes []scenario.Outcome
	for _, n := range first.Nodes {
		outcomes = append(outcomes, n.Outcome)
	}
	for _, b := range first.Blocks {
		outcomes = append(outcomes, b.Outcomes...)
	}
	for _, o := range outcomes {
		if o.Probability > 0 {
			changes = append(changes, o.Changes...)
		}
	}
	return changes
}
