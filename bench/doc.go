// Package bench generates test problems and measures the methods on them.
//
// The random data of the papers is lost, so the generators follow their descriptions. [Control]
// discretises a continuous-time problem of extended linear-quadratic control,
//
//	minimise  ∫₀¹ p·u + ½ u·Pu + c·x + ρ(q − Cx − Du) dt + the like at both ends,   ẋ = Ax + Bu + b,
//
// as Zhu and Rockafellar do. [Tree] adds noise to it, and [Penalty] is a two-stage problem of the size
// that Rockafellar and Wets report. [Capacity] has linear recourse. The same arguments give the same
// problem.
//
// [Papers] makes the papers' tables, [Scaling] times a problem over counts of workers, and [PeerTrials] times
// other solvers on its extensive form.
package bench
