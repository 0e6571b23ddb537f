// Package pdsd holds the primal-dual projected gradient methods of Zhu and Rockafellar.
//
// They find a saddle point of a function L(u, v) that is strongly convex in u ∈ U and strongly concave
// in v ∈ V, and need only the two maps of a [decomp.Oracle]:
//
//	F(u) = argmax L(u, ·) with the value f(u),     G(v) = argmin L(·, v) with the value g(v).
//
// From a pair (u₀, v₀) they form
//
//	v₁ = F(u₀),  u₂ = G(v₁)     and     u₁ = G(v₀),  v₂ = F(u₁).
//
// For L = p·u + ½ u·Pu + q·v − ½ v·Qv − v·Ru, the step u₂ − u₀ is the gradient of −f projected on
// U − u₀ in the norm of P, and v₂ − v₀ is that of g. Each half of a method searches along its step. It
// then takes u₁ or v₁ from the other half if that is better, which is an interactive restart. The gap
// f(u) − g(v) bounds the error at every iteration.
//
// With γ = ‖Q^(−½) R P^(−½)‖, and θ = 1 − γ² if γ² < ½ and 1/(4γ²) otherwise, every iteration of
// [Descent] multiplies the gap by at most 1 − θ under forward feedback, and by at most (1 − θ)/(1 + θ)
// under backward feedback. [Conjugate] is the conjugate gradient method PDCG, and [Cyclic] the general
// scheme of which it is a case. [Separable] is an oracle beyond the linear-quadratic case. Run a
// method with [decomp.Iterate], and under package master if P or Q is singular.
//
// The code states each step for the primal half. The dual half runs the same code on −g.
//
// # References
//
//   - C. Zhu and R. T. Rockafellar, Primal-dual projected gradient algorithms for extended
//     linear-quadratic programming, SIAM Journal on Optimization 3 (1993).
//   - C. Zhu, On the primal-dual steepest descent algorithm for extended linear-quadratic
//     programming (1993): the variants paper.
//   - C. Zhu's extension of that paper to general saddle functions: the minimax paper.
package pdsd
