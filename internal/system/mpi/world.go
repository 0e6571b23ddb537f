//go:build mpi

package mpi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"
)

// The tags. A goodbye is a rank's last message, and holds its error if it has one. Rank 0 exchanges
// goodbyes with every other rank.
const (
	tagData = iota
	tagGoodbye
)

const (
	// A Receive spins for spinTime, which covers the wait in a short pass, and then sleeps between polls.
	spinTime = 300 * time.Microsecond
	// watchPeriod is how often a busy rank moves its messages along and looks for goodbyes.
	watchPeriod = 2 * time.Millisecond
	// partingTime is how long Close waits for the other ranks before it ends the job by force.
	partingTime = 10 * time.Second
)

// World is this process's end of an MPI job. It is a decomp.Cluster.
type World struct {
	rank, size int
	left       chan struct{}

	mutex    sync.Mutex // serialises the calls of MPI
	inbox    [][][]byte // by rank
	outbox   []outgoing
	goodbyes int
	failure  error
	closed   bool
}

// Join enters the job. The caller must stay on its thread and call Close from there.
func Join() (*World, error) {
	runtime.LockOSThread()
	rank, size, ok := start()
	if !ok {
		return nil, errors.New("MPI did not start, or does not allow calls from several threads")
	}
	if err := checkWorld(rank, size); err != nil {
		finalize()
		return nil, err
	}
	w := &World{rank: rank, size: size, left: make(chan struct{}), inbox: make([][][]byte, size)}
	go func() {
		for open := true; open; time.Sleep(watchPeriod) {
			w.pump(func() { open = !w.closed })
		}
	}()
	return w, nil
}

// Rank returns the number of this process.
func (w *World) Rank() int { return w.rank }

// Size returns the number of ranks.
func (w *World) Size() int { return w.size }

// Left is closed once another rank has said goodbye without an error.
func (w *World) Left() <-chan struct{} { return w.left }

// pump moves all messages along and then calls look, under the lock.
func (w *World) pump(look func()) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for !w.closed {
		w.outbox = slices.DeleteFunc(w.outbox, outgoing.done)
		rank, tag, message, ok := take()
		if !ok {
			break
		}
		if tag == tagData {
			w.inbox[rank] = append(w.inbox[rank], message)
			continue
		}
		if w.goodbyes++; len(message) > 0 {
			w.failure = fmt.Errorf("rank %d: %s", rank, message)
		} else if w.goodbyes == 1 {
			close(w.left)
		}
	}
	look()
}

// Send queues a message.
func (w *World) Send(rank int, message []byte) error {
	if len(message) > math.MaxInt32 {
		return fmt.Errorf("the share of rank %d exceeds 2 GB; use more ranks", rank)
	}
	w.pump(func() { w.outbox = append(w.outbox, post(rank, tagData, message)) })
	return nil
}

// Receive waits for the next message from a rank.
func (w *World) Receive(ctx context.Context, rank int) (message []byte, err error) {
	for began := time.Now(); ; {
		w.pump(func() {
			if err = w.failure; len(w.inbox[rank]) > 0 {
				message, w.inbox[rank][0], w.inbox[rank] = w.inbox[rank][0], nil, w.inbox[rank][1:]
			}
		})
		if err == nil {
			err = ctx.Err()
		}
		if message != nil || err != nil {
			return message, err
		}
		if waited := time.Since(began); waited > spinTime {
			time.Sleep(min(waited/16, watchPeriod))
		}
	}
}

// Close leaves the job, and passes this rank's error, if any, to rank 0. The other ranks wait for
// rank 0 to finish its output. Rank 0 ends the job with the exit code if they do not answer.
func (w *World) Close(cause error, exitCode int) {
	first, end, text := 0, 1, []byte(nil)
	if w.rank == 0 {
		first, end = 1, w.size
	} else if cause != nil {
		text = []byte(cause.Error())
	}
	w.pump(func() {
		for rank := first; rank < end; rank++ {
			w.outbox = append(w.outbox, post(rank, tagGoodbye, text))
		}
	})
	for began, closed := time.Now(), false; !closed; time.Sleep(watchPeriod / 10) {
		w.pump(func() {
			if closed = w.goodbyes == end-first && len(w.outbox) == 0; !closed && w.rank == 0 && time.Since(began) > partingTime {
				abort(max(exitCode, 1))
			}
			w.closed = closed
		})
	}
	finalize()
}
