// Package work lets a method count what it does against the predicted work of another, and give up in time.
// Work is counted and never timed, so that the outcome is the same on every run. Its unit is about a nanosecond.
package work

import "context"

// Budget is the work that a method may do. A nil Budget allows any. Allows may be called from many
// goroutines, but not while Spend or Continues runs.
type Budget struct {
	// Covers reports whether the limit is at least that much work.
	Covers func(work float64) bool
	// Exhausted says that Continues has refused.
	Exhausted bool

	spent float64
}

const (
	// A forecast is believed once leastTrial and trialShare of the limit are spent, and if it passes the limit
	// by the factor overrun.
	leastTrial = 1e8
	trialShare = 0.05
	overrun    = 2
)

// Allows reports whether that much more work fits.
func (b *Budget) Allows(work float64) bool {
	return b == nil || b.Covers(b.spent+work)
}

// Spend counts work that is done.
func (b *Budget) Spend(work float64) {
	if b != nil {
		b.spent += work
	}
}

// Continues reports whether the method should go on, given a forecast of the work still to come, or 0.
func (b *Budget) Continues(forecast float64) bool {
	if b == nil {
		return true
	}
	hopeless := b.spent > leastTrial && !b.Covers(min(forecast/overrun, b.spent/trialShare))
	b.Exhausted = hopeless || !b.Allows(0)
	return !b.Exhausted
}

type key struct{}

// With returns a context that carries a budget, which may be nil.
func With(ctx context.Context, b *Budget) context.Context { return context.WithValue(ctx, key{}, b) }

// Of returns the budget of a context, or nil.
func Of(ctx context.Context) *Budget {
	b, _ := ctx.Value(key{}).(*Budget)
	return b
}
