package folder

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
)

// conditionalSlack is how far a node's condProb may be from what its scenarios give, as when rounded.
const conditionalSlack = 1e-3

// nonantsFile is mpi-sppy's account of one scenario.
type nonantsFile struct {
	ScenarioData struct {
		Name string `json:"name"`
		// ScenProb is a number or "uniform".
		ScenProb json.RawMessage `json:"scenProb"`
	} `json:"scenarioData"`
	TreeData struct {
		Nodes map[string]struct {
			CondProb *float64 `json:"condProb"`
			NonAnts  []string `json:"nonAnts"`
		} `json:"nodes"`
	} `json:"treeData"`
}

// readNonants reads mpi-sppy's files, and returns what to divide the probabilities by.
func (r *reader) readNonants(ctx context.Context) (divisor float64, err error) {
	unclaimed := maps.Clone(r.files.Nonants)
	for _, m := range r.members {
		if delete(unclaimed, m.Name); m.Nonants == "" {
			return 0, text.Errorf(m.Model, 0, "other models have their _nonants.json, but %s_nonants.json is missing", m.Name)
		}
	}
	if len(unclaimed) > 0 {
		stem := slices.Min(slices.Collect(maps.Keys(unclaimed)))
		return 0, text.Errorf(unclaimed[stem], 0, "its model, %s.lp or %[1]s.mps, is missing", stem)
	}
	if r.options.FirstStage != "" {
		r.warn(r.path, "the first-stage patterns are ignored; the _nonants.json files give the stages")
	}
	for _, file := range r.files.Probabilities {
		r.warn(file, "this table is not read; the _nonants.json files give the probabilities")
	}
	nodes := map[string]*node{}
	err = inOrder(ctx, r.options.Workers, 0, len(r.members),
		func(s int) (*member, error) { return r.members[s].withNonants(ctx, len(r.members)) },
		func(s int, read *member) error {
			r.members[s] = read
			return r.joinRoute(read, nodes)
		})
	if err != nil {
		return 0, err
	}
	return r.checkSum(r.path, false)
}

// withNonants returns a copy of the member with what its file says. Its nodes are not yet shared.
func (m member) withNonants(ctx context.Context, count int) (*member, error) {
	data, err := text.ReadFile(ctx, m.Nonants)
	if err != nil {
		return nil, err
	}
	var file nonantsFile
	if err := json.Unmarshal(data, &file); err != nil {
		return nil, jsonFault(m.Nonants, data, err)
	}
	m.Name, m.probability = cmp.Or(file.ScenarioData.Name, m.Name), -1
	if p := file.ScenarioData.ScenProb; string(p) == `"uniform"` {
		m.probability = 1 / float64(count)
	} else if json.Unmarshal(p, &m.probability) != nil || !deterministic.IsWeight(m.probability, false) {
		return nil, text.Errorf(m.Nonants, 0, "scenarioData.scenProb must be a number between 0 and 1")
	}
	nodes := file.TreeData.Nodes
	if _, found := nodes["ROOT"]; !found {
		return nil, text.Errorf(m.Nonants, 0, "treeData.nodes has no ROOT")
	}
	// A name sorts before those that continue it.
	for t, name := range slices.Sorted(maps.Keys(nodes)) {
		if (t == 0 && name != "ROOT") || (t > 0 && !strings.HasPrefix(name, m.route[t-1].name+"_")) {
			return nil, text.Errorf(m.Nonants, 0, "the node %.60q is not on one path with the others, as in ROOT, ROOT_1, ROOT_1_0", name)
		}
		columns := nodes[name].NonAnts
		if columns == nil {
			return nil, text.Errorf(m.Nonants, 0, "the node %.60q has no list nonAnts", name)
		}
		slices.Sort(columns)
		m.route = append(m.route, &node{name: name, columns: slices.Compact(columns), conditional: nodes[name].CondProb, source: m.Nonants})
	}
	return &m, nil
}

func jsonFault(path string, data []byte, err error) error {
	offset := int64(len(data))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = mistyped.Offset, fmt.Errorf("%s cannot be a JSON %s", cmp.Or(mistyped.Field, "the file"), mistyped.Value)
	}
	return text.Errorf(path, 1+bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n")), "%w", err)
}

// joinRoute replaces a member's nodes by those of the same name that earlier members brought.
func (r *reader) joinRoute(m *member, nodes map[string]*node) error {
	if first := r.members[0]; len(m.route) != len(first.route) {
		return text.Errorf(m.Nonants, 0, "the path has %d nodes, but that of %s has %d; all scenarios must have the same number of stages",
			len(m.route), filepath.Base(first.Nonants), len(first.route))
	}
	for t, own := range m.route {
		// The name alone would do, but for a file that leaves out a node between two others.
		key := own.name
		if t > 0 {
			key = fmt.Sprint(m.route[t-1].order, " ", key)
		}
		if nodes[key] == nil {
			own.order, nodes[key] = len(nodes), own
		}
		if m.route[t] = nodes[key]; !slices.Equal(own.columns, nodes[key].columns) {
			return text.Errorf(m.Nonants, 0, "the node %s has other nonAnts than in %s", own.name, filepath.Base(nodes[key].source))
		}
	}
	return nil
}

// checkConditionals warns of the first condProb that contradicts the scenarios' probabilities.
func (r *reader) checkConditionals() {
	for t := 1; t < r.tree.stages()-1; t++ {
		for n, within := range r.tree.levels[t] {
			own, implied := r.members[within.first].route[t], r.tree.conditional(t, n)
			if own.conditional != nil && math.Abs(*own.conditional-implied) > conditionalSlack {
				r.warn(own.source, "the node %s has the condProb %.9g, but its scenarios' scenProb give %.9g, which is taken", own.name, *own.conditional, implied)
				return
			}
		}
	}
}

// stageByNodes puts each column in the first stage with a node that lists it, or else in the last.
func (r *reader) stageByNodes() error {
	u, last := r.union, r.tree.stages()-1
	u.Stages = last + 1
	byPlainName := map[string]int32{}
	for j := range u.Columns {
		u.Columns[j].Stage = last
		plain := deterministic.Plain(u.Columns[j].Name)
		if _, taken := byPlainName[plain]; taken {
			byPlainName[plain] = -1
		} else {
			byPlainName[plain] = int32(j)
		}
	}
	for t := range last {
		listed := make([]map[int32]bool, len(r.tree.levels[t]))
		var staged []int32
		for n, within := range r.tree.levels[t] {
			own := r.members[within.first].route[t]
			listed[n] = make(map[int32]bool, len(own.columns))
			for _, name := range own.columns {
				j, found := u.columns.find(name)
				if !found {
					j, found = byPlainName[deterministic.Plain(name)]
				}
				if !found || j < 0 {
					return text.Errorf(own.source, 0, "the node %s lists %.60q, which is the name of no column in the models", own.name, name)
				}
				if listed[n][j] = true; u.Columns[j].Stage > t {
					u.Columns[j].Stage, staged = t, append(staged, j)
				}
			}
		}
		if err := r.checkUnlisted(t, staged, listed); err != nil {
			return err
		}
	}
	return nil
}

// checkUnlisted refuses a column that one node of a stage decides, and that others leave for later.
func (r *reader) checkUnlisted(t int, staged []int32, listed []map[int32]bool) error {
	for n, within := range r.tree.levels[t] {
		for _, j := range staged {
			for s := within.first; !listed[n][j] && s < within.end; s++ {
				if m := r.members[s]; r.union.hasColumn(s, j) {
					return text.Errorf(m.Nonants, 0, "the node %s does not list %.60q, as another of its stage does; a column must have one stage in all scenarios",
						m.route[t].name, r.union.Columns[j].Name)
				}
			}
		}
	}
	return nil
}
