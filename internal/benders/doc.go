// Package benders is the engine of every method that works with cuts: the L-shaped method and nested
// Benders decomposition, which the papers call finite generation.
//
// A node of a policy graph has a [Law] of outcomes. In the state x⁻ and one outcome it solves the LP
//
//	minimise    p·u + c·x⁻ + Σ_g θ_g
//	subject to  C x⁻ + D u ≥, ≤ or = q,   u in its box,   x = A x⁻ + B u + b,
//	            θ_g ≥ level + slope·x  for the optimality cuts of each group g of what follows,
//	            0   ≥ level + slope·x  for the feasibility cuts.
//
// A [Program] is that LP compiled once for all outcomes, and a [Node] one worker's solver for it. A
// [Pool] holds the cuts, always as functions of the state x. A [Sum] turns the dual solutions of a group
// of outcomes into a cut on x⁻, by weak duality. [Recourse] does so for all groups of a last stage, in
// parallel, and a [Master] chooses the first stage's decision from a pool.
//
// A [QuickNode] tries a small LP on a dense tableau first. A [Hull] bounds the future from above, for the
// [InnerProgram]. The files links*.go tighten the rows that integer columns of the first stage open.
//
// A cut carries the rounding error of its level. A decision is made without it, so that it falls on a
// kink and not beside it, and a bound is lowered by it.
package benders
