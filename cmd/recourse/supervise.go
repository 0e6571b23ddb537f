package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/output/encode"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// setUpGrace is how long a set-up may go on after a stop. A small model is ready by then, and its run
// ends with a whole result.
const setUpGrace = 250 * time.Millisecond

// supervisor watches over one run of a subcommand from its first moment: it keeps the time limit,
// catches the signals and shows the phases.
type supervisor struct {
	*interrupts
	board phase.Board
	limit time.Duration
	quiet bool
}

// supervise gives cmd a context that ends with the first interrupt or after a positive limit. The
// caller must call release.
func supervise(cmd *cobra.Command, limit time.Duration, quiet bool) *supervisor {
	run := &supervisor{limit: limit, quiet: quiet}
	run.interrupts = catchInterrupts(run.board.Attach(cmd.Context()))
	if release := run.release; limit > 0 {
		ctx, cancel := context.WithTimeout(run.ctx, limit)
		run.ctx, run.release = ctx, func() { cancel(); release() }
	}
	cmd.SetContext(run.ctx)
	return run
}

// show starts a display of the run's progress. The caller must stop it before it prints.
func (run *supervisor) show() *progressDisplay {
	if run.quiet {
		return &progressDisplay{out: io.Discard}
	}
	return showProgress(os.Stderr, run.began, &run.board)
}

// setUp reads and prepares a model, and prints its warnings.
func (run *supervisor) setUp(prepare func() (*source, error)) (*source, error) {
	s, err := run.attempt(prepare)
	if err == nil {
		warn(s.model.Warnings...)
	}
	return s, err
}

// attempt runs prepare. After a stop it leaves behind work that does not end by itself, such as reading
// from a pipe, and returns the context's error.
func (run *supervisor) attempt(prepare func() (*source, error)) (*source, error) {
	defer run.show().stop()
	defer phase.Begin(run.ctx, "preparing the model", 0).End()
	var s *source
	done := make(chan error, 1)
	go func() {
		var err error
		s, err = prepare()
		done <- err
	}()
	select {
	case err := <-done:
		return s, err
	case <-run.ctx.Done():
	}
	select {
	case err := <-done:
		return s, err
	case <-time.After(setUpGrace):
		return nil, run.ctx.Err()
	}
}

// unlessInterrupted returns the error of work that has no partial result, or ends the run as stopped.
func (run *supervisor) unlessInterrupted(work string, err error) error {
	if err == nil || run.ctx.Err() == nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "recourse: %s was interrupted\n", work)
	return exitCode(exitStopped)
}

// endEarly ends a run whose set-up failed. If the cause is a stop, it prints the subcommand's report
// with null for all that is unknown.
func endEarly[Report any](run *supervisor, cause error, asJSON bool) error {
	if run.ctx.Err() == nil || !phase.Stopped(cause) {
		return cause
	}
	status, seconds := contract.StatusOfStop(run.ctx.Err()), time.Since(run.began).Seconds()
	note := phrase.StatusNote(status, recourse.Options{TimeLimit: run.limit}, "the model was ready")
	var keys map[string]json.RawMessage
	blank, err := json.Marshal(new(Report))
	if err = cmp.Or(err, json.Unmarshal(blank, &keys)); err != nil {
		return err
	}
	for key := range keys {
		keys[key] = nil
	}
	keys["status"], keys["seconds"], keys["warnings"] = encode.AppendJSONString(nil, status.String()), encode.AppendJSONNumber(nil, seconds), []byte("[]")
	return cmp.Or(printResult(asJSON, keys, func(out *bytes.Buffer) {
		writeTable(out, "", 2, [][]string{{"status", fmt.Sprintf("%s: %s, %.3f s", status, note, seconds)}})
	}), exitFor(status))
}

// afterwards runs work that outlasts the first interrupt, and shows the share that it reports as done.
func (run *supervisor) afterwards(name string, work func(ctx context.Context, progress func(done, total int)) error) error {
	display, last := run.show(), time.Now()
	defer display.stop()
	display.begin(name)
	progress := func(done, total int) {
		if !run.quiet && time.Since(last) >= repaintEvery {
			last = time.Now()
			display.begin(fmt.Sprintf("%s, %.0f%%", name, 100*float64(done)/float64(total)))
		}
	}
	return run.finish(func(ctx context.Context) error { return work(ctx, progress) })
}

// graceTime is how long a pass over the policy may go on once the run is stopped. A report makes two at most.
const graceTime = 600 * time.Millisecond

// withGrace returns a context that ends graceTime after the run is stopped, or after now if it has been.
func (run *supervisor) withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	limited, cancel := context.WithCancel(ctx)
	release := context.AfterFunc(run.ctx, func() { time.AfterFunc(graceTime, cancel) })
	return limited, func() { release(); cancel() }
}

const (
	// A file is written to its end after a stop if, at its pace in the first trialTime, that takes no
	// longer than the run so far or leastOvertime.
	trialTime     = 700 * time.Millisecond
	leastOvertime = 10 * time.Second
)

// overtime decides how long writing may outlast a stop.
type overtime struct {
	stopped context.Context
	began   time.Time
	allowed time.Duration
}

func (run *supervisor) overtime() overtime {
	return overtime{run.ctx, time.Now(), max(leastOvertime, time.Since(run.began))}
}

// exceeded reports whether the run is stopped and the rest of the work, at its pace so far, takes too long.
func (o overtime) exceeded(done, total int) bool {
	if o.stopped.Err() == nil {
		return false
	}
	spent := time.Since(o.began)
	return spent > trialTime && spent.Seconds()*float64(total-done) > o.allowed.Seconds()*float64(done)
}
