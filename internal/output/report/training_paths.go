package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/chart"
	"github.com/recourse-solver/recourse/internal/output/page"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/scenario"
)

const (
	// The page follows fanPaths paths, or fewer if they have more than fanSteps steps in all, but at least leastFanPaths.
	fanPaths, leastFanPaths, fanSteps = 1000, 200, 100_000
	// usableFanPaths is the least number that is drawn after a stop.
	usableFanPaths = 20
	// An infinite horizon is shown for cyclicRounds times its stages, and for at least leastCyclicSteps.
	cyclicRounds, leastCyclicSteps = 3, 24
	shownFans                      = 9
)

// family is the states, the decisions or the prices along the paths.
type family struct {
	heading, lead string
	names         func(*scenario.GraphNode) []string
	values        func(*recourse.Step) []float64
	// skips, if set, tells a quantity that another family shows.
	skips  func(n *scenario.GraphNode, j int) bool
	series []*series
	// places gives, for a node in the place of a typical one, where it has each of that one's quantities, or −1.
	places map[[2]*scenario.GraphNode][]int
}

// pathSurvey gathers what a policy does on simulated paths.
type pathSurvey struct {
	*Training
	graph *scenario.Graph
	// typical has a node for each stage, or in a cyclic graph for each step, whose names the charts go by.
	typical  []*scenario.GraphNode
	shown    []int
	families []*family
	totals   sketch
	// middle is a position in shown. The visits to each node there, and the sums of the states that they left.
	middle int
	visits map[int]int
	states map[int][]float64
}

func newPathSurvey(t *Training) *pathSurvey {
	g := t.Policy.Graph()
	s := &pathSurvey{Training: t, graph: g, typical: typicalNodes(g), totals: sketch{exact: true}, visits: map[int]int{}, states: map[int][]float64{}}
	if len(s.typical) < 2 {
		return s
	}
	s.shown = shownStages(len(s.typical))
	s.middle = (len(s.shown) - 1) / 2
	s.families = []*family{{
		heading: "States", lead: "What each stage leaves to the next.",
		names: (*scenario.GraphNode).States, values: func(step *recourse.Step) []float64 { return step.State },
	}, {
		heading: "Decisions", skips: isState,
		names:  func(n *scenario.GraphNode) []string { return ownNames(&n.Data().Control.Labels) },
		values: func(step *recourse.Step) []float64 { return step.Control },
	}, {
		heading: "Prices", lead: "What one more unit on the right-hand side of a row adds to the " + noun(t.Maximize) + " from that stage on.",
		names:  func(n *scenario.GraphNode) []string { return ownNames(&n.Data().Monitor.Labels) },
		values: func(step *recourse.Step) []float64 { return step.Dual },
	}}
	for _, f := range s.families {
		names := func(k int) []string { return f.names(s.typical[k]) }
		f.places, f.series = map[[2]*scenario.GraphNode][]int{}, follow(s.shown, names, func(k int) []int {
			if isUnnamed(names(k)) || isNumbered(names(k)) { // such names mean the same only in stages of one shape
				return samePlaces(len(names(k)), slices.Equal(names(k), names(k+1)))
			}
			return successors(stageNames{s.typical[k].Label(), names(k)}, stageNames{s.typical[k+1].Label(), names(k + 1)})
		})
		for _, one := range f.series {
			one.laws = make([]sketch, len(one.index))
		}
	}
	return s
}

// typicalNodes returns the first node of each stage, or in a cyclic graph those of the likeliest steps.
func typicalNodes(g *scenario.Graph) (nodes []*scenario.GraphNode) {
	if !g.Cyclic() {
		for i := range g.Nodes() {
			if g.Node(i).Stage() == len(nodes) {
				nodes = append(nodes, g.Node(i))
			}
		}
		return nodes
	}
	for arcs := g.First(); len(arcs) > 0 && len(nodes) < max(cyclicRounds*g.Stages(), leastCyclicSteps); {
		goesOn := func(a scenario.Arc) int { return min(1, len(g.Node(a.To).Successors())) }
		n := g.Node(slices.MaxFunc(arcs, func(a, b scenario.Arc) int {
			return cmp.Or(goesOn(a)-goesOn(b), cmp.Compare(a.Probability, b.Probability))
		}).To)
		nodes, arcs = append(nodes, n), n.Successors()
	}
	return nodes
}

// place returns where a node has quantity j of a typical node, or −1.
func (f *family) place(node, typical *scenario.GraphNode, j int) int {
	if node.Data() == typical.Data() {
		return j
	}
	key := [2]*scenario.GraphNode{node, typical}
	if f.places[key] == nil {
		own := map[string]int{}
		for k, name := range f.names(node) {
			own[name] = k + 1
		}
		for _, name := range f.names(typical) {
			f.places[key] = append(f.places[key], own[name]-1)
		}
	}
	return f.places[key][j]
}

func (s *pathSurvey) add(path *recourse.Path) error {
	if path.Err != nil {
		return nil
	}
	s.totals.add(path.Objective, 1)
	for k := range path.Steps {
		step := &path.Steps[k]
		node, position := s.graph.Node(step.Node), k
		if !s.graph.Cyclic() {
			position = node.Stage()
		}
		at, isShown := slices.BinarySearch(s.shown, position)
		if !isShown {
			continue
		}
		for _, f := range s.families {
			for _, one := range f.series {
				if i := at - one.start; i < 0 || i >= len(one.index) {
					continue
				} else if j := f.place(node, s.typical[position], one.index[i]); j >= 0 {
					one.laws[i].add(f.values(step)[j], 1)
				}
			}
		}
		if at == s.middle && len(node.Successors()) > 0 {
			if s.visits[step.Node]++; s.states[step.Node] == nil {
				s.states[step.Node] = make([]float64, len(step.State))
			}
			for i, x := range step.State {
				s.states[step.Node][i] += x
			}
		}
	}
	return nil
}

// addPaths adds the sections that follow the policy on simulated paths.
func addPaths(ctx context.Context, p *page.Page, t *Training) error {
	limited, cancel := t.Limit(ctx)
	defer cancel()
	s, options := newPathSurvey(t), t.Simulation
	options.Paths, options.Visit = min(fanPaths, max(leastFanPaths, fanSteps/len(s.typical))), s.add
	if s.graph.Cyclic() {
		options.MaxSteps = len(s.typical)
	}
	done, err := t.Policy.Simulate(limited, options)
	if err != nil && (limited.Err() == nil || ctx.Err() != nil) {
		return err
	}
	if done.Failed > 0 {
		p.Notice(page.Partial, fmt.Sprintf("The policy has no decision on %d of %d paths, and the charts leave those out.", done.Failed, done.Failed+done.Paths))
	}
	if done.Paths < usableFanPaths {
		p.Notice(page.Partial, "Too few paths were simulated to chart what the policy does.")
		return nil
	}
	if !s.graph.Cyclic() {
		d := s.totals.finish()
		d.Maximize = t.Maximize
		addDistribution(p, d, nil, done.Paths)
	}
	legend := "The line is the mean of " + phrase.Quantity(done.Paths, "simulated path") + ". The dark band holds the middle 50% of them, and the light band the middle 90%. "
	for k, f := range s.families {
		drawn := s.addFans(p, f, legend)
		if len(drawn) > 0 {
			legend = ""
		}
		if k == 0 {
			curves, cancel := t.Limit(ctx)
			s.addCostToGo(curves, p, f, drawn)
			cancel()
		}
	}
	return nil
}

// addFans draws those of a family that vary most between the paths, and returns them.
func (s *pathSurvey) addFans(p *page.Page, f *family, legend string) (drawn []*series) {
	fans, spread := map[*series]chart.Chart{}, map[*series]float64{}
	for _, one := range f.series {
		if f.skips != nil && f.skips(s.typical[s.shown[one.start]], one.index[0]) {
			continue
		}
		if c, moves := one.fan(s.shown, true); moves {
			fans[one], drawn = c, append(drawn, one)
			for k, high := range c.Bands[0].High {
				spread[one] += high - c.Bands[0].Low[k]
			}
		}
	}
	if len(drawn) == 0 {
		return nil
	}
	widest := slices.SortedStableFunc(slices.Values(drawn), func(a, b *series) int { return cmp.Compare(spread[b], spread[a]) })
	drawn = slices.DeleteFunc(drawn, func(one *series) bool { return slices.Index(widest, one) >= shownFans })
	var charts []chart.Chart
	for _, one := range drawn {
		charts = append(charts, fans[one])
	}
	p.Section(f.heading, f.lead+" "+legend)
	p.Charts(3, charts...)
	if len(widest) > len(drawn) {
		p.Text("These vary most between the paths. 'recourse simulate --output' writes them all.")
	}
	return drawn
}

// isState reports whether a component of the state copies column j.
func isState(n *scenario.GraphNode, j int) bool {
	d := &n.Data().Dynamics
	for i := range d.Offset {
		columns, _ := d.Control.Row(i)
		if carried, _ := d.State.Row(i); len(carried) == 0 && len(columns) == 1 && int(columns[0]) == j {
			return true
		}
	}
	return false
}

// isNumbered reports whether the names are those that rows get by their positions: c1, c2 and so on.
func isNumbered(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return strings.TrimRight(name, "0123456789") != "c" })
}
