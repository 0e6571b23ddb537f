package ldl

import (
	"context"
	"math"
)

// ordering is a sequence of pivots, with about how many entries and multiplications its factor has.
type ordering struct {
	sequence      []int32
	entries, work float64
}

const (
	// An entry is read in every solve, from far memory, and so costs as much as entryWork multiplications.
	entryWork = 60
	// Nested dissection saves about a tenth of each of some dozens of factorisations. That pays for its
	// own time if one of them costs dissectionWork for each edge.
	dissectionWork = 4000
)

func (o *ordering) cost() float64 { return o.work + entryWork*o.entries }

// orCheaper returns the other ordering if there is one and it costs less.
func (o *ordering) orCheaper(other *ordering) *ordering {
	if other != nil && other.cost() < o.cost() {
		return other
	}
	return o
}

// order returns the pivots in the cheapest of several fill-reducing orders. It gives up with ErrTooLarge if
// that by least fill passes the limit.
func order(ctx context.Context, g graph, pivots int, options *Options) ([]int32, error) {
	sequence, names, rest := reduce(ctx, g, pivots)
	try := func(tiers []int32, rank score) (*ordering, error) {
		return greedy(ctx, rest, len(names), tiers, rank, options.FactorLimit)
	}
	var best, other *ordering
	err := options.Share(ctx, 2, func(_, task int) (err error) {
		if task == 0 {
			best, err = try(nil, byFill)
		} else {
			other, _ = try(nil, byDegree) // one that is too large just loses
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	best = best.orCheaper(other)
	if len(names) > leastDomain && float64(options.Matrices)*best.cost() > dissectionWork*float64(len(rest.list)) {
		depths, err := dissect(ctx, rest, len(names), options.Share)
		if err != nil {
			return nil, err
		}
		other, _ = try(tiersOf(depths), byFill)
		best = best.orCheaper(other)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, i := range best.sequence {
		sequence = append(sequence, names[i])
	}
	return sequence, nil
}

// tiersOf puts the domains first, and then the separators from the deepest up.
func tiersOf(depths []int32) []int32 {
	for i, depth := range depths {
		if depth > 0 {
			depths[i] = math.MaxInt32 - depth
		}
	}
	return depths
}
