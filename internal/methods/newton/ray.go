package newton

import (
	"math"
	"slices"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
)

// A ray of a player is a direction in which it gains without end, whatever its opponent does: one of v
// proves that the rows cannot hold, and one of u that the cost has no bound. It solves a linear problem
// on the same tree, in which the player keeps to the directions of its box and the opponent has no cost.
// The player's block H of K must vanish along the ray, so the opponent gets free variables w and the term
// w·Hz. With the ray cut to [−1, 1] that problem always has a solution, and the same method finds it.

// rayStage is a stage of that problem.
type rayStage struct {
	stageForm
	from     *stageForm
	who      player
	variable []int32 // of each variable of the original
	// entries lists the entries that each entry or curvature of the original becomes.
	entries map[place][]int32
}

// rayTree is the tree of that problem.
type rayTree struct {
	treeShape
	stages []*rayStage
	who    player
}

func rayProblem(p *saddleProblem, who player) *saddleProblem {
	ray, tree := *p, &rayTree{p.Tree, make([]*rayStage, len(p.Stages)), who}
	ray.Tree, ray.Stages = tree, make([]*stageForm, len(p.Stages))
	for level, s := range p.Stages {
		if level > 0 && s == p.Stages[level-1] {
			tree.stages[level] = tree.stages[level-1]
		} else {
			tree.stages[level] = newRayStage(s, who)
		}
		ray.Stages[level] = &tree.stages[level].stageForm
	}
	if who == primal {
		ray.Initial = make([]float64, len(p.Initial))
	}
	return &ray
}

// Conditional implements treeShape. Whether the rows can hold does not depend on probabilities.
func (t *rayTree) Conditional(level, node int) float64 {
	if t.who == dual {
		return 1
	}
	return t.treeShape.Conditional(level, node)
}

// Changes implements treeShape.
func (t *rayTree) Changes(level, node int, set func(change)) {
	t.treeShape.Changes(level, node, func(c change) { t.stages[level].translate(c, set) })
}

func newRayStage(from *stageForm, who player) *rayStage {
	s := &rayStage{from: from, who: who, entries: map[place][]int32{}}
	s.addPairs(s.addVariables(s.curved()))
	for _, variable := range from.Passed {
		s.Passed = append(s.Passed, s.variable[variable])
	}
	s.Numbers = [parts][]float64{
		linearPart: make([]float64, s.size()), curvaturePart: make([]float64, s.own()), entryPart: make([]float64, len(s.Pairs)), constantPart: {0},
		lowerPart: slices.Repeat([]float64{math.Inf(-1)}, s.own()), upperPart: slices.Repeat([]float64{math.Inf(1)}, s.own()),
	}
	for part, values := range from.Numbers {
		for k, value := range values {
			s.translate(change{place{partKind(part), int32(k)}, value}, func(c change) { s.Numbers[c.Part][c.At] = c.Value })
		}
	}
	for _, r := range from.Random {
		s.translate(change{place: r}, func(c change) { s.Random = append(s.Random, c.place) })
	}
	return s
}

// curved lists the player's variables that may have curvature.
func (s *rayStage) curved() (variables []int32) {
	for i, curvature := range s.from.Numbers[curvaturePart] {
		if curvature != 0 {
			variables = append(variables, int32(i))
		}
	}
	for _, r := range s.from.Random {
		if r.Part == curvaturePart {
			variables = append(variables, r.At)
		}
	}
	slices.Sort(variables)
	return slices.DeleteFunc(slices.Compact(variables), func(i int32) bool { return s.from.player(i) != s.who })
}

// addVariables puts a w for each curved variable after the opponent's own, and returns where each went.
func (s *rayStage) addVariables(curved []int32) map[int32]int32 {
	s.Controls, s.Monitors, s.Incoming = s.from.Controls, s.from.Monitors, s.from.Incoming
	first := int32(s.from.own())
	if s.who == dual {
		first, s.Controls = int32(s.Controls), s.Controls+len(curved)
	} else {
		s.Monitors += len(curved)
	}
	for i := range int32(s.from.size()) {
		if i >= first {
			i += int32(len(curved))
		}
		s.variable = append(s.variable, i)
	}
	w := map[int32]int32{}
	for k, i := range curved {
		w[i] = first + int32(k)
	}
	return w
}

func (s *rayStage) addPairs(w map[int32]int32) {
	add := func(source place, i, j int32) {
		s.entries[source] = append(s.entries[source], int32(len(s.Pairs)))
		s.Pairs = append(s.Pairs, ldl.Pair{I: i, J: j})
	}
	for i, variable := range s.variable {
		if own, curved := w[int32(i)]; curved {
			add(place{curvaturePart, int32(i)}, own, variable)
		}
	}
	for k, p := range s.from.Pairs {
		source := place{entryPart, int32(k)}
		first, firstCurved := w[p.I]
		second, secondCurved := w[p.J]
		if s.from.player(p.I) != s.from.player(p.J) {
			add(source, s.variable[p.I], s.variable[p.J])
		} else if firstCurved && secondCurved {
			add(source, first, s.variable[p.J])
			add(source, second, s.variable[p.I])
		}
	}
}

// translate calls set for what a number of the original becomes.
func (s *rayStage) translate(c change, set func(change)) {
	switch c.Part {
	case curvaturePart, entryPart:
		if c.Part == curvaturePart {
			c.Value *= s.who.sign()
		}
		for _, k := range s.entries[c.place] {
			set(change{place{entryPart, k}, c.Value})
		}
	case linearPart:
		if s.from.player(c.At) == s.who {
			set(change{place{linearPart, s.variable[c.At]}, c.Value})
		}
	case lowerPart, upperPart:
		if s.from.player(c.At) == s.who && !math.IsInf(c.Value, 0) {
			c.Value = 0
		}
		set(change{place{c.Part, s.variable[c.At]}, c.Value})
	}
}
