// Package fingen holds finite generation, whose forms on linear recourse are the L-shaped method, nested
// Benders decomposition and SDDP.
//
// These methods replace a set of high dimension by the convex hull of a few of its points, for the saddle function
//
//	L(u, v) = p·u + ½ u·Pu + q·v − ½ v·Qv − v·Ru     on U × V.
//
// On a polytope co{v₁, …, vₖ} ⊂ V, L is a function of the weights λ of the points, whose coefficients
// are the moments ⟨q, vₖ⟩, ⟨vⱼ, Qvₖ⟩ and Rᵀvₖ. Its maximum over λ is a lower envelope of the primal
// objective f, and a saddle point is a small quadratic program. The oracles F and G of package decomp
// supply new points, and the gap f(u) − g(v) ends the run.
//
// [Generation] is the finite generation method of Rockafellar and Wets. It keeps all of U, which must
// be small, and suits two stages. [Envelope] is the finite-envelope method of Rockafellar. It replaces
// both U and V, and searches along a line toward the saddle point of the two polytopes. Run them with
// [decomp.Iterate], and under master.Proximal where they need definite matrices.
//
// # Linear recourse
//
// Where the later stages are linear programs, a recourse oracle takes the place of F. Each point of a
// polytope is then a generator, or optimality cut, aₖ + bₖ·x. It lies below the expected cost Ψ_g of its
// group g of scenarios, and the method minimises the lower envelope
//
//	c·x + ½ x·Cx + Σ_g max { aₖ + bₖ·x : k in g }     over x ∈ X and the feasibility cuts.
//
// [LShaped] does so for two stages, with a proximal term on x and over any [RecourseOracle]: it is the
// regularised multi-cut L-shaped method. [Nested] is nested Benders decomposition, the same step at every
// node of a deeper tree: a pass forward gives a policy and its cost, and a pass back new cuts and a bound.
// [SDDP] makes these passes on sampled paths of a policy graph. [BranchAndCut] minimises the
// same envelope over the integer points of X: it is branch-and-Benders-cut, and the integer L-shaped method.
//
// # References
//
//   - R. T. Rockafellar and R. J.-B. Wets, A Lagrangian finite generation technique for solving
//     linear-quadratic problems in stochastic programming, Mathematical Programming Study 28 (1986).
//   - R. T. Rockafellar, Computational schemes for large-scale problems in extended linear-quadratic
//     programming, Mathematical Programming 48 (1990).
package fingen
