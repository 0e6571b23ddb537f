package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"
)

const (
	exitKilled = 130
	// echoTime is how soon after a signal another counts as the same one: timeout(1) delivers
	// its signal both to the process and to its group.
	echoTime = 100 * time.Millisecond
	// cleanupTime is how long a kill waits for a half-written file to be removed.
	cleanupTime = time.Second
)

// interrupts turns the first Ctrl-C or SIGTERM into the end of ctx, and the second into the end of
// the process.
type interrupts struct {
	ctx     context.Context
	killed  context.Context
	writing sync.Mutex
	release func()
	began   time.Time
}

func catchInterrupts(parent context.Context) *interrupts {
	signals, released, stderr := make(chan os.Signal, 2), make(chan struct{}), os.Stderr
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	ctx, stop := context.WithCancel(parent)
	killed, kill := context.WithCancel(parent)
	in := &interrupts{ctx: ctx, killed: killed, began: time.Now(), release: func() {
		go signal.Stop(signals) // it waits for another thread, and the process is about to end
		close(released)
		stop()
		kill()
	}}
	go func() {
		var first time.Time
		for elsewhere := ranks.stopped; ; {
			select {
			case <-released:
				return
			case <-elsewhere:
				elsewhere = nil
				stop()
				continue
			case <-signals:
			}
			if first.IsZero() {
				first = time.Now()
				stop()
				_, _ = fmt.Fprintln(stderr, "\nstopping with what has been found; interrupt again to quit at once") // the stop matters, not the notice
			} else if time.Since(first) > echoTime {
				kill()
				time.AfterFunc(cleanupTime, func() { os.Exit(exitKilled) })
				in.writing.Lock()
				os.Exit(exitKilled)
			}
		}
	}()
	return in
}

// finish runs work that outlasts the first interrupt. After the second it gets a moment to clean up.
func (in *interrupts) finish(work func(context.Context) error) error {
	in.writing.Lock()
	err := work(in.killed)
	if err != nil && in.killed.Err() != nil {
		os.Exit(exitKilled)
	}
	in.writing.Unlock()
	return err
}
