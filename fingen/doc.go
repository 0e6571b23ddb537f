// Package fingen holds the methods that replace a set of high dimension by the convex hull of a few
// of its points, for the saddle function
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
// [decomp.Iterate], and under package master where they need definite matrices.
//
// # References
//
//   - R. T. Rockafellar and R. J.-B. Wets, A Lagrangian finite generation technique for solving
//     linear-quadratic problems in stochastic programming, Mathematical Programming Study 28 (1986).
//   - R. T. Rockafellar, Computational schemes for large-scale problems in extended linear-quadratic
//     programming, Mathematical Programming 48 (1990).
package fingen
