package contract

import "context"

// Decision is what a policy does at one node. Its slices are valid during the visit only.
type Decision struct {
	Stage, Node int
	Control     []float64 // u
	Dual        []float64 // v, in the node's own units: not weighted by its probability
	State       []float64 // x, the state that the node leaves
	Cost        float64   // of the node alone
}

// Policy visits the decision of every node, each after its parent, until visit returns an error.
type Policy func(ctx context.Context, visit func(*Decision) error) error

// Path visits the decisions on one path from the root, given by its node in each stage.
type Path func(ctx context.Context, nodes []int, visit func(*Decision) error) error

// Solution is what a method found on a tree.
type Solution struct {
	Status Status
	Progress
	// First is the root's control in the policy whose cost is Objective, or nil if there is none.
	First []float64
	// Policy is that policy, or nil.
	Policy Policy
	// Path, if set, visits one path of that policy without the others.
	Path Path
	// Candidate, if set, is the root's control where the method stopped. It is newer than First, and
	// its cost has not been evaluated.
	Candidate []float64
	// Conflicts is the certificate that goes with the status Infeasible.
	Conflicts []Conflict
	// Memory, if set, returns what a later solve can start from beyond the policy.
	Memory func() *Memory
	// Warnings name the limits of its own that kept the method from going on.
	Warnings []string
	// Restarts is zero unless the method is one of package pdsd.
	Restarts Restarts
}

// Restarts counts the interactive restarts, in which one side takes over a point from the other.
type Restarts struct{ Primal, Dual int }
