package main

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// peersCommand is "recourse bench peers".
type peersCommand struct {
	workload workloadFlags
	options  recourse.Options
	json     bool
}

func newBenchPeersCommand() *cobra.Command {
	c := &peersCommand{options: recourse.Options{TimeLimit: 10 * time.Minute}}
	cmd := &cobra.Command{
		Use:   "peers [flags] [FILES]",
		Short: "Time highs and clp on the extensive form, and compare the optima",
		Long: `Solve a problem, export its extensive form, time highs and clp on that where they are on
PATH, and compare the optima. Each peer runs its simplex and its interior-point methods,
and the fastest that reaches our optimum is named. Our time is the solve alone; theirs
includes reading the file.`,
		Example: "  recourse bench peers --family recourse --size 200\n  recourse bench peers examples/reservoir",
		RunE:    c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addWorkersFlag(cmd, &c.options.Workers)
	flags.Var((*span)(&c.options.TimeLimit), "time-limit", "stop each run of a solver after this time")
	addJSONFlag(cmd, &c.json)
	addMethodFlag(cmd, &c.options.Method)
	c.workload.register(cmd)
	return cmd
}

type peersReport struct {
	Model string `json:"model"`
	// Runs holds ours and the best of each peer, and Trials all of the peers'.
	Runs   []peerRun `json:"runs"`
	Trials []peerRun `json:"trials"`
	// Fastest is the peers' fastest optimum that is no miss, or nil.
	Fastest *peerRun `json:"fastest"`
}

type peerRun struct {
	Solver    string     `json:"solver"`
	Method    string     `json:"method"`
	Status    string     `json:"status"`
	Objective jsonNumber `json:"objective"`
	Seconds   float64    `json:"seconds"`
	// Ratio is the time over ours, and Difference the relative distance from our objective.
	Ratio      jsonNumber `json:"ratio"`
	Difference jsonNumber `json:"difference"`
	Missed     bool       `json:"missed"`
}

func (c *peersCommand) run(cmd *cobra.Command, args []string) error {
	workload, err := c.workload.workload(cmd, args, false)
	if err != nil {
		return err
	}
	if err := bench.CheckPeers(); err != nil {
		return err
	}
	model, err := workload(1)
	if err != nil {
		return err
	}
	signals := catchInterrupts(cmd.Context())
	defer signals.release()
	ours, err := recourse.Solve(signals.ctx, model, c.options)
	if err != nil {
		return err
	}
	optimum := math.NaN()
	if ours.Status == recourse.Optimal {
		optimum = ours.Objective
	}
	trials, err := bench.PeerTrials(signals.ctx, model, optimum, c.options.TimeLimit)
	if signals.ctx.Err() != nil {
		return exitFor(recourse.Interrupted)
	} else if err != nil {
		return err
	}
	report := newPeersReport(model.Name, ours, trials)
	if err := printResult(c.json, report, report.summarize); err != nil {
		return err
	}
	return exitFor(ours.Status)
}

func newPeersReport(name string, ours *recourse.Result, trials []bench.PeerRun) *peersReport {
	beside := func(run bench.PeerRun) peerRun {
		return peerRun{
			Solver: run.Solver, Method: run.Method, Status: run.Status, Objective: jsonNumber(run.Objective), Missed: run.Missed,
			Seconds: run.Elapsed.Seconds(), Ratio: jsonNumber(run.Elapsed.Seconds() / ours.Elapsed.Seconds()),
			Difference: jsonNumber(math.Abs(run.Objective-ours.Objective) / max(1, math.Abs(ours.Objective))),
		}
	}
	own := bench.PeerRun{Solver: "recourse", Method: string(ours.Method), Status: ours.Status.String(), Objective: ours.Objective, Elapsed: ours.Elapsed}
	report := &peersReport{Model: name, Runs: []peerRun{beside(own)}}
	for _, trial := range trials {
		report.Trials = append(report.Trials, beside(trial))
	}
	for _, best := range bench.BestPeerRuns(trials) {
		run := beside(best)
		report.Runs = append(report.Runs, run)
		if run.Status == "optimal" && !run.Missed && (report.Fastest == nil || run.Seconds < report.Fastest.Seconds) {
			report.Fastest = &run
		}
	}
	return report
}

func (r *peersReport) summarize(out *bytes.Buffer) {
	rows := [][]string{{"solver", "method", "status", "objective", "seconds", "times ours", "difference", ""}}
	for _, run := range append([]peerRun{r.Runs[0]}, r.Trials...) {
		remark := ""
		if run.Missed {
			remark = "differs"
		}
		rows = append(rows, []string{
			run.Solver, run.Method, run.Status, phrase.Figure(float64(run.Objective), 10), fmt.Sprintf("%.3f", run.Seconds),
			phrase.Figure(float64(run.Ratio), 3), gapFigure(float64(run.Difference)), remark,
		})
	}
	fmt.Fprintln(out, printable(r.Model))
	writeTable(out, "  ", 3, rows)
	switch f := r.Fastest; {
	case f == nil:
		fmt.Fprintln(out, "no peer reached the optimum")
	case r.Runs[0].Status != recourse.Optimal.String():
		fmt.Fprintf(out, "fastest peer: %s %s, unchecked, since our solve has no optimum\n", f.Solver, f.Method)
	default:
		fmt.Fprintf(out, "fastest right peer: %s %s, in %s times our time\n", f.Solver, f.Method, phrase.Figure(float64(f.Ratio), 3))
	}
}
