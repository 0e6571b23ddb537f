package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

// Crew is [Each] on the workers of a [Pool], for many rounds of about a millisecond. Waking a sleeping
// worker for each would take a good part of that.
type Crew struct {
	workers int
	queue   *Queue
	busy    atomic.Bool
}

// StartCrew starts up to that many workers, the caller included, until stop is called.
func StartCrew(workers int) (c *Crew, stop func()) {
	pool := NewPool()
	c = &Crew{workers: min(Workers(workers), runtime.GOMAXPROCS(0)), queue: pool.Side(0)}
	return c, pool.Start(c.workers)
}

// Each is the package's Each. A task may call it too.
func (c *Crew) Each(ctx context.Context, count int, task func(worker, index int) error) error {
	if min(count, c.workers) <= 1 || !c.busy.CompareAndSwap(false, true) {
		return Each(ctx, c.workers, count, task)
	}
	defer c.busy.Store(false)
	r := &round{ctx: ctx, task: task, scratch: c.queue.scratch}
	if c.queue.Run(r, count); r.failed.Load() {
		return r.err
	}
	return nil
}

// round is one call of Crew.Each.
type round struct {
	ctx     context.Context
	task    func(worker, index int) error
	scratch []Scratch // of the queue, which tells the workers apart
	failed  atomic.Bool
	err     error // the first
}

func (r *round) Do(scratch *Scratch, index int) {
	if r.failed.Load() {
		return
	}
	slot := 0
	for &r.scratch[slot] != scratch {
		slot++
	}
	err := r.ctx.Err()
	if err == nil {
		err = r.task(max(slot-1, 0), index) // the owner has slot 0, and worker k has slot k + 1
	}
	if err != nil && r.failed.CompareAndSwap(false, true) {
		r.err = err
	}
}
