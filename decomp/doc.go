// Package decomp holds the oracles that split a problem over its nodes, and solve the nodes in parallel.
//
// # The oracles F and G
//
// With u the controls and v the multipliers of all nodes, a model is the saddle problem of
//
//	L(u, v) = p·u + ½ u·Pu + q·v − ½ v·Qv − v·Ru     on U × V,
//
// where the dynamics imply R. An [Oracle] gives
//
//	F(u) = argmax L(u, ·) with the value f(u),     G(v) = argmin L(·, v) with the value g(v),
//
// and g(v) ≤ optimum ≤ f(u) for every pair. Once a sweep through the tree has formed Ru or Rᵀv, each
// falls apart into one small problem for each node. [NewTreeOracle] makes the oracle of a tree and
// [NewOracle] that of your own P, Q and R. [Iterate] runs a [Method] on it.
//
// # The recourse oracle
//
// Where the later stages are linear, the expected cost Ψ(x) that follows a state x is convex and
// piecewise linear. The dual solutions of a group of scenarios give a [Generator], or optimality cut: an
// affine function that meets the group's part of Ψ at x and lies below it elsewhere. A scenario without
// recourse gives an [InducedConstraint], or feasibility cut, that cuts x off. [Recourse] answers so for
// two stages, on a [Cluster] too: it solves the subproblems of Benders decomposition, or the L-shaped method.
//
// # Parallel work
//
// Work is cut into groups that the model fixes. A group owns its warm-start state and sums run in
// group order, so results have the same bits for any number of workers.
//
// # What the methods share
//
// A method takes [Settings], reports [Progress] and ends with a [Status] in a [Solution]. It may leave
// a [Memory] for the next solve to start from.
package decomp
