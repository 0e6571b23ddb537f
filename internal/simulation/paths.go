// Package simulation follows trained policies on common paths, which are drawn or given, and records what they do.
// Common paths give a narrow interval for the difference of two policies.
package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/table"
	"github.com/recourse-solver/recourse/internal/history"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/sof"
)

// Paths says on which paths policies are followed. They are drawn from a policy's model unless one of the
// methods lists them.
type Paths struct {
	Options recourse.SimulateOptions
	// names is set for a table.
	names []string
}

// Name returns the name of a path: that in its table, or else its number from 1.
func (p *Paths) Name(index int) string {
	if p.names != nil {
		return p.names[index]
	}
	return strconv.Itoa(index + 1)
}

func (p *Paths) add(events []recourse.Event) {
	p.Options.Given = append(p.Options.Given, events)
	p.Options.Paths = len(p.Options.Given)
}

// ReadTable lists the paths of a table, and returns its warnings. The decimal mark is 0 unless the user has given it.
func (p *Paths) ReadTable(ctx context.Context, source *table.Source, graph *scenario.Graph, mark byte) ([]string, error) {
	paths, warnings, err := history.Read(ctx, source, graph, mark)
	for _, path := range paths {
		events := make([]recourse.Event, len(path.Steps))
		for k, step := range path.Steps {
			events[k] = recourse.Event(step)
		}
		p.names = append(p.names, path.Name)
		p.add(events)
	}
	return warnings, err
}

// TakeValidation lists the validation scenarios of a problem, which is nil for other formats.
func (p *Paths) TakeValidation(problem *sof.Problem, graph *scenario.Graph) error {
	if problem == nil || len(problem.Validation) == 0 {
		return errors.New("the model has no validation scenarios; those are part of a file in StochOptFormat")
	}
	position := map[string]int{}
	for i := range graph.Nodes() {
		position[graph.Node(i).Label()] = i
	}
	for k, visits := range problem.Validation {
		var events []recourse.Event
		for _, visit := range visits {
			i, reached := position[visit.Node]
			if !reached {
				return fmt.Errorf("validation scenario %d visits node %s, which no path of the model reaches, so the policy knows nothing of it", k+1, visit.Node)
			}
			events = append(events, recourse.Event{Node: i, Outcome: graph.Node(i).Inputs().Changes(visit.Values)})
		}
		p.add(events)
	}
	return nil
}

// IsChain reports whether every path of a model visits all nodes of its graph in order, with independent outcomes.
func IsChain(m *scenario.Model, graph *scenario.Graph) bool {
	listed := slices.ContainsFunc(m.Stages, func(st scenario.Stage) bool { return len(st.Nodes) > 1 })
	forked := len(graph.First()) > 1 || slices.ContainsFunc(graph.Futures(), func(arcs []scenario.Arc) bool { return len(arcs) > 1 })
	return !listed && !forked && !graph.Cyclic() && graph.Nodes() <= graph.Stages()
}

// DrawFromLaw lists paths of a chain whose graph holds only a sample of the law: path k takes draw k of each
// stage in a new sample.
func (p *Paths) DrawFromLaw(ctx context.Context, law *scenario.Model, graph *scenario.Graph) error {
	steps := graph.Nodes()
	if p.Options.MaxSteps > 0 {
		steps = min(steps, p.Options.MaxSteps)
	}
	const stepBytes = 200 // of an event, with the copy that the simulation makes
	if err := memory.Require("drawing the paths", stepBytes*float64(steps)*float64(p.Options.Paths)); err != nil {
		return err
	}
	fresh, err := scenario.SampleContext(ctx, law, scenario.SampleOptions{Counts: []int{p.Options.Paths}, Seed: ^p.Options.Seed})
	if err != nil {
		return err
	}
	draws, err := scenario.NewGraph(ctx, fresh)
	if err != nil {
		return err
	}
	if draws.Nodes() != graph.Nodes() {
		return errors.New("outcomes of this model change later stages, so fresh paths cannot be drawn beyond its sample; give them with --history")
	}
	for k := range p.Options.Paths {
		events := make([]recourse.Event, steps)
		for i := range events {
			events[i] = recourse.Event{Node: i, Outcome: draws.Node(i).AppendChanges(nil, k%draws.Node(i).Outcomes())}
		}
		if p.add(events); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// ResultSteps restates paths for a result file of StochOptFormat.
func ResultSteps(paths []*recourse.Path) [][]sof.Step {
	scenarios := make([][]sof.Step, len(paths))
	for k, path := range paths {
		for _, s := range path.Steps {
			scenarios[k] = append(scenarios[k], sof.Step{Objective: s.Cost, Columns: s.Control, Duals: s.Dual, State: s.State})
		}
	}
	return scenarios
}
