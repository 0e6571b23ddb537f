package report

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// trackedSeries is the number of decisions that are followed, from which those that move are shown.
	trackedSeries = 120
	// candidateSeries is the number of a stage's first decisions among which those are chosen.
	candidateSeries = 20 * trackedSeries
	// titleLetters is the room for two names above a chart.
	titleLetters = 30
)

// series is one quantity through consecutive stages.
type series struct {
	// The names in its first and last stage.
	firstName, lastName string
	// start is its first position among the stages that the page shows.
	start int
	// index is where it stands among the decisions, or in the state, at that position and the next ones.
	index   []int
	isState bool
	laws    []sketch
}

func (s *series) title() string {
	if s.firstName == s.lastName {
		return s.firstName
	}
	first, last := []rune(s.firstName), []rune(s.lastName)
	if len(first)+len(last) <= titleLetters {
		return s.firstName + " … " + s.lastName
	}
	start, end := 0, 0 // of what both have
	for start < min(len(first), len(last)) && first[start] == last[start] {
		start++
	}
	for start+end < min(len(first), len(last)) && first[len(first)-1-end] == last[len(last)-1-end] {
		end++
	}
	return string(first[:start]) + "{" + string(first[start:len(first)-end]) + "…" + string(last[start:len(last)-end]) + "}" + string(first[len(first)-end:])
}

// follow returns the longest series. names gives the quantities of a stage, and next the successor of
// each in the following stage. A series ends where it has none, so none spans a stage without a value.
func follow(shown []int, names func(s int) []string, next func(s int) []int) []*series {
	var all, live []*series
	keepLongest := func() {
		slices.SortStableFunc(all, func(a, b *series) int { return cmp.Compare(len(b.index), len(a.index)) })
		all = all[:min(len(all), trackedSeries)]
	}
	for s, at := 0, 0; at < len(shown); s++ {
		own := names(s)
		before := live
		live = make([]*series, min(len(own), candidateSeries))
		if s > 0 {
			for j, k := range next(s - 1)[:len(before)] {
				if k != unmatched && k < len(live) {
					live[k], before[j] = before[j], nil
				}
			}
			if all = appendDrawable(all, before); len(all) > candidateSeries {
				keepLongest()
			}
		}
		if s != shown[at] {
			continue
		}
		for j := range live {
			if live[j] == nil {
				live[j] = &series{firstName: own[j], start: at}
			}
			live[j].lastName, live[j].index = own[j], append(live[j].index, j)
		}
		at++
	}
	all = appendDrawable(all, live)
	keepLongest()
	return all
}

func appendDrawable(all, ended []*series) []*series {
	for _, s := range ended {
		if s != nil && len(s.index) > 1 {
			all = append(all, s)
		}
	}
	return all
}

// decisionSeries finds the decisions that recur.
func decisionSeries(tree *scenario.Tree, shown []int) []*series {
	names := func(s int) []string { return ownNames(&tree.Data(s).Control.Labels) }
	return follow(shown, names, func(s int) []int {
		this, next := tree.Data(s), tree.Data(s+1)
		switch {
		case this == next:
			return samePlaces(len(names(s)), true)
		case isUnnamed(names(s)) || isUnnamed(names(s+1)):
			return samePlaces(len(names(s)), slices.Equal(names(s), names(s+1)) && sameShape(this, next))
		default:
			stages := tree.Model().Stages
			return successors(stageNames{stages[s].Name, names(s)}, stageNames{stages[s+1].Name, names(s + 1)})
		}
	})
}

// ownNames leaves the auxiliary components out.
func ownNames(l *stage.Labels) []string { return l.Names[:len(l.Names)-l.Auxiliary] }

// isUnnamed reports whether the names are those that a stage gets by default, which mean nothing.
func isUnnamed(names []string) bool {
	for j, name := range names {
		if name != "u"+strconv.Itoa(j) {
			return false
		}
	}
	return true
}

func sameShape(a, b *stage.Data) bool {
	return a.Monitors() == b.Monitors() && a.Incoming() == b.Incoming()
}

// stateSeries follows the components of the state for as long as it keeps its length.
func stateSeries(tree *scenario.Tree, shown []int) []*series {
	labels := make([]string, trackedSeries)
	for i := range labels {
		labels[i] = "State x" + strconv.Itoa(i)
	}
	length := func(s int) int {
		if tree.Model().Risk != nil {
			return tree.Data(s).Outgoing() - 2 // the last two belong to the CVaR term
		}
		return tree.Data(s).Outgoing()
	}
	names := func(s int) []string { return labels[:min(length(s), len(labels))] }
	all := follow(shown, names, func(s int) []int { return samePlaces(len(names(s)), length(s) == length(s+1)) })
	for _, s := range all {
		s.isState = true
	}
	return all
}

// samePlaces returns the successors of quantities that all keep their places, or all end.
func samePlaces(count int, keep bool) []int {
	next := slices.Repeat([]int{unmatched}, count)
	for j := 0; keep && j < count; j++ {
		next[j] = j
	}
	return next
}
