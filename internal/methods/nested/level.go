package nested

import (
	"context"

	"github.com/recourse-solver/recourse/internal/benders"
	"github.com/recourse-solver/recourse/internal/methods/contract"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// worker is one worker's solver for one stage.
type worker struct {
	*benders.QuickNode
	benders.Sum
	stage int
	// quick says that the task's nodes follow on from each other on a dense tableau.
	quick bool
}

// task is a run of groups of children that one worker solves in order, each node following on
// from the one before. Tasks are cut by the pass alone, never by the number of workers.
type task struct {
	point, group    int // where it starts
	count, nodes    int
	cost, costError float64 // Σ π · cost of its nodes
	status          contract.Status
	work            float64
	far             []float64
	pool            *benders.Pool // of its last node
	last            benders.WarmStart
}

const (
	// taskNodes is the least number of nodes that repays setting up a basis for a task, and
	// levelTasks the number of tasks from which they grow instead of multiplying.
	taskNodes  = 16
	levelTasks = 256
	// leastTasks keeps a few workers busy on a narrow stage.
	leastTasks = 4
)

// planLevel makes room for the results of stage s and cuts its work into tasks.
func (r *Passes) planLevel(s int, keepVisits bool) []task {
	points, nodes := r.path[s], 0
	for k := range points {
		p := &points[k]
		first, end := r.children(s, p)
		nodes += end - first
		if s == 0 {
			p.answers = make([]answer, 1)
		} else if p.answers == nil {
			p.answers = make([]answer, p.pool.Groups())
		}
		if keepVisits && p.visits == nil {
			p.visits = make([]visit, end-first)
			for node := first; node < end; node++ {
				r.poolOf(s, node)
			}
		}
	}
	if s+1 == len(r.levels) {
		r.poolOf(s, 0)
	}
	size := max(nodes/levelTasks, 1)
	if l := &r.levels[s]; l.starts == nil || !l.begun {
		l.begun, size = true, max(size, min(taskNodes, (nodes+leastTasks-1)/leastTasks))
	}
	var tasks []task
	filled := size
	for k := range points {
		first, end := r.children(s, &points[k])
		for g, groups := 0, len(points[k].answers); g < groups; g++ {
			if filled >= size {
				tasks, filled = append(tasks, task{point: k, group: g, status: contract.Optimal}), 0
			}
			tasks[len(tasks)-1].count++
			filled += (end-first)*(g+1)/groups - (end-first)*g/groups
		}
	}
	return tasks
}

// solveLevel solves the children of the points of stage s, and sets the points' answers. Forward, it
// also sets their visits.
func (r *Passes) solveLevel(ctx context.Context, s int, sweep *Sweep, forward bool, progress func(float64)) error {
	l, keepVisits := &r.levels[s], forward && s+1 < len(r.levels)
	tasks := r.planLevel(s, keepVisits)
	err := parallel.Each(ctx, len(l.solvers), len(tasks), func(index, k int) error {
		if index == 0 && k > 0 {
			progress(float64(k) / float64(len(tasks)))
		}
		return r.runTask(ctx, r.worker(ctx, s, index), &tasks[k], forward)
	})
	if err != nil {
		return err
	}
	for k := range tasks {
		t := &tasks[k]
		sweep.Value, sweep.Solved = sweep.Value+t.cost, sweep.Solved+t.nodes
		sweep.valueError, sweep.Work = sweep.valueError+t.costError, sweep.Work+t.work
		if sweep.Status = benders.Worse(sweep.Status, t.status); t.far != nil && forward {
			sweep.Far, r.confined = t.far, s
		}
		if t.pool != nil {
			t.pool.Start = t.last
		}
	}
	return nil
}

func (r *Passes) worker(ctx context.Context, s, index int) *worker {
	l := &r.levels[s]
	if l.solvers[index] == nil {
		l.solvers[index] = &worker{QuickNode: l.program.NewQuickNode(), stage: s}
	}
	l.solvers[index].Use(ctx, r.Strict || len(r.levels) == 1)
	return l.solvers[index]
}

func (r *Passes) runTask(ctx context.Context, w *worker, t *task, forward bool) error {
	w.Forget()
	if w.TieBreakers = nil; forward && w.stage+1 < len(r.levels) {
		w.TieBreakers = r.levels[w.stage].tieBreakers
	}
	w.quick = w.HasTableau() && w.OnlyRHS() && r.levels[w.stage].starts == nil && w.TieBreakers == nil && !r.Strict && w.stage > 0
	index, g, before := t.point, t.group, w.Tally()
	var posed *point
	for range t.count {
		if g == len(r.path[w.stage][index].answers) {
			index, g = index+1, 0
		}
		p := &r.path[w.stage][index]
		a := &p.answers[g]
		if first, end := r.group(w.stage, p, g); !r.stillOptimal(w.stage, p, a, first, end) {
			if p != posed {
				w.SetState(p.state)
			}
			posed, *a = p, answer{bounded: true, revised: !forward}
			if err := r.solveGroup(ctx, w, t, p, a, first, end); err != nil {
				return err
			}
		}
		t.cost, t.costError = t.cost+p.probability*a.cost, t.costError+p.probability*a.costError
		t.status, g = benders.Worse(t.status, a.Status), g+1
	}
	t.work = w.Tally().Since(before)
	if t.nodes > 0 && (r.levels[w.stage].starts == nil || w.Pool().Start.Empty()) {
		t.pool = w.Pool()
		w.Save(&t.last)
	}
	return ctx.Err()
}

// group returns the nodes in a group of a point's children.
func (r *Passes) group(s int, p *point, g int) (first, end int) {
	first, end = r.children(s, p)
	count, groups := end-first, len(p.answers)
	return first + count*g/groups, first + count*(g+1)/groups
}

// visitTo returns the visit to a child of a point, or nil for a leaf.
func (r *Passes) visitTo(s int, p *point, node int) *visit {
	if p.visits == nil {
		return nil
	}
	first, _ := r.children(s, p)
	return &p.visits[node-first]
}

// stillOptimal reports whether a group has an answer whose visits meet the cuts that their pools have
// gained, so that solving it again would give the same.
func (r *Passes) stillOptimal(s int, p *point, a *answer, first, end int) bool {
	if a.Status != contract.Optimal || !a.bounded || a.revised {
		return false
	}
	for node := first; node < end && p.visits != nil; node++ {
		v, pool := r.visitTo(s, p, node), r.poolOf(s, node)
		if !pool.Meets(v.cuts, v.state, v.known) {
			return false
		}
		v.cuts = pool.Count()
	}
	return true
}

// solveGroup sets the answer of a group and, unless it is revised, its visits.
func (r *Passes) solveGroup(ctx context.Context, w *worker, t *task, p *point, a *answer, first, end int) error {
	w.Begin(w.Node, &a.Answer)
	for node := first; node < end; node++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		var v *visit
		if !a.revised {
			if v = r.visitTo(w.stage, p, node); v != nil {
				*v = visit{}
			}
		}
		if t.nodes++; r.solveNode(w, node, a, v, t) {
			probability := r.tree.Conditional(w.stage, node)
			a.cost, a.costError = a.cost+probability*w.Cost(), a.costError+probability*w.CostError()
		}
	}
	w.Finish()
	a.Conflict.Stage = w.stage
	return nil
}
