// Package sddp is nested finite generation on sampled paths, known as stochastic dual dynamic programming.
//
// The nodes of a policy graph that have the same successors have one future, whose cost in the state x is
//
//	V(x) = γ · ρ( min { the successor's cost in its outcome + V′(the state that it leaves) } ),
//
// with γ the sum of the arcs' probabilities and ρ the mean or a mean-CVaR. The cuts of a benders.Pool bound V from
// below (the outer approximation), and the points of a benders.Hull from above (the inner approximation).
//
// An iteration follows a few paths forward by the decisions that the pools give, and goes back along them: at each
// trial state it solves all outcomes, for a cut. In a steered iteration the paths go where the two bounds differ most,
// and their states also become points of the hulls. From time to time a sweep values all points anew.
//
// All choices depend on counts and on seeds, and every task starts from a stored basis. The result is
// therefore the same for any number of workers, and ranks that run the same steps hold the same policy.
package sddp
