package decomp

import (
	"context"
	"crypto/sha256"

	"github.com/recourse-solver/recourse/internal/files/checkpoint"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/scenario"
)

// The types in this file are those that all methods share.

// DefaultGap is the relative gap when Settings asks for none.
const DefaultGap = contract.DefaultGap

// Settings is what every method takes. The zero value is a good default.
//
//	Workers       int                  parallel workers; 0 means all cores
//	Gap, AbsGap   float64              optimal means objective − bound ≤ max(AbsGap, Gap · max(1, |objective|));
//	                                   if both are 0, Gap is DefaultGap
//	MaxIterations int                  0 means no limit
//	Progress      func(Progress)       called after each iteration and during long ones, one call at a time
//	Cluster       Cluster              spreads the scenarios of two-stage finite generation over processes
//	Start         *Memory              what an earlier solve left
//	Keep          func(func() *Memory) called after iterations; its argument is valid during the call only
//
//	Tolerance(objective float64) float64             the distance to the bound that counts as optimal
//	Verdict(ctx context.Context, p Progress) Status  the reason to stop, or Unsolved; Stalled if the bound
//	                                                 exceeds the objective by more than rounding
//	Report(p Progress)                               calls Progress, if it is set
type Settings = contract.Settings

// Progress is the state of a minimisation.
//
//	Iterations int      those that are finished
//	Objective  float64  the cost of the best feasible policy so far, or +Inf
//	Bound      float64  the best proven lower bound so far, or −Inf
//	Pass       float64  the finished share of the pass over the nodes; 1 at the end of an iteration
//	Nodes      int      the solved nodes of the search tree, in a model with integer columns
type Progress = contract.Progress

// NoProgress returns the state before the first iteration.
func NoProgress() Progress { return contract.NoProgress() }

// Status says how a solve ended. Its String is the word that the command prints.
type Status = contract.Status

// The ways in which a solve ends.
const (
	Unsolved       = contract.Unsolved
	Optimal        = contract.Optimal        // the gap is closed
	Infeasible     = contract.Infeasible     // no policy meets the constraints
	Unbounded      = contract.Unbounded      // feasible policies cost arbitrarily little
	TimeLimit      = contract.TimeLimit      // the context's deadline passed
	IterationLimit = contract.IterationLimit // Settings.MaxIterations was reached
	Interrupted    = contract.Interrupted    // the context was cancelled
	Stalled        = contract.Stalled        // the arithmetic allows no further progress
)

// Solution is what a method found on a tree.
//
//	Status    Status
//	Progress
//	First     []float64       the root's control in the policy whose cost is Objective, or nil
//	Policy    Policy          that policy, or nil
//	Path      func(ctx context.Context, nodes []int, visit func(*Decision) error) error
//	                          if set, visits one path of the policy, given by its node in each stage
//	Candidate []float64       if set, a root's control that is newer than First and not evaluated
//	Conflicts []Conflict      the certificate that goes with Infeasible
//	Memory    func() *Memory  if set, returns what a later solve can start from beyond the policy
//	Warnings  []string        the limits of its own that kept the method from going on
//	Restarts  Restarts        zero unless the method is one of package pdsd
type Solution = contract.Solution

// Policy is a func(ctx context.Context, visit func(*Decision) error) error. It visits the decision of
// every node, each after its parent, until visit returns an error.
type Policy = contract.Policy

// Decision is what a policy does at one node. Its slices are valid during the visit only.
//
//	Stage, Node int
//	Control     []float64  u
//	Dual        []float64  v, in the node's own units: not weighted by its probability
//	State       []float64  x, the state that the node leaves
//	Cost        float64    of the node alone
type Decision = contract.Decision

// Conflict is one node's part in a proof of infeasibility.
//
//	Stage, Node int
//	Rows        []int  the components of the stage's monitor that the proof combines
//	Columns     []int  controls whose lower bound exceeds their upper bound
type Conflict = contract.Conflict

// Restarts counts the interactive restarts, in which one side takes over a point from the other.
//
//	Primal, Dual int
type Restarts = contract.Restarts

// Memory is what one solve leaves for the next. It holds no bases, so it does not depend on the
// workers or ranks. It is an encoding.BinaryMarshaler and Unmarshaler, in the layout of a checkpoint.
//
//	Iterations    int
//	Bound         float64      the best proven lower bound; −Inf and 0 count as none
//	Control, Dual [][]float64  u and v by stage, node after node; either may stop after any stage
//	Eta           float64      the weight of the proximal term, or 0
//	Nested        bool         the envelopes are over the states; otherwise there is at most one, over
//	                           the first stage's control
//	Envelopes     []Envelope
//
//	At(tree *scenario.Tree, stage, node int) (u, v []float64)  a node's parts, each nil if it is missing
type Memory = contract.Memory

// Fingerprint returns the SHA-256 of every number of a valid model as it was stated, and of none of
// its names. The bound and the envelopes of a [Memory] are true only of the model that they came from.
func Fingerprint(m *scenario.Model) [sha256.Size]byte {
	sum, _ := checkpoint.Fingerprint(context.Background(), m) // nothing stops it
	return sum
}

// Envelope is what is known of the future of the nodes of a stage with one scenario.Tree.Future.
//
//	Stage, Future int
//	Groups        [][]Generator        the optimality cuts of each group of children
//	Induced       []InducedConstraint  the feasibility cuts
type Envelope = contract.Envelope

// Generator is an affine function of the state, Level + Slope·x: a cut. From a dual solution z it has
// the moments (3.19) and (3.21) of Rockafellar and Wets, Level = E z·h and Slope = −E Tᵀz.
//
//	Level float64
//	Slope []float64
//
//	At(state []float64) float64
type Generator = contract.Generator

// InducedConstraint is a feasibility cut: a generator that is positive at no feasible point.
//
//	Generator
//	Conflicts []Conflict  the rows that imply it
type InducedConstraint = contract.InducedConstraint

// Cluster carries messages between rank 0, which runs the method, and the ranks that run [Serve].
// Messages between two ranks keep their order. One solve uses a cluster at a time.
//
//	Size() int                                              the number of ranks
//	Send(rank int, message []byte) error                    queues a message, and may keep it
//	Receive(ctx context.Context, rank int) ([]byte, error)  waits for the next message, or for the end of ctx
type Cluster = contract.Cluster
