package recourse

import (
	"context"
	"errors"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/scenario"
)

// meanGap is the gap to which the mean-value problem is solved: an error in its decision passes into
// the VSS unreduced.
const meanGap = 1e-9

// Analysis compares the optimum with what foresight would bring and with what planning for the mean
// would cost. Values are in the sense of the user's objective, and NaN if they were not reached.
type Analysis struct {
	// Status is Optimal if every part was finished. Otherwise it is that of the first that was not.
	Status Status
	// Recourse is the solve of the model itself.
	Recourse *Result
	// WaitAndSee is the expected optimum when the scenario is known from the start.
	WaitAndSee float64
	// ExpectedValue is the solve with every random number at its mean, or nil if it was not reached.
	ExpectedValue *Result
	// ExpectedResult is the expected objective of that solve's first stage, with all later stages
	// optimised. It is infinite if InfeasibleShare, the probability that there is no recourse, is positive.
	ExpectedResult, InfeasibleShare float64
	// EVPI, the expected value of perfect information, is the distance from the optimum to WaitAndSee.
	// VSS, the value of the stochastic solution, is that to ExpectedResult.
	EVPI, VSS float64
}

// Analyze solves a model of any depth and measures the value of information and of the stochastic
// solution. It takes the whole law and ignores the options for sampling.
func Analyze(ctx context.Context, model *scenario.Model, options StudyOptions) (*Analysis, error) {
	unknown := math.NaN()
	a := &Analysis{WaitAndSee: unknown, ExpectedResult: unknown, InfeasibleShare: unknown, EVPI: unknown, VSS: unknown}
	err := runStudy(ctx, model, options, func(ctx context.Context, s *study) (err error) {
		if model.Risk != nil || model.Unnormalized {
			return errors.New("EVPI and VSS compare expected values: they need normalised probabilities and no CVaR term")
		}
		s.step("recourse problem")
		if a.Recourse, err = Solve(ctx, model, s.firstSolve()); err != nil {
			return err
		}
		if s.note(a.Recourse.Status); s.status == Optimal {
			err = s.waitAndSee(ctx, a)
		}
		if err == nil && s.status == Optimal {
			err = s.planForMean(ctx, a)
		}
		a.Status = s.status
		return err
	})
	if err != nil {
		return nil, err
	}
	return a, nil
}

// saving returns how much better the one objective is than the other. In theory that is not negative.
func (s *study) saving(better, worse float64) float64 { return max(0, s.sign*(worse-better)) }

func (s *study) waitAndSee(ctx context.Context, a *Analysis) error {
	if a.Recourse.Scenarios == 1 {
		a.WaitAndSee, a.EVPI = a.Recourse.Objective, 0
		return nil
	}
	s.step("wait and see")
	tree, err := a.Recourse.tree.Foresight()
	if err != nil {
		return err
	}
	method := s.Method
	if method == FinGen {
		s.Method = Auto // this tree may be deeper than two stages
	}
	c, err := s.follow(ctx, tree, nil, false)
	if s.Method = method; err != nil || s.status != Optimal {
		return err
	}
	if c.infeasibleMass > 0 {
		s.note(Stalled) // the optimal policy is feasible in every scenario, so only rounding says otherwise
		return nil
	}
	a.WaitAndSee = s.sign*c.mean() + 0
	a.EVPI = s.saving(a.WaitAndSee, a.Recourse.Objective)
	return nil
}

func (s *study) planForMean(ctx context.Context, a *Analysis) (err error) {
	if a.Recourse.Scenarios == 1 {
		a.ExpectedValue, a.ExpectedResult, a.InfeasibleShare, a.VSS = a.Recourse, a.Recourse.Objective, 0, 0
		return nil
	}
	s.step("expected-value problem")
	tree := a.Recourse.tree
	if a.ExpectedValue, err = s.solveMean(ctx, tree); err != nil {
		return err
	}
	if status := a.ExpectedValue.Status; status != Optimal {
		if status != Infeasible && status != Unbounded {
			s.note(status)
		}
		return nil
	}
	s.step("expected result")
	u, err := a.ExpectedValue.rootControl(ctx)
	if err != nil {
		return err
	}
	c, err := s.follow(ctx, tree, u, false)
	if err != nil || s.status != Optimal {
		return err
	}
	if a.ExpectedResult, a.InfeasibleShare = s.sign*c.mean()+0, c.infeasibleShare(); a.InfeasibleShare > 0 {
		a.ExpectedResult = s.sign * math.Inf(1)
	}
	a.VSS = s.saving(a.Recourse.Objective, a.ExpectedResult)
	return nil
}

// solveMean solves the chain of mean data, to meanGap where the arithmetic allows that.
func (s *study) solveMean(ctx context.Context, tree *scenario.Tree) (*Result, error) {
	mean := &scenario.Model{Name: s.model.Name, InitialState: s.model.InitialState, Maximize: s.model.Maximize}
	for t := range tree.Stages() {
		mean.Stages = append(mean.Stages, scenario.Stage{Name: s.model.Stages[t].Name, Data: tree.MeanData(t)})
	}
	tight, asked := s.Options, s.settings()
	if tight.AbsGap = 0; tight.Gap == 0 || tight.Gap > meanGap {
		tight.Gap = meanGap
	}
	r, err := Solve(ctx, mean, tight)
	if err == nil && asked.Verdict(ctx, decomp.Progress{Objective: s.sign * r.Objective, Bound: s.sign * r.Bound}) == Optimal && r.FirstStage != nil {
		r.Status = Optimal
	}
	return r, err
}
