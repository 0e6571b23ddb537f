package sddp

import (
	"context"
	"fmt"

	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// Leader is rank 0's end of a team of processes. Every rank holds the whole policy and takes the same steps;
// only the solves are shared out, and all ranks get all results.
type Leader interface {
	Size() int
	// Announce sends a message to all other ranks, and Collect waits for one's reply to the latest.
	Announce(message []byte) error
	Collect(ctx context.Context, rank int) ([]byte, error)
	// Dismiss ends what the others are doing.
	Dismiss()
}

// Follower is another rank's end.
type Follower interface {
	Place() (rank, size int)
	// Listen waits for the next announcement. It fails once the team is dismissed.
	Listen(ctx context.Context) ([]byte, error)
	Reply(message []byte) error
}

// team is the workers of one process, with its end of the connection to other ranks if there are any.
type team struct {
	*parallel.Crew
	workers  int // as requested
	leader   Leader
	follower Follower
}

// startTeam keeps the workers ready until stop is called: a step of the backward pass takes about as long as waking one.
func startTeam(workers int, leader Leader, follower Follower) (t *team, stop func()) {
	crew, stopCrew := parallel.StartCrew(workers)
	return &team{crew, workers, leader, follower}, func() {
		if leader != nil {
			leader.Dismiss()
		}
		stopCrew()
	}
}

// alone returns the same workers without the other ranks.
func (t *team) alone() *team { return &team{Crew: t.Crew, workers: t.workers} }

func (t *team) place() (rank, size int) {
	switch {
	case t.leader != nil:
		return 0, t.leader.Size()
	case t.follower != nil:
		return t.follower.Place()
	default:
		return 0, 1
	}
}

// job is count tasks, of which task k belongs to rank k mod size.
type job struct {
	count int
	run   func(worker, k int) error
	// code writes the result of a task that has run here, and reads that of another.
	code func(c *wire.Codec, k int)
}

// leastShared is the fewest solves that are worth a message to other ranks.
const leastShared = 32

// allGather runs a job of so many solves, and gives every rank all results. Each rank runs the whole of a small job.
func (t *team) allGather(ctx context.Context, solves int, j job) error {
	rank, size := t.place()
	if size == 1 || solves < leastShared {
		return t.Each(ctx, j.count, j.run)
	}
	parts, err := t.gather(ctx, j)
	if err != nil {
		return err
	}
	codeParts := func(c *wire.Codec) { wire.List(c, &parts, wire.Blob) }
	if rank == 0 {
		return t.announce(codeParts)
	}
	if err := t.listen(ctx, codeParts); err != nil {
		return err
	}
	return j.readParts(parts, rank)
}

// gather runs a job and gives rank 0 all results. There it also returns each rank's part as a message.
func (t *team) gather(ctx context.Context, j job) (parts [][]byte, err error) {
	rank, size := t.place()
	err = t.Each(ctx, (j.count-rank+size-1)/size, func(worker, own int) error { return j.run(worker, rank+own*size) })
	if err != nil || size == 1 {
		return nil, err
	}
	var w wire.Codec
	for k := rank; k < j.count; k += size {
		j.code(&w, k)
	}
	if rank > 0 {
		return nil, t.follower.Reply(w.Bytes())
	}
	parts = append(parts, w.Bytes())
	for other := 1; other < size; other++ {
		part, err := t.leader.Collect(ctx, other)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, j.readParts(parts, 0)
}

// readParts takes in the results of all ranks but one.
func (j job) readParts(parts [][]byte, own int) error {
	for rank, part := range parts {
		if rank == own {
			continue
		}
		r := wire.Reader(part)
		for k := rank; k < j.count; k += len(parts) {
			j.code(r, k)
		}
		if err := r.Close(); err != nil {
			return fmt.Errorf("the results of rank %d: %w; do all ranks run the same build?", rank, err)
		}
	}
	return nil
}

// announce sends a message to the other ranks, if this one leads any.
func (t *team) announce(code func(*wire.Codec)) error {
	if t.leader == nil {
		return nil
	}
	var w wire.Codec
	code(&w)
	return t.leader.Announce(w.Bytes())
}

func (t *team) listen(ctx context.Context, code func(*wire.Codec)) error {
	message, err := t.follower.Listen(ctx)
	if err != nil {
		return err
	}
	r := wire.Reader(message)
	code(r)
	return r.Close()
}

// firstMessage gives a rank all that it needs.
type firstMessage struct {
	problem Problem
	policy  []byte
	workers int
	plan
}

func (m *firstMessage) code(c *wire.Codec) {
	m.problem.code(c)
	wire.Blob(c, &m.policy)
	wire.Int(c, &m.workers)
	wire.Word(c, &m.seed)
	wire.Int(c, &m.paths)
	wire.Bool(c, &m.withInner)
	wire.Bool(c, &m.explore)
}

func (t *team) sendPolicy(p *Policy, plan plan) error {
	return t.announce(func(w *wire.Codec) { (&firstMessage{*p.Problem, p.Encode(), t.workers, plan}).code(w) })
}

// command is a later message. It asks for the batch if that has paths, and else for a sweep or an iteration.
type command struct {
	batch
	sweep bool
}

func (m *command) code(c *wire.Codec) {
	m.batch.code(c)
	wire.Bool(c, &m.sweep)
}

// Follow makes this process a rank other than 0 of the team that has sent that first message. It always ends with
// an error, at the latest when the team is dismissed.
func Follow(ctx context.Context, f Follower, first []byte) error {
	var m firstMessage
	r := wire.Reader(first)
	if m.code(r); r.Close() != nil {
		return wire.ErrMalformed
	}
	team, stop := startTeam(m.workers, nil, f)
	defer stop()
	t := &trainer{Policy: NewPolicy(&m.problem), team: team, plan: m.plan}
	err := t.Decode(m.policy)
	for err == nil {
		var next command
		switch err = team.listen(ctx, next.code); {
		case err != nil:
		case next.count > 0:
			_, err = t.runBatch(ctx, team, next.batch, nil)
		case next.sweep:
			err = t.sweep(ctx)
		default:
			err = t.iterate(ctx)
		}
	}
	return err
}
