// Package master holds the proximal (augmented Lagrangian) outer algorithm of Rockafellar and Wets.
// They call it the master algorithm; it is not the master problem of Benders decomposition.
//
// The inner methods need positive definite P and Q in
//
//	L(u, v) = p·u + ½ u·Pu + q·v − ½ v·Qv − v·Ru.
//
// The master algorithm supplies them. From a centre (u*, v*) it has an inner method approach the
// saddle point of
//
//	L(u, v) + ½η‖u − u*‖² − ½η‖v − v*‖²,
//
// and makes that the next centre. The centres converge to a saddle point of L, at a linear rate if it
// is unique. A small η speeds up the outer iterations and slows down the inner ones. Since a small
// step proves nothing, each centre is judged by f(u*) − g(v*) of L itself, and only that ends a run.
//
// [Proximal] is this algorithm over any [decomp.Method]. It is section 5 of R. T. Rockafellar and
// R. J.-B. Wets, A Lagrangian finite generation technique for solving linear-quadratic problems in
// stochastic programming, Mathematical Programming Study 28 (1986).
//
// Two further forms of it take a tree, and suit hard rows.
//
// [SolveTwoStage], the regularised L-shaped method of [fingen.LShaped], is for linear recourse with the
// expected cost Ψ. It puts the proximal term on the first stage alone, so the scenarios stay linear
// programs, and has finite generation approach
//
//	min c·x + ½ x·Cx + Ψ(x) + ½η‖x − x*‖²     over x ∈ X.
//
// Its bound comes from the same cuts without the proximal term.
//
// [Newton] is for any tree. It takes one interior-point step for each centre, and eliminates the
// Newton system from the leaves to the root.
package master
