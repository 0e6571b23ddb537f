// Package report writes the page of a solve: its decisions, the distribution of its cost, its course
// through the stages, and its bounds. Each section has a file here. The page of a training is made of the same parts.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/page"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

// The page shows at most this much.
const (
	openDecisions   = 25
	foldedDecisions = 2000
	pageConflicts   = 50
	pageNameLength  = 120
)

// Setting is what the pages of a solve and of a training both need.
type Setting struct {
	Model *scenario.Model
	Files []string
	// Sample describes the sample that took the place of the law, if any.
	Sample  string
	Version string
	// Limit gives each pass over the policy its context. Where that ends, the page does with less.
	Limit func(context.Context) (context.Context, context.CancelFunc)
	// Progress hears of each step of a pass over a tree.
	Progress func(done, total int)
}

// Run is a finished solve with all that is known of it.
type Run struct {
	Setting
	*recourse.Result
	Options recourse.Options
	// ShowState is for models whose state is more than a copy of decisions.
	ShowState bool
	History   *History
}

// HTML returns the page.
func HTML(ctx context.Context, s *Run) (string, error) {
	p := newSolvePage(s)
	addDecisions(p, s.FirstStage, s.Scenarios > 1)
	addConflicts(p, s.Model, s.Conflicts, phrase.TreePlace)
	if err := addSurvey(ctx, p, s); err != nil {
		return "", err
	}
	addBounds(p, s, s.History.finished(s.Result))
	method := fmt.Sprintf("%s, %s in %s", s.Method, phrase.Quantity(s.Iterations, "iteration"), duration(s.Elapsed.Seconds()))
	return s.finish(p, phrase.Objective(s.Model), s.Warnings, page.Fact{Name: "Method", Text: method}), nil
}

// addSurvey adds the sections that follow the policy through the scenarios.
func addSurvey(ctx context.Context, p *page.Page, run *Run) error {
	if run.Scenarios == 1 && run.Stages <= 2 {
		return nil
	}
	s, err := takeSurvey(ctx, run, maxVisited)
	if errors.Is(err, recourse.ErrNoPolicy) {
		return nil
	}
	if err != nil {
		return err
	}
	if notice := s.notice(); notice != "" {
		p.Notice(page.Partial, notice)
	}
	if s.isUsable() && run.Scenarios > 1 {
		d := s.totals.finish()
		d.Maximize = run.Maximize
		addDistribution(p, d, run.Model.Risk, s.paths)
	}
	if s.isUsable() && s.trajectories != nil {
		addTrajectories(p, s.trajectories)
	}
	return nil
}

func (s *Run) noun() string { return noun(s.Maximize) }

// noun is what the objective adds up.
func noun(maximize bool) string {
	if maximize {
		return "value"
	}
	return "cost"
}

func sentence(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func newSolvePage(s *Run) *page.Page {
	tone, notice := page.Partial, ""
	switch stop := sentence(phrase.StatusNote(s.Status, s.Options, "the gap closed") + "."); {
	case s.Status == recourse.Optimal:
		tone = page.Good
	case s.Status == recourse.Infeasible || s.Status == recourse.Unbounded:
		tone, notice = page.Bad, stop
	case s.FirstStage == nil:
		notice = stop + " No feasible policy had been found."
	case !s.Evaluated:
		notice = stop + " The first stage on this page is the latest decision, and its cost has not been evaluated."
	default:
		notice = stop + " The policy on this page is feasible, but it is not proven to be the best."
	}
	p := s.newPage(s.Files[len(s.Files)-1], phrase.TreeSize(s.Result), s.Status, tone)
	if notice != "" {
		p.Notice(tone, notice)
	}
	if tone != page.Bad {
		p.Figures(keyFigures(s)...)
	}
	return p
}

func keyFigures(s *Run) []page.Figure {
	objective := page.Figure{Name: "Expected " + s.noun(), Value: totalText(s.Objective), Remark: "of the policy found"}
	if s.Scenarios == 1 {
		objective.Name = "Total " + s.noun()
	}
	if risk := s.Model.Risk; risk != nil {
		objective.Name, objective.Remark = "Risk-adjusted "+s.noun(), phrase.RiskFormula(*risk)
	}
	return []page.Figure{objective, s.boundFigure(totalText(s.Bound)), gapFigure(s.Status, s.Gap),
		{Name: "Solve time", Value: duration(s.Elapsed.Seconds()), Remark: phrase.Quantity(s.Iterations, "iteration")},
	}
}

func totalText(value float64) string { return chart.Significant(phrase.WithoutNoise(value, 0), 9) }

func gapFigure(status recourse.Status, gap float64) page.Figure {
	return page.Figure{Name: "Gap", Value: gapText(phrase.Gap(status, gap)), Remark: "between the two, relative"}
}

func gapText(gap float64) string {
	if gap >= 1e-4 && gap < 1e4 {
		return chart.Significant(100*gap, 2) + "%"
	}
	return chart.Significant(gap, 2)
}

func duration(seconds float64) string {
	if seconds < 1 {
		return chart.Significant(1000*seconds, 2) + " ms"
	}
	return chart.Significant(seconds, 3) + " s"
}

func addDecisions(p *page.Page, first []recourse.Value, random bool) {
	if len(first) == 0 {
		return
	}
	var amounts []page.Amount
	for _, v := range phrase.Decisions(first) {
		if v.Value != 0 || len(first) <= openDecisions {
			amounts = append(amounts, page.Amount{Name: chart.Shorten(v.Name, pageNameLength), Value: v.Value})
		}
	}
	lead := "What to decide now, before anything more is known."
	if !random {
		lead = "What to decide now."
	}
	if zeros := len(first) - len(amounts); zeros > 0 {
		lead += fmt.Sprintf(" Decisions at 0 are left out: %s of %s.", phrase.Grouped(float64(zeros)), phrase.Grouped(float64(len(first))))
	}
	if len(amounts) <= openDecisions {
		p.Section("First-stage decisions", lead)
		p.Amounts("", amounts)
		return
	}
	p.Section("First-stage decisions", fmt.Sprintf("%s These are the %d largest.", lead, openDecisions))
	largest := slices.SortedStableFunc(slices.Values(amounts), func(a, b page.Amount) int { return cmp.Compare(b.Value*b.Value, a.Value*a.Value) })
	p.Amounts("", largest[:openDecisions])
	if all := phrase.Grouped(float64(len(amounts))); len(amounts) <= foldedDecisions {
		p.Amounts("All "+all+", in the model's order", amounts)
	} else {
		p.Amounts(fmt.Sprintf("The %s largest of %s", phrase.Grouped(foldedDecisions), all), largest[:foldedDecisions])
	}
}

func addConflicts(p *page.Page, m *scenario.Model, conflicts []recourse.Conflict, place func(*scenario.Model, recourse.Conflict) string) {
	if len(conflicts) == 0 {
		return
	}
	p.Section("What cannot hold together", "Within the bounds of the columns, these constraints contradict each other. At least one of them, or a bound, must give way.")
	for _, c := range conflicts[:min(len(conflicts), pageConflicts)] {
		p.Facts(sentence(place(m, c)), page.Fact{Name: "Constraints", Text: phrase.Conflict(c)},
			page.Fact{Name: "Random values", Text: phrase.Data(m, c.Stage, c.Random)},
			page.Fact{Name: "Bounds", Text: phrase.Data(m, c.Stage, c.Bounds)})
	}
	if more := len(conflicts) - pageConflicts; more > 0 {
		p.Text("Rows in " + phrase.Quantity(more, "more node") + " take part.")
	}
}

// newPage begins a page. It is named after the model, or else the file.
func (s *Setting) newPage(file, size string, status recourse.Status, tone page.Tone) *page.Page {
	if s.Sample != "" {
		size += ", from " + s.Sample
	}
	return page.New(chart.Shorten(cmp.Or(s.Model.Name, file), pageNameLength), size, sentence(strings.ReplaceAll(status.String(), "_", " ")), tone)
}

// boundFigure shows the proven bound.
func (s *Setting) boundFigure(value string) page.Figure {
	bound := page.Figure{Name: "Proven bound", Value: value, Remark: "no policy does better"}
	if s.Sample != "" {
		bound.Remark += " on this sample"
	}
	return bound
}

// finish ends a page with the facts of its run, and returns it.
func (s *Setting) finish(p *page.Page, objective string, warnings []string, own ...page.Fact) string {
	p.Section("About this run", "")
	facts := append([]page.Fact{{Name: "Files", Text: strings.Join(s.Files, ", ")}, {Name: "Objective", Text: sentence(objective)}}, own...)
	for _, remark := range warnings {
		facts = append(facts, page.Fact{Name: "Warning", Text: remark})
	}
	p.Facts("", facts...)
	return p.Finish("Made by Recourse " + s.Version + ".")
}
