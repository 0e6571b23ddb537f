package smps

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// scenarioLaw is what the section SCENARIOS states.
type scenarioLaw struct {
	scenarios     []path
	scenarioNames names
	scenarioTotal float64        // what their probabilities are divided by
	rootName      string         // what the first scenario calls its parent
	repeatedNames map[int32]bool // the scenarios whose name a later one has too
}

// path is one scenario.
type path struct {
	outcome
	parent int // −1 for ROOT
	branch int // the first stage in which it has a node of its own
	line   int
}

// What path.branch holds until the branching stage is found from the scenario's data.
const (
	periodOmitted = -1
	periodUnknown = -2
)

func unquoted(field []byte) []byte { return bytes.Trim(field, `'"`) }

func isRoot(name []byte) bool { return bytes.EqualFold(unquoted(name), []byte("ROOT")) }

// readScenario reads "SC name parent probability [period]". A bound on the objective may follow.
func (r *stoch) readScenario() error {
	r.dropExtra(5)
	f := r.fields
	if len(f) != 4 && len(f) != 5 {
		return r.expected("SC, a name, a parent, a probability and a period")
	}
	parent, err := r.findParent(unquoted(f[2]))
	if err != nil {
		return err
	}
	p, err := probability(f[3])
	if err != nil {
		return err
	}
	branch := periodOmitted
	if len(f) == 5 {
		if branch, err = r.findBranch(f[4]); err != nil {
			return err
		}
	}
	if err := r.nameScenario(unquoted(f[1])); err != nil {
		return err
	}
	r.scenarios = append(r.scenarios, path{outcome{probability: p}, parent, branch, r.line})
	r.opened = &r.scenarios[len(r.scenarios)-1].outcome
	return nil
}

func (r *stoch) findParent(name []byte) (int, error) {
	switch parent, found := r.scenarioNames.find(name); {
	case found && r.repeatedNames[parent]:
		return 0, fmt.Errorf("the parent %s is declared twice", quote(name))
	case found:
		return int(parent), nil
	case isRoot(name), r.rootName != "" && string(name) == r.rootName:
		return -1, nil
	case r.lenient && len(r.scenarios) == 0:
		r.rootName = string(name)
		r.note(r.line, "the first scenario's parent %s is taken as ROOT", quote(name))
		return -1, nil
	default:
		return 0, fmt.Errorf("%w; a parent must come before its children", r.scenarioNames.unknown("scenario", name))
	}
}

func (r *stoch) findBranch(name []byte) (int, error) {
	period, found := r.findPeriod(name)
	if !found && r.lenient {
		period = slices.IndexFunc(r.periods.list, func(known string) bool { return strings.EqualFold(known, string(name)) })
		found = period >= 0
	}
	switch {
	case found:
		return max(period, 1), nil
	case !r.lenient:
		return 0, r.periods.unknown("period", name)
	}
	r.note(r.line, "period %s is not in the time file; the scenario branches where it first differs from its parent", quote(name))
	return periodUnknown, nil
}

func (r *stoch) nameScenario(name []byte) error {
	earlier, repeated := r.scenarioNames.find(name)
	switch {
	case repeated && !r.lenient:
		return fmt.Errorf("scenario %s is declared twice", quote(name))
	case len(r.scenarios) > 0 && r.rootName != "" && string(name) == r.rootName:
		return fmt.Errorf("scenario %s is the parent of the first; a parent must come before its children", quote(name))
	}
	if repeated {
		unique := fmt.Appendf(nil, "%s#%d", name, len(r.scenarios)+1)
		r.note(r.line, "two scenarios have the name %s; this one becomes %s", quote(name), unique)
		r.repeatedNames[earlier], name = true, unique
	}
	r.scenarioNames.add(name)
	return nil
}
