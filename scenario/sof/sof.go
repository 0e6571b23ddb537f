// Package sof reads policy graphs in StochOptFormat, version 1.0 and the drafts before it. It writes them,
// and the results of their validation scenarios. See docs/long-horizons.md.
//
// A subproblem becomes the data of a stage. Its incoming variables are the state x⁻, its random variables
// are inputs on which numbers of the stage depend, and all its other variables are columns.
package sof

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/recourse-solver/recourse/internal/files/modelfiles"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/scenario/internal/jsonscan"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// Options says how to read a file.
type Options struct {
	// Relax drops integrality, with a warning.
	Relax bool
}

// Problem is the content of a file.
type Problem struct {
	Model *scenario.Model
	// Validation lists the paths on which a policy is to be judged.
	Validation [][]Visit

	checksum    string
	subproblems map[string]*subproblem // by node
}

// Visit is one step of a validation scenario.
type Visit struct {
	Node string
	// Values are those of the node's inputs. They need not be among its outcomes.
	Values []float64
}

// ReadFile reads a file, which may be gzipped. A fault is reported with its line and the path to its key.
func ReadFile(ctx context.Context, path string, options Options) (*Problem, error) {
	return jsonscan.Open(path, func(r io.Reader, size int64) (*Problem, error) { return read(ctx, r, size, path, options) })
}

// Read is [ReadFile] for a stream.
func Read(ctx context.Context, r io.Reader, options Options) (*Problem, error) {
	return read(ctx, r, 0, "", options)
}

func read(ctx context.Context, source io.Reader, size int64, name string, options Options) (*Problem, error) {
	hash := sha256.New()
	file, err := jsonscan.Parse(ctx, io.TeeReader(source, hash), size, name)
	if err != nil {
		return nil, err
	}
	r := &reader{
		Problem: &Problem{Model: &scenario.Model{Graph: &scenario.PolicyGraph{}}, checksum: hex.EncodeToString(hash.Sum(nil))},
		options: options, file: file, outcomes: memory.Gauge{What: jsonscan.Reading},
	}
	for _, step := range []func(context.Context) error{r.readHeading, r.readNodes, r.readArcs, r.readValidation} {
		if err := errors.Join(step(ctx), file.Err()); err != nil {
			return nil, err
		}
	}
	if _, err := scenario.NewGraph(ctx, r.Model); err != nil {
		if name != "" {
			err = fmt.Errorf("%s: %w", name, err)
		}
		return nil, err
	}
	return r.Problem, nil
}

type reader struct {
	*Problem
	options  Options
	file     *jsonscan.Value
	draft    bool // a version before 1.0
	states   map[string]int
	position map[string]int       // of each node
	only     map[string][]float64 // the values of each node that has a single realization
	sensed   bool                 // a subproblem has stated the sense
	relaxed  int
	outcomes memory.Gauge
}

func (r *reader) readHeading(context.Context) error {
	if r.file.Kind != jsonscan.Object || r.file.Get("root").Kind == jsonscan.Null {
		r.file.Fail("%w: the key \"root\" is missing", modelfiles.ErrNotSOF)
		return nil
	}
	version := r.file.Get("version")
	major, minor := version.Get("major").Integer(math.MaxInt32), version.Get("minor").Integer(math.MaxInt32)
	if r.draft = major == 0; major > 1 || (major == 1 && minor > 0) {
		version.Fail("is %d.%d, and StochOptFormat is read up to version 1.0", major, minor)
	}
	root := r.file.Get("root")
	r.onlyKeys(r.file, "version", "name", "author", "date", "description", "root", "nodes", "subproblems", "validation_scenarios", "$schema")
	r.onlyKeys(root, "state_variables", "successors", "name")
	r.Model.Name, r.states = r.file.Get("name").Or(jsonscan.Text).Text(), map[string]int{}
	for _, state := range root.Get("state_variables").Members() {
		value := state
		if state.Kind == jsonscan.Object {
			value = state.Get("initial_value")
		}
		r.states[state.Key()] = len(r.states)
		r.Model.Graph.States, r.Model.InitialState = append(r.Model.Graph.States, state.Key()), append(r.Model.InitialState, value.Finite())
	}
	return nil
}

// onlyKeys refuses what the schema does not know, such as a misspelt key. The drafts had other keys.
func (r *reader) onlyKeys(object *jsonscan.Value, keys ...string) {
	if !r.draft {
		object.Only(keys...)
	}
}

func (r *reader) readNodes(ctx context.Context) error {
	stated, lowered := map[string]*jsonscan.Value{}, map[*jsonscan.Value]*subproblem{}
	for _, s := range r.file.Get("subproblems").Or(jsonscan.Object).Members() {
		r.onlyKeys(s, "state_variables", "random_variables", "subproblem")
		stated[s.Key()] = s
	}
	graph := r.Model.Graph
	r.position, r.subproblems, r.only = map[string]int{}, map[string]*subproblem{}, map[string][]float64{}
	for _, node := range r.file.Get("nodes").Members() {
		r.onlyKeys(node, "subproblem", "realizations", "successors")
		source := node // the first draft has the subproblem in the node
		if name := node.Get("subproblem"); name.Kind != jsonscan.Object || !r.draft {
			if source = stated[name.Text()]; source == nil {
				name.Fail("there is no subproblem %q", name.Text())
				return nil
			}
		}
		if node.Key() == "" {
			node.Fail("a node needs a name")
		}
		if lowered[source] == nil {
			lowered[source] = r.lower(source)
		}
		s := lowered[source]
		if err := ctx.Err(); err != nil || r.file.Err() != nil {
			return err
		}
		blocks, err := r.readLaw(node, s)
		if err != nil {
			return err
		}
		r.position[node.Key()], r.subproblems[node.Key()] = len(graph.Nodes), s
		graph.Nodes = append(graph.Nodes, scenario.PolicyNode{Name: node.Key(), Data: s.data, Blocks: blocks, Inputs: s.inputs})
	}
	if r.relaxed > 0 {
		r.Model.Warnings = append(r.Model.Warnings, fmt.Sprintf("integrality is dropped from %d of the variables", r.relaxed))
	}
	return nil
}

// sumTolerance bounds |Σp − 1| over a node's realizations.
const sumTolerance = 1e-6

func (r *reader) readLaw(node *jsonscan.Value, s *subproblem) ([]scenario.Block, error) {
	list := node.Get("realizations").Or(jsonscan.List)
	if len(list.Items()) == 0 {
		if len(s.inputs.Names) > 0 {
			list.Fail("there are none, but the subproblem has the random variable %q", s.inputs.Names[0])
		}
		return nil, nil
	}
	var block scenario.Block
	sum := 0.0
	for _, realization := range list.Items() {
		if err := r.outcomes.Take(program.ChangeBytes * float64(len(s.places)+len(s.terms))); err != nil || r.file.Err() != nil {
			return nil, err
		}
		r.onlyKeys(realization, "probability", "support")
		values, p := s.readSupport(realization.Get("support")), realization.Get("probability").Probability()
		block.Outcomes, sum = append(block.Outcomes, scenario.Outcome{Probability: p, Changes: s.changes(values)}), sum+p
		if len(list.Items()) == 1 {
			r.only[node.Key()] = values
		}
	}
	if math.Abs(sum-1) > sumTolerance {
		list.Fail("the probabilities sum to %.9g, not 1", sum)
	}
	return []scenario.Block{block}, nil
}

func (r *reader) readArcs(context.Context) error {
	graph, root := r.Model.Graph, r.file.Get("root")
	arc := func(to string, where, probability *jsonscan.Value) scenario.Arc {
		at, found := r.position[to]
		if !found {
			where.Fail("there is no node %q", to)
		}
		return scenario.Arc{To: at, Probability: probability.Probability()}
	}
	successors := func(of *jsonscan.Value) (arcs []scenario.Arc) {
		for _, to := range of.Get("successors").Or(jsonscan.Object).Members() {
			arcs = append(arcs, arc(to.Key(), to, to))
		}
		return arcs
	}
	graph.First = successors(root)
	for i, node := range r.file.Get("nodes").Members() {
		graph.Nodes[i].Successors = successors(node)
	}
	for _, edge := range r.file.Get("edges").Or(jsonscan.List).Items() {
		from, to := edge.Get("from"), edge.Get("to")
		a := arc(to.Text(), to, edge.Get("probability"))
		if at, found := r.position[from.Text()]; found {
			graph.Nodes[at].Successors = append(graph.Nodes[at].Successors, a)
		} else if from.Text() == root.Get("name").Text() {
			graph.First = append(graph.First, a)
		} else {
			from.Fail("there is no node %q", from.Text())
		}
	}
	if len(graph.First) == 0 {
		root.Fail("has no successors")
	}
	return nil
}

func (r *reader) readValidation(ctx context.Context) error {
	for _, path := range r.file.Get("validation_scenarios", "test_scenarios").Or(jsonscan.List).Items() {
		if r.draft && path.Kind == jsonscan.Object {
			path = path.Get("scenario")
		}
		visits := []Visit{}
		for _, step := range path.Items() {
			r.onlyKeys(step, "node", "support")
			node, support := step.Get("node").Text(), step.Get("support").Or(jsonscan.Object)
			s, values := r.subproblems[node], r.only[node]
			if s == nil {
				step.Get("node").Fail("there is no node %q", node)
			} else if values == nil || len(support.Members()) > 0 {
				values = s.readSupport(support)
			}
			if err := ctx.Err(); err != nil || r.file.Err() != nil {
				return err
			}
			visits = append(visits, Visit{node, values})
		}
		r.Validation = append(r.Validation, visits)
	}
	return nil
}
