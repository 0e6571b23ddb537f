package pdsd

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/recourse-solver/recourse/decomp"
	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// Feedback is the update scheme: what the result û of the primal search has to compete with.
type Feedback string

// The update schemes, with their numbers in Zhu's papers.
const (
	Forward      Feedback = "forward"  // 1: G(v̂), from the result of the dual search
	Backward     Feedback = "backward" // 2: G(v₀), from the dual iterate before its search
	FourSearches Feedback = "four"     // 3: the best point between G(v₀) and G(F(G(v₀)))
	NoFeedback   Feedback = "none"     // 0: nothing
)

// StepRule chooses the step α from u₀ toward u₂.
type StepRule string

// The step rules. The last two shrink α by the factor δ until f has fallen by ½α·(f(u₀) − g(v₁)).
const (
	Perfect      StepRule = "perfect"      // (i): the best α in [0, 1]
	Fixed        StepRule = "fixed"        // (ii): α = min(1, 1/(2σ))
	Adaptive     StepRule = "adaptive"     // (iii) of the variants paper: starting from the last α
	Backtracking StepRule = "backtracking" // (iii) of the minimax paper: starting from 1
)

// Descent is the primal-dual steepest descent method PDSD, for any oracle. The zero value is
// PDSD-1(i), which is Algorithm 1 of Zhu and Rockafellar.
type Descent struct {
	Feedback Feedback // Forward if empty
	Step     StepRule // Perfect if empty
	// Shrink is δ in (0, 1); 0 means ½.
	Shrink float64
	// Sigma is σ for Fixed steps: γ², or in general M²/(λᵤλᵥ), where M bounds the mixed second
	// derivative of L and λ are its moduli of convexity. For a linear-quadratic oracle 0 means to estimate it.
	Sigma float64
}

const (
	// defaultShrink halves the step, so that rule (iii) ends within a factor of 2 of the longest that passes.
	defaultShrink = 0.5
	// leastStep ends rule (iii) where no step passes: a shorter one would not change the point.
	leastStep = 1e-20
)

type descent struct{ halves }

// descentState is a half's part in Descent.
type descentState struct {
	*Descent
	// z3 is G(F(u₁)), and secondSegment the segment to it from u₁. Only FourSearches has them.
	z3            []float64
	secondSegment *saddle.Segment
	// gap is f(u₀) − g(v₁), by which the adaptive rules measure a step.
	gap float64
}

// Begin implements decomp.Method.
func (d Descent) Begin(oracle decomp.Oracle, _ decomp.Settings) (decomp.Iterator, error) {
	d.Feedback, d.Step, d.Shrink = cmp.Or(d.Feedback, Forward), cmp.Or(d.Step, Perfect), cmp.Or(d.Shrink, defaultShrink)
	if err := d.check(); err != nil {
		return nil, err
	}
	m, err := newHalves(oracle)
	if err != nil {
		return nil, err
	}
	if d.Step == Fixed && d.Sigma == 0 && m.problem.Quadratic == nil {
		return nil, errors.New("fixed steps need Sigma unless the oracle is linear-quadratic")
	}
	for _, h := range []*half{m.Primal, m.Dual} {
		if h.descent.Descent = &d; d.Feedback == FourSearches {
			h.z2, h.descent.secondSegment = saddle.NewPoint(h.side), saddle.NewSegment(h.side)
			h.descent.z3 = pages.Floats(len(h.z0.Z))
		}
	}
	return descent{m}, nil
}

func (d *Descent) check() error {
	switch {
	case d.Feedback != Forward && d.Feedback != Backward && d.Feedback != FourSearches && d.Feedback != NoFeedback:
		return fmt.Errorf("the feedback %q is none of forward, backward, four and none", d.Feedback)
	case d.Step != Perfect && d.Step != Fixed && d.Step != Adaptive && d.Step != Backtracking:
		return fmt.Errorf("the step rule %q is none of perfect, fixed, adaptive and backtracking", d.Step)
	case d.Feedback == FourSearches && d.Step != Perfect:
		return errors.New("the scheme with four searches takes perfect steps only")
	case !(d.Shrink > 0 && d.Shrink < 1):
		return fmt.Errorf("the factor δ is %v; it must lie between 0 and 1", d.Shrink)
	case !(d.Sigma >= 0) || math.IsInf(d.Sigma, 1):
		return fmt.Errorf("σ is %v; it must be finite and not negative", d.Sigma)
	}
	return nil
}

func (m descent) Reset(u, v []float64) {
	m.begin(u, v)
	if d := m.Primal.descent; d.Step == Fixed {
		sigma := d.Sigma
		if sigma == 0 {
			sigma = math.Pow(m.problem.Quadratic.Gamma(), 2)
		}
		m.Primal.step = min(1, 1/(2*sigma))
		m.Dual.step = m.Primal.step
	}
}

// Step makes Steps 2 and 3 of the algorithm in Zhu's papers. Step 1 is the test on Pair.
func (m descent) Step() {
	m.Primal.descent.gap = m.Primal.z0.Value + m.Dual.z1.Value
	m.Dual.descent.gap = m.Dual.z0.Value + m.Primal.z1.Value
	switch m.Primal.descent.Feedback {
	case NoFeedback:
		m.Both(func(h *half) { h.search(); h.advance() })
	case Forward:
		m.Both(func(h *half) { h.search(); h.advance() })
		m.evaluate()
		m.Both(func(h *half) { h.restarting = h.replyImproves(h.z0.Value); h.restart() })
	case Backward:
		m.Both(func(h *half) { h.search(); h.advanceOrRestart() })
	case FourSearches:
		m.Both((*half).replyToZ2)
		m.Both(func(h *half) { h.search(); h.searchSecond(); h.advanceOrRestart() })
	}
	m.evaluate()
}

// search chooses the step on [u₀, u₂].
func (h *half) search() {
	h.side.Aim(h.segment, h.z0, h.z2.Z)
	switch h.descent.Step {
	case Perfect:
		h.step = h.side.Search(h.z0, h.segment)
	case Backtracking:
		h.step = h.shrink(1)
	case Adaptive:
		h.step = h.shrink(h.step)
	}
}

// shrink is rule (iii). It passes a step whose gain is lost in rounding, which Theorem 3.2 of the
// variants paper would otherwise not protect from shrinking to nothing.
func (h *half) shrink(step float64) float64 {
	for step > leastStep && h.side.ValueAt(h.z0, h.segment, step)-h.z0.Value > h.z0.Rounding()-step*h.descent.gap/2 {
		step *= h.descent.Shrink
	}
	return step
}

// advanceOrRestart takes the better of the search's result and u₁.
func (h *half) advanceOrRestart() {
	if h.restarting = h.replyImproves(h.side.ValueAt(h.z0, h.segment, h.step)); h.restarting {
		h.restart()
	} else {
		h.advance()
	}
}

// replyToZ2 finds v₃ = F(u₂).
func (h *half) replyToZ2() {
	h.side.Lift(h.z2)
	h.side.Respond(h.z2, h.other.descent.z3)
}

// searchSecond moves u₁ to the best point of [u₁, u₃], as in (4.2) of the variants paper.
func (h *half) searchSecond() {
	secondSegment := h.descent.secondSegment
	h.side.Aim(secondSegment, h.z1, h.descent.z3)
	saddle.Move(h.side, h.z1, secondSegment, h.side.Search(h.z1, secondSegment))
	h.side.Respond(h.z1, nil)
}
