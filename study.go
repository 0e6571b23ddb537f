package recourse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/recourse-solver/recourse/scenario"
)

// StudyOptions steers [Estimate], [Evaluate] and [Analyze]. The zero value is a good default.
type StudyOptions struct {
	// Options serves every solve of the study. Its TimeLimit holds for the study as a whole, and
	// its Start for the first solve of the model or of a sample. A study has no checkpoints.
	Options
	// Sample is the number of draws in each replication and each batch; 0 means 1000.
	Sample int
	// Replications is the number of samples that Estimate solves; 0 means 10.
	Replications int
	// Batches is the number of samples on which a decision is judged; 0 means 20.
	Batches int
	// Seed fixes all samples. They are independent of each other and of scenario.Sample's with that seed.
	Seed     uint64
	Sampling scenario.Sampling
	// Step, if set, is called as each part of the study begins, with a text such as "replication 2 of 10".
	Step func(string)
}

const (
	defaultSample       = 1000
	defaultReplications = 10
	defaultBatches      = 20
	// maxJudged limits the draws of all batches, whose costs are kept for the quantiles.
	maxJudged = 2e8
)

// Interval is a 95% confidence interval for a mean. HalfWidth is 0 if the mean is exact, and +Inf if
// there is too little to go by.
type Interval struct {
	Mean, HalfWidth float64
}

// intervalOf returns Student's interval for the mean of independent values. With none, it lies at unknown.
func intervalOf(values []float64, unknown float64) Interval {
	if len(values) == 0 {
		return Interval{unknown, math.Inf(1)}
	}
	n, mean, squares := float64(len(values)), 0.0, 0.0
	for _, v := range values {
		mean += v
	}
	if mean /= n; n == 1 || math.IsInf(mean, 0) {
		return Interval{mean, math.Inf(1)}
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	// P(|T| > t) = I(ν/(ν+t²); ν/2, ½) for ν degrees of freedom.
	freedom := n - 1
	t := math.Sqrt(freedom * (1/mathext.InvRegIncBeta(freedom/2, 0.5, 0.05) - 1))
	return Interval{mean, t * math.Sqrt(squares/freedom/n)}
}

// study is the work of one study function. Like a job, it minimises.
type study struct {
	StudyOptions
	model *scenario.Model
	sign  float64
	start func(context.Context, func(*Node) error) error
	// status is Optimal until a part ends otherwise. The study goes by the statuses of its parts, never
	// by the clock.
	status Status
}

// runStudy checks the options and runs work under their time limit.
func runStudy(ctx context.Context, model *scenario.Model, options StudyOptions, work func(context.Context, *study) error) error {
	if err := options.check(); err != nil {
		return err
	}
	switch {
	case model == nil || len(model.Stages) == 0:
		return errors.New("the model has no stages")
	case options.Checkpoint != nil || options.Resume != nil:
		return errors.New("a study has no checkpoints")
	case options.Sample < 0:
		return fmt.Errorf("a sample cannot have %d draws", options.Sample)
	case options.Replications < 0 || options.Replications == 1 || options.Batches < 0 || options.Batches == 1:
		return errors.New("an interval needs at least 2 replications and 2 batches")
	}
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	options.TimeLimit = 0
	options.Replications, options.Batches = cmp.Or(options.Replications, defaultReplications), cmp.Or(options.Batches, defaultBatches)
	if float64(options.Batches)*float64(cmp.Or(options.Sample, defaultSample)) > maxJudged {
		return fmt.Errorf("the batches hold more than the limit of %.0f scenarios together", maxJudged)
	}
	s := &study{StudyOptions: options, model: model, sign: signOf(model.Maximize), start: options.Start, status: Optimal}
	s.Start = nil
	return work(ctx, s)
}

// firstSolve returns the options with the caller's start.
func (s *study) firstSolve() Options {
	options := s.Options
	options.Start = s.start
	return options
}

// note takes in how a part ended. The end of the context outranks an earlier status.
func (s *study) note(status Status) {
	if s.status == Optimal || status == TimeLimit || status == Interrupted {
		s.status = status
	}
}

func (s *study) stopped() bool { return s.status == TimeLimit || s.status == Interrupted }

// noteError turns the end of the context into a status, and returns any other error.
func (s *study) noteError(err error) error {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		s.note(TimeLimit)
	case errors.Is(err, context.Canceled):
		s.note(Interrupted)
	default:
		return err
	}
	return nil
}

func (s *study) step(text string) {
	if s.Step != nil {
		s.Step(text)
	}
}

func (s *study) stepOf(part string, index, count int) {
	s.step(fmt.Sprintf("%s %d of %d", part, index+1, count))
}

// purpose keeps the samples of a study apart.
type purpose uint64

const (
	forSolving purpose = iota + 1
	forChoosing
	forJudging
)

func (s *study) sample(use purpose, index int) (*scenario.Model, error) {
	seed := rand.NewPCG(s.Seed, uint64(use)<<56|uint64(index)).Uint64()
	return scenario.Sample(s.model, scenario.SampleOptions{Counts: []int{cmp.Or(s.Sample, defaultSample)}, Seed: seed, Sampling: s.Sampling})
}

func (s *study) sampleTree(use purpose, index int) (*scenario.Tree, error) {
	model, err := s.sample(use, index)
	if err != nil {
		return nil, err
	}
	return scenario.NewTree(model)
}

// signed returns an interval of costs in the user's sense.
func (s *study) signed(i Interval) Interval { return Interval{s.sign*i.Mean + 0, i.HalfWidth} }
