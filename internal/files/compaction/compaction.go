// Package compaction tells whether a reader has kept a large law without the values that its outcomes
// inherit. The first release copied those, so its checkpoints fit such a law only if it is read again with
// smps.Options.CopyInherited. Like progress, the news travels with the context.
package compaction

import (
	"context"
	"sync/atomic"
)

type key struct{}

// Watch returns a context for reading, and a function that reports whether a law has been compacted under it.
func Watch(ctx context.Context) (_ context.Context, happened func() bool) {
	flag := &atomic.Bool{}
	return context.WithValue(ctx, key{}, flag), flag.Load
}

// Note records that a law has been compacted.
func Note(ctx context.Context) {
	if flag, watched := ctx.Value(key{}).(*atomic.Bool); watched {
		flag.Store(true)
	}
}
