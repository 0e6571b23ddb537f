package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/bench"
	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/phrase"
)

// scalingCommand is "recourse bench scaling".
type scalingCommand struct {
	workload workloadFlags
	options  bench.ScalingOptions
	json     bool
	chart    string
}

func newBenchScalingCommand() *cobra.Command {
	c := &scalingCommand{}
	cmd := &cobra.Command{
		Use:   "scaling [flags] [FILES]",
		Short: "Time a problem over counts of workers",
		Long: `Time a problem over counts of workers: the same problem for each, or with --weak one
that grows with them. Times are medians of the solve alone. See docs/command.md.`,
		Example: "  recourse bench scaling --family tree --chart tree.svg\n  recourse bench scaling --weak --sample 500 --workers 1,2,4 examples/ferry",
		RunE:    c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var((*counts)(&c.options.Workers), "workers", "measure these counts, such as 1,2,4 (default powers of two up to all cores)")
	flags.Var((*count)(&c.options.Repeats), "repeats", "solve `N` times for each count (default 3)")
	flags.BoolVar(&c.options.Weak, "weak", false, "multiply the size by the count of workers")
	addJSONFlag(cmd, &c.json)
	flags.Var(endingIn(&c.chart, ".svg"), "chart", "draw the speed-up in `FILE` (.svg)")
	addMethodFlag(cmd, &c.options.Solve.Method)
	c.workload.register(cmd)
	return cmd
}

func (c *scalingCommand) run(cmd *cobra.Command, args []string) error {
	if err := expectOutputs(c.chart); err != nil {
		return err
	}
	workload, err := c.workload.workload(cmd, args, c.options.Weak)
	if err != nil {
		return err
	}
	if cores := runtime.GOMAXPROCS(0); slices.ContainsFunc(c.options.Workers, func(n int) bool { return n > cores }) {
		warn(fmt.Sprintf("this process has %s; more workers than that share them", phrase.Quantity(cores, "core")))
	}
	signals := catchInterrupts(cmd.Context())
	defer signals.release()
	measurements, err := bench.Scaling(signals.ctx, workload, c.options)
	if signals.ctx.Err() != nil {
		return exitFor(recourse.Interrupted)
	} else if err != nil {
		return err
	}
	report := newScalingReport(measurements, c.options.Weak)
	if err = printResult(c.json, report, report.summarize); c.chart == "" {
		return err
	}
	return errors.Join(err, writeBytes(signals.ctx, c.chart, []byte(report.draw())))
}

type scalingReport struct {
	Scaling string       `json:"scaling"`
	Model   string       `json:"model"`
	Cores   int          `json:"cores"`
	Runs    []scalingRun `json:"runs"`
}

type scalingRun struct {
	Workers    int       `json:"workers"`
	Scenarios  int       `json:"scenarios"`
	Iterations int       `json:"iterations"`
	Objective  float64   `json:"objective"`
	Seconds    float64   `json:"seconds"`
	Repeats    []float64 `json:"repeats"`
	SpeedUp    float64   `json:"speed_up"`
	Efficiency float64   `json:"efficiency"`
	Serial     *float64  `json:"serial_share"`
	Memory     uint64    `json:"memory_bytes"`
}

func newScalingReport(measurements []bench.Measurement, weak bool) *scalingReport {
	r := &scalingReport{Scaling: "strong", Model: measurements[0].Model, Cores: runtime.GOMAXPROCS(0)}
	if weak {
		r.Scaling = "weak"
	}
	for _, m := range measurements {
		run := scalingRun{m.Workers, m.Scenarios, m.Iterations, m.Objective, m.Median.Seconds(), nil, m.SpeedUp, m.Efficiency, nil, m.Memory}
		for _, t := range m.Times {
			run.Repeats = append(run.Repeats, t.Seconds())
		}
		if m.Workers > 1 {
			run.Serial = &m.Serial
		}
		r.Runs = append(r.Runs, run)
	}
	return r
}

func (r *scalingReport) title() string {
	return fmt.Sprintf("%s scaling of %s on %s", r.Scaling, printable(cmp.Or(r.Model, "the model")), phrase.Quantity(r.Cores, "core"))
}

func (r *scalingReport) summarize(out *bytes.Buffer) {
	rows := [][]string{{"workers", "scenarios", "iterations", "seconds", "range", "speed-up", "efficiency", "serial share", "memory"}}
	for _, run := range r.Runs {
		serial := "-"
		if run.Serial != nil {
			serial = fmt.Sprintf("%.1f%%", 100**run.Serial)
		}
		rows = append(rows, []string{
			strconv.Itoa(run.Workers), phrase.Grouped(float64(run.Scenarios)), strconv.Itoa(run.Iterations), fmt.Sprintf("%.3f", run.Seconds),
			fmt.Sprintf("%.3f-%.3f", slices.Min(run.Repeats), slices.Max(run.Repeats)), fmt.Sprintf("%.2f", run.SpeedUp),
			fmt.Sprintf("%.0f%%", 100*run.Efficiency), serial, fmt.Sprintf("%.0f MB", float64(run.Memory)/1e6),
		})
	}
	fmt.Fprintf(out, "%s, median of %d\n", r.title(), len(r.Runs[0].Repeats))
	writeTable(out, "  ", 0, rows)
}

func (r *scalingReport) draw() string {
	var workers, speedUps []float64
	for _, run := range r.Runs {
		workers, speedUps = append(workers, float64(run.Workers)), append(speedUps, run.SpeedUp)
	}
	plot := chart.Chart{
		Title: r.title(), X: chart.Axis{Label: "workers", Whole: true}, Y: chart.Axis{Label: "speed-up", Zero: true},
		Lines: []chart.Line{
			{Name: "ideal", X: workers, Y: workers, Color: chart.Grey, Dashed: true},
			{Name: "measured", X: workers, Y: speedUps, Color: chart.Blue, Dots: true},
		},
	}
	return plot.SVG()
}
