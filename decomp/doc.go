// Package decomp holds the oracles that split a problem over its nodes, and all parallel work.
//
// Work is cut into groups that the model fixes. A group owns its warm-start state and sums run in
// group order, so results have the same bits for any number of workers.
//
// The package also defines what every method built on the oracles shares: [Settings], [Progress]
// and [Status].
package decomp
