package recourse

import (
	"context"
	"errors"
	"math"

	"github.com/recourse-solver/recourse/scenario"
)

// maxExactScenarios is the largest law of two stages that Evaluate takes whole.
const maxExactScenarios = 1_000_000

// Evaluation is what a first-stage decision leads to, in the sense of the user's objective.
type Evaluation struct {
	// Status is Optimal if every recourse that exists was found. It is Infeasible if the decision breaks
	// the first stage's constraints or has recourse in no scenario. After a stop, the rest covers the
	// batches that were finished.
	Status Status
	// Interval holds the expected objective, and Distribution its law, given that there is recourse.
	Interval
	Distribution *Distribution
	// InfeasibleShare is the probability that there is none. On a deeper tree a node of the second
	// stage counts as a whole.
	InfeasibleShare float64
	// Scenarios is the number of scenarios that were solved, and Batches that of the samples which they
	// form: 0 if they are the whole law.
	Scenarios, Batches int
	// Broken lists the first stage's rows, and the columns with bounds, that the decision does not meet.
	Broken []string
}

// Evaluate fixes the first stage at a decision that names each of its columns, and optimises the rest.
// It takes the whole law, unless options.Sample is set or two stages have more than a million
// scenarios. Then it draws options.Batches samples, which needs two stages.
func Evaluate(ctx context.Context, model *scenario.Model, decision []Value, options StudyOptions) (e *Evaluation, err error) {
	err = runStudy(ctx, model, options, func(ctx context.Context, s *study) error {
		if model.Risk != nil {
			return errors.New("evaluate the model without its CVaR term; the distribution gives the CVaR")
		}
		if len(model.Stages) != 2 && s.Sample > 0 {
			return errors.New("a sample gives a valid interval for two stages only")
		}
		trees, batches := func(int) (*scenario.Tree, error) { return scenario.NewTree(model) }, 0
		if s.Sample > 0 || (len(model.Stages) == 2 && model.Scenarios() > maxExactScenarios) {
			trees, batches = s.batch, s.Batches
		}
		e, err = s.judge(ctx, trees, batches, func(tree *scenario.Tree) ([]float64, error) { return controlOf(tree, decision) })
		return err
	})
	return e, err
}

func (s *study) batch(index int) (*scenario.Tree, error) {
	s.stepOf("batch", index, s.Batches)
	return s.sampleTree(forJudging, index)
}

// judge evaluates a control on the trees of that many batches, or on one that is the whole law.
func (s *study) judge(ctx context.Context, trees func(int) (*scenario.Tree, error), batches int,
	control func(*scenario.Tree) ([]float64, error),
) (*Evaluation, error) {
	e := &Evaluation{}
	var means []float64
	var atoms []Atom
	done := 0
	for ; done < max(1, batches) && e.Broken == nil; done++ {
		tree, err := trees(done)
		if err != nil {
			return nil, err
		}
		u, err := control(tree)
		if err != nil {
			return nil, err
		}
		c, err := s.follow(ctx, tree, u, true)
		if err != nil {
			return nil, err
		}
		if s.stopped() {
			break
		}
		if e.InfeasibleShare += c.infeasibleShare(); !c.feasible() {
			e.Broken = append(c.broken.Rows, c.broken.Columns...)
			continue
		}
		if e.Scenarios += tree.Width(tree.Stages() - 1); c.feasibleMass > 0 {
			means, atoms = append(means, c.mean()), append(atoms, c.atoms...)
		}
	}
	e.InfeasibleShare /= float64(done)
	cost := intervalOf(means, math.Inf(1))
	if batches == 0 && len(means) == 1 {
		cost.HalfWidth = 0
	}
	if math.IsInf(cost.Mean, -1) {
		s.note(Unbounded)
		atoms = nil
	} else if len(means) == 0 {
		s.note(Infeasible)
	}
	e.Status, e.Batches, e.Interval, e.Distribution = s.status, min(batches, done), s.signed(cost), newDistribution(atoms, s.model.Maximize)
	return e, nil
}
