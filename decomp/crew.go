package decomp

import (
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// crew is a set of workers that stay for a whole solve, for jobs that take microseconds and must not
// allocate. The primal and the dual side each post jobs in a lane of their own, and a third lane
// runs the two side by side, so a worker that is done with one side helps the other.
type crew struct {
	pair     lane
	sides    [2]lane
	helpers  int
	news     atomic.Uint64 // counts the jobs that were posted or finished
	sleepers atomic.Int32
	over     atomic.Bool
	mutex    sync.Mutex
	wake     sync.Cond
}

// chore is work in independent parts.
type chore interface {
	do(room *scratch, index int)
}

// lane holds one job at a time.
type lane struct {
	crew       *crew
	chore      chore
	count      int
	untaken    atomic.Int64
	unfinished atomic.Int64
	rooms      []scratch // one for the lane's owner, then one for each worker that helps
	_          [64]byte  // keeps the lanes in different cache lines
}

// scratch is a worker's memory for the length of one part.
type scratch struct{ cells []float64 }

// take returns count vectors of length n, end to end. They replace those of the call before.
func (s *scratch) take(count, n int) []float64 {
	if len(s.cells) < count*n {
		s.cells = make([]float64, count*n)
	}
	return s.cells[:count*n]
}

func newCrew() *crew {
	c := &crew{}
	c.wake.L = &c.mutex
	c.furnish(0)
	return c
}

func (c *crew) furnish(helpers int) {
	c.helpers = helpers
	for _, l := range []*lane{&c.pair, &c.sides[0], &c.sides[1]} {
		l.crew = c
		l.rooms = append(l.rooms, make([]scratch, max(0, helpers+2-len(l.rooms)))...)
	}
}

// start brings the crew up to that many workers, the caller included, until stop is called.
func (c *crew) start(workers int) (stop func()) {
	c.furnish(workers - 1)
	c.over.Store(false)
	var group errgroup.Group
	for worker := 1; worker < workers; worker++ {
		group.Go(func() error {
			for seen := c.news.Load(); !c.over.Load(); seen = c.news.Load() {
				if !c.pair.work(0) && !c.help(worker) {
					c.await(seen)
				}
			}
			return nil
		})
	}
	return func() {
		c.over.Store(true)
		c.announce()
		_ = group.Wait() // the workers return no error
		c.helpers = 0
	}
}

// help works on the sides' jobs, and reports whether there was anything to do.
func (c *crew) help(worker int) bool {
	first := worker % 2
	return c.sides[first].work(worker+1) || c.sides[1-first].work(worker+1)
}

func (c *crew) announce() {
	c.news.Add(1)
	if c.sleepers.Load() > 0 {
		c.mutex.Lock()
		c.wake.Broadcast()
		c.mutex.Unlock()
	}
}

// await returns once there is news. It spins for about as long as waking from sleep would take.
func (c *crew) await(seen uint64) {
	for spin := 1; spin < 1<<19; spin++ {
		if c.news.Load() != seen {
			return
		}
		if spin%(1<<13) == 0 {
			runtime.Gosched()
		}
	}
	c.mutex.Lock()
	c.sleepers.Add(1)
	for c.news.Load() == seen {
		c.wake.Wait()
	}
	c.sleepers.Add(-1)
	c.mutex.Unlock()
}

// run does all parts of a chore and waits for them.
func (l *lane) run(work chore, count int) {
	c := l.crew
	if count <= 1 || c.helpers == 0 {
		for index := range count {
			work.do(&l.rooms[0], index)
		}
		return
	}
	l.chore, l.count = work, count
	l.unfinished.Store(int64(count))
	l.untaken.Store(int64(count))
	c.announce()
	l.work(0)
	for seen := c.news.Load(); l.unfinished.Load() > 0; seen = c.news.Load() {
		if l != &c.pair || !c.help(0) {
			c.await(seen)
		}
	}
}

// work takes parts of the lane's job while there are any, and reports whether it took one. A job
// cannot end while a part is taken, so its fields are safe to read then.
func (l *lane) work(room int) bool {
	worked := false
	for left := l.untaken.Load(); left > 0; left = l.untaken.Load() {
		if !l.untaken.CompareAndSwap(left, left-1) {
			continue
		}
		l.chore.do(&l.rooms[room], l.count-int(left))
		if worked = true; l.unfinished.Add(-1) == 0 {
			l.crew.announce()
		}
	}
	return worked
}

// pairChore runs a task for each side.
type pairChore func(side int)

func (p pairChore) do(_ *scratch, side int) { p(side) }

func (c *crew) both(task func(side int)) { c.pair.run(pairChore(task), 2) }

// partWork is the work, in vector components, that makes a part worth handing to another worker.
const partWork = 8192

// cutParts groups consecutive items into parts by their work. Part k is items [cuts[k], cuts[k+1]).
func cutParts(items int, work func(item int) int) (cuts []int) {
	cuts = []int{0}
	for item, sum := 0, 0; item < items; item++ {
		if sum += work(item); sum >= partWork || item == items-1 {
			cuts, sum = append(cuts, item+1), 0
		}
	}
	return cuts
}
