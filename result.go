package recourse

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
)

// Status says how a solve ended. Its String is the word that the command prints.
type Status = decomp.Status

// The ways in which a solve ends.
const (
	Unsolved       = decomp.Unsolved
	Optimal        = decomp.Optimal
	Infeasible     = decomp.Infeasible
	Unbounded      = decomp.Unbounded
	TimeLimit      = decomp.TimeLimit
	IterationLimit = decomp.IterationLimit
	Interrupted    = decomp.Interrupted
	Stalled        = decomp.Stalled
	// Converged is for Train alone.
	Converged = contract.Converged
)

// Result is an answer with its proof, in the sense of the user's objective.
type Result struct {
	Status   Status
	Maximize bool
	// Objective is the evaluated cost of a feasible policy, and Bound a bound on the optimum.
	// Each is infinite if none is known.
	Objective, Bound float64
	// Gap is |Objective − Bound| / max(1, |Objective|).
	Gap float64
	// Method is the one that gave the answer; never Auto. It is empty if the solve was stopped before one was chosen.
	Method     Method
	Iterations int
	// SearchNodes counts the solved nodes of the branch-and-bound tree, in a model with integer columns.
	SearchNodes int
	// Restarts counts the interactive restarts of PDSD and PDCG.
	Restarts  decomp.Restarts
	Elapsed   time.Duration
	Stages    int
	Scenarios int
	// FirstStage is the root's decision in the model's order. It is nil if none is known.
	FirstStage []Value
	// Evaluated says that FirstStage is the decision of the policy whose cost is Objective. A solve that
	// was cut short may instead give its latest decision, whose cost it had no time to find. Objective and
	// Walk are then those of an earlier policy, if there is one.
	Evaluated bool
	// Conflicts is the certificate that goes with the status Infeasible.
	Conflicts []Conflict
	Warnings  []string

	tree   *scenario.Tree
	policy decomp.Policy
	path   contract.Path // nil if the method has none
}

// Value is a named number.
type Value struct {
	Name  string
	Value float64
}

// Node is the solution at one node of the tree. In Walk, its slices are valid during the visit only.
type Node struct {
	// Stage and Index count from 0. Parent is an index in the stage before, and −1 at the root.
	Stage, Index, Parent int
	Name                 string
	Probability          float64
	// Decisions are the columns or controls, and Duals the multipliers of the rows: the change in
	// the node's objective per unit of right-hand side, not weighted by its probability.
	Decisions, Duals []Value
	// State is what the node passes to its children.
	State []float64
	// Cost is the node's own part of the objective, not weighted by its probability.
	Cost float64
}

// Decision returns the node's decision of that name.
func (n *Node) Decision(name string) (float64, error) {
	return lookUp(n.Decisions, name, n.Stage, "column")
}

// Dual returns the multiplier of the node's row of that name.
func (n *Node) Dual(name string) (float64, error) { return lookUp(n.Duals, name, n.Stage, "row") }

// Decision returns the first-stage decision of that name. Without a first stage the error is ErrNoPolicy.
func (r *Result) Decision(name string) (float64, error) {
	if r.FirstStage == nil {
		return math.NaN(), ErrNoPolicy
	}
	return lookUp(r.FirstStage, name, 0, "column")
}

// Value is Decision with NaN in place of an error.
func (r *Result) Value(name string) float64 {
	value, _ := r.Decision(name)
	return value
}

// ErrUnknownName is behind the error for a column, row or scenario that does not exist.
var ErrUnknownName = errors.New("unknown name")

func lookUp(values []Value, name string, stage int, kind string) (float64, error) {
	if i := slices.IndexFunc(values, func(v Value) bool { return v.Name == name }); i >= 0 {
		return values[i].Value, nil
	}
	hint := ""
	if i := slices.IndexFunc(values, func(v Value) bool { return strings.EqualFold(v.Name, strings.TrimSpace(name)) }); i >= 0 {
		hint = fmt.Sprintf(", but has %q", values[i].Name)
	}
	return math.NaN(), fmt.Errorf("%w: stage %d has no %s %q%s", ErrUnknownName, stage, kind, name, hint)
}

// Tree returns the tree that was solved. Its indices are those of Node. It is nil if the solve was
// stopped before the tree was built.
func (r *Result) Tree() *scenario.Tree { return r.tree }
