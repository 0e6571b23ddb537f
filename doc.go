// Package recourse solves convex stochastic programs on scenario trees by parallel decomposition.
//
// Build a model with package scenario, or read one with scenario/smps or scenario/modeljson, and
// pass it to [Solve]. Every answer carries the cost of a feasible policy and a bound on the optimum.
package recourse
