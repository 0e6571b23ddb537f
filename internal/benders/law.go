package benders

import (
	"errors"
	"slices"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// Law is a node of a policy graph with its outcomes, which are numbered from 0.
type Law interface {
	// Data returns the completed data that the outcomes change.
	Data() *stage.Data
	// Random lists every number that some outcome changes, with its value in Data.
	Random() []stage.Change
	Outcomes() int
	AppendChanges(changes []stage.Change, outcome int) []stage.Change
	// Probability is conditional on the node before.
	Probability(outcome int) float64
	Name(outcome int) string
	// Blocks returns the independent factors of the law, the last running fastest, or nil if it is a list.
	Blocks() []scenario.Block
}

// TreeStage is the law whose outcomes are the nodes of one stage of a tree.
type TreeStage struct {
	Tree  *scenario.Tree
	Stage int
}

func (t TreeStage) Data() *stage.Data               { return t.Tree.Data(t.Stage) }
func (t TreeStage) Random() []stage.Change          { return t.Tree.Random(t.Stage) }
func (t TreeStage) Outcomes() int                   { return t.Tree.Width(t.Stage) }
func (t TreeStage) Probability(outcome int) float64 { return t.Tree.Conditional(t.Stage, outcome) }
func (t TreeStage) Name(outcome int) string         { return t.Tree.Name(t.Stage, outcome) }

func (t TreeStage) AppendChanges(changes []stage.Change, outcome int) []stage.Change {
	return t.Tree.AppendChanges(changes, t.Stage, outcome)
}

// Blocks is nil too if an earlier outcome changes the stage, or its nodes have several parents.
func (t TreeStage) Blocks() []scenario.Block {
	for s := range t.Stage {
		if t.Tree.Width(s) > 1 || slices.ContainsFunc(t.Tree.Blocks(s), func(b scenario.Block) bool { return len(b.Outcomes[0].Later) > 0 }) {
			return nil
		}
	}
	return t.Tree.Blocks(t.Stage)
}

// Program compiles the stage, which must be linear and in hard form, for that many groups of children.
func (t TreeStage) Program(groups int, magnitudes Magnitudes) (*Program, error) {
	if !t.Tree.IsLinear(t.Stage) || !t.Data().IsHard() {
		return nil, errors.New("the stages must be linear programs in hard form")
	}
	return NewProgram(t, groups, magnitudes), nil
}

// certain is the law of one outcome, which changes nothing.
type certain struct{ data *stage.Data }

func (c certain) Data() *stage.Data                                        { return c.data }
func (certain) Random() []stage.Change                                     { return nil }
func (certain) Outcomes() int                                              { return 1 }
func (certain) AppendChanges(changes []stage.Change, _ int) []stage.Change { return changes }
func (certain) Probability(int) float64                                    { return 1 }
func (certain) Name(int) string                                            { return "root" }
func (certain) Blocks() []scenario.Block                                   { return nil }
