package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/fingen"
	"github.com/recourse-solver/recourse/master"
	"github.com/recourse-solver/recourse/pdsd"
	"github.com/recourse-solver/recourse/scenario"
)

// Table is a titled table of text.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// PaperOptions steers Papers.
type PaperOptions struct {
	// Workers is the number of parallel workers; 0 means all cores.
	Workers int
	// MaxSize leaves out the problems whose v is longer; 0 means none.
	MaxSize int
}

// paperSteps are the steps of the papers' levels 0 to 7, which have the sizes 40 to 100,020.
var paperSteps = []int{1, 4, 16, 64, 256, 1024, 4096, 5000}

// Papers runs the experiments of the papers on generated problems, and passes each table to emit when
// it is done. As in the papers, a run ends at the gap 1e-8, and ** marks one that has not got there in
// 100 iterations; 45(8/6) means 45 iterations with 8 primal and 6 dual restarts.
func Papers(ctx context.Context, options PaperOptions, emit func(Table) error) error {
	for _, e := range experiments() {
		table, err := e.run(ctx, options)
		if err == nil && len(table.Rows) > 0 {
			err = emit(table)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// experiment is one table: each method on each problem.
type experiment struct {
	title    string
	problems []problem
	methods  []entrant
	// limit replaces the papers' 100 iterations, and gap their 1e-8.
	limit int
	gap   float64
	// Each method has a column of iterations, and with times one of milliseconds.
	times, restarts bool
}

type problem struct {
	name  string
	size  int
	model func() *scenario.Model
}

type entrant struct {
	name   string
	method decomp.Method
}

func controlProblem(family, level int) problem {
	steps := paperSteps[level]
	return problem{fmt.Sprintf("%d.%d", family, level), controlSize * (steps + 1), func() *scenario.Model { return Control(family, steps) }}
}

func transverse(level int) (problems []problem) {
	for family := range 10 {
		problems = append(problems, controlProblem(family, level))
	}
	return problems
}

func vertical(family int) (problems []problem) {
	for level := range paperSteps {
		problems = append(problems, controlProblem(family, level))
	}
	return problems
}

// penalties are two-stage problems whose C and H are multiplied by the given factors.
func penalties(c, h float64) (problems []problem) {
	for family := range 3 {
		problems = append(problems, problem{fmt.Sprint(family), 4 * 200, func() *scenario.Model { return Flatten(Penalty(family, 200), c, h) }})
	}
	return problems
}

func experiments() (list []experiment) {
	methods := []entrant{{"PDCG", pdsd.Conjugate{}}, {"PDSD", pdsd.Descent{}}, {"BFEM", fingen.Envelope{}}}
	for i, level := range []int{1, 2, 4} {
		title := fmt.Sprintf("Zhu and Rockafellar, Table %d: method against method", 1+i)
		list = append(list, experiment{title: title, problems: transverse(level), methods: methods, times: true})
	}
	for family := range 3 {
		title := fmt.Sprintf("Zhu and Rockafellar, Table %d: iterations against size", 4+family)
		list = append(list, experiment{title: title, problems: vertical(family), methods: methods, times: true})
	}
	for family := range 3 {
		title := fmt.Sprintf("Zhu and Rockafellar, Table %d: with and without interactive restarts", 7+family)
		list = append(list, experiment{title: title, problems: vertical(family), restarts: true, methods: []entrant{
			methods[0], {"PDCG without", pdsd.Conjugate{NoRestarts: true}}, methods[1], {"PDSD without", pdsd.Descent{Feedback: pdsd.NoFeedback}},
		}})
	}
	return slices.Concat(list, variantExperiments(), generationExperiments())
}

func variantExperiments() []experiment {
	var rules []entrant
	for scheme, feedback := range []pdsd.Feedback{pdsd.Forward, pdsd.Backward} {
		for k, step := range []pdsd.StepRule{pdsd.Perfect, pdsd.Fixed, pdsd.Adaptive, pdsd.Backtracking} {
			name := fmt.Sprintf("%d(%s)", scheme+1, []string{"i", "ii", "iii", "iii'"}[k])
			rules = append(rules, entrant{name, pdsd.Descent{Feedback: feedback, Step: step}})
		}
	}
	return []experiment{
		{title: "Zhu, Table 1: the update schemes, and the third one", problems: transverse(4), restarts: true, methods: []entrant{
			{"PDSD-1(i)", pdsd.Descent{}},
			{"PDSD-2(i)", pdsd.Descent{Feedback: pdsd.Backward}},
			{"PDSD-0(i)", pdsd.Descent{Feedback: pdsd.NoFeedback}},
			{"PDSD-3(i)", pdsd.Descent{Feedback: pdsd.FourSearches}},
		}},
		{title: "Zhu: the step rules, with (iii') starting from 1 (limit 2000)", problems: transverse(2), methods: rules, limit: 2000},
		{title: "Rockafellar: depth and memory of the envelopes", problems: transverse(2), methods: []entrant{
			{"l=2", fingen.Envelope{}},
			{"l=3", fingen.Envelope{Depth: 3}},
			{"l=4", fingen.Envelope{Depth: 4}},
			{"l=2, memory 1", fingen.Envelope{Memory: 1}},
			{"l=2, memory 4", fingen.Envelope{Memory: 4}},
		}},
	}
}

func generationExperiments() []experiment {
	var etas []entrant
	for _, eta := range []float64{1, 0.1, 0.01, 0.001} {
		etas = append(etas, entrant{fmt.Sprint("η=", eta), master.Proximal{Inner: fingen.Generation{}, Eta: eta}})
	}
	return []experiment{
		{title: "Rockafellar and Wets: the polytope rules, 200 scenarios (limit 1000)", problems: penalties(0.02, 1), limit: 1000, methods: []entrant{
			{"(3.31)", fingen.Generation{Rule: fingen.FrankWolfe}},
			{"(3.34)", fingen.Generation{Rule: fingen.Compromise}},
			{"(3.32)", fingen.Generation{}},
			{"(3.31) by components", fingen.Generation{Rule: fingen.FrankWolfe, Components: true}},
			{"(3.32) by components", fingen.Generation{Components: true}},
		}},
		{
			title: "Rockafellar and Wets: the master algorithm on linear problems (gap 1e-5, limit 2000)", problems: penalties(0, 0), limit: 2000, gap: 1e-5,
			methods: append(etas, entrant{"adaptive", master.Proximal{Inner: fingen.Generation{}}}),
		},
	}
}

func (e *experiment) run(ctx context.Context, options PaperOptions) (Table, error) {
	table := Table{Title: e.title, Header: []string{"problem", "size", "γ"}}
	for _, m := range e.methods {
		if table.Header = append(table.Header, m.name); e.times {
			table.Header = append(table.Header, "ms")
		}
	}
	table.Header = append(table.Header, "value")
	for _, p := range e.problems {
		if options.MaxSize > 0 && p.size > options.MaxSize {
			continue
		}
		row, err := e.row(ctx, p, options.Workers)
		if err != nil {
			return table, err
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

func (e *experiment) row(ctx context.Context, p problem, workers int) ([]string, error) {
	tree, err := scenario.NewTree(p.model())
	if err != nil {
		return nil, err
	}
	oracle, err := decomp.NewTreeOracle(ctx, tree, workers)
	if err != nil {
		return nil, err
	}
	row, value := []string{p.name, fmt.Sprint(p.size), fmt.Sprintf("%.1f", oracle.Gamma())}, "**"
	settings := decomp.Settings{Workers: workers, AbsGap: cmp.Or(e.gap, 1e-8), MaxIterations: cmp.Or(e.limit, 100)}
	for _, m := range e.methods {
		start := time.Now()
		end, err := decomp.Iterate(ctx, oracle, m.method, settings)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		count := "**"
		if end.Status == decomp.Optimal {
			if count, value = fmt.Sprint(end.Iterations), fmt.Sprintf("%.5f", end.Objective); e.restarts && end.Restarts != (decomp.Restarts{}) {
				count += fmt.Sprintf("(%d/%d)", end.Restarts.Primal, end.Restarts.Dual)
			}
		}
		if row = append(row, count); e.times {
			row = append(row, fmt.Sprintf("%.1f", 1e3*time.Since(start).Seconds()))
		}
	}
	return append(row, value), nil
}
