package newton

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/recourse-solver/recourse/internal/numerics/ldl"
	"github.com/recourse-solver/recourse/internal/numerics/sparse"
	"github.com/recourse-solver/recourse/scenario"
	"github.com/recourse-solver/recourse/stage"
)

// saddleStage is a stage with boxes U and V as the method takes it: the Lagrangian
//
//	p·u + ½ u·Pu + c·x⁻ + v·(q − C x⁻ − D u) − ½ v·Qv + y·(A x⁻ + B u + b − x).
//
// A component of the state that merely copies one of u or x⁻ is passed on as it is. Each other one is a
// free control x after u, with a free multiplier y after v.
type saddleStage struct {
	stageForm
	data *stage.Data
	// images[field][k] is what becomes of element k of a vector, or of the values of a matrix.
	images [stage.Constant + 1][]image
}

// image is a place in the Lagrangian, and the factor with which a number enters it: 0 if it does not.
type image struct {
	place
	factor float64
}

// newSaddleStage restates a stage. The last stage's state is left out, since nothing depends on it.
func newSaddleStage(data *stage.Data, random []stage.Change, last bool) *saddleStage {
	s := &saddleStage{data: data}
	var copied []int
	if !last {
		copied = copiedStates(data, random)
	}
	defined := 0
	for _, source := range copied {
		if source < 0 {
			defined++
		}
	}
	s.Controls, s.Monitors, s.Incoming = data.Controls()+defined, data.Monitors()+defined, data.Incoming()
	own := s.Controls + s.Monitors
	s.Numbers[linearPart], s.Numbers[curvaturePart] = make([]float64, own+s.Incoming), make([]float64, own)
	s.Numbers[lowerPart], s.Numbers[upperPart] = slices.Repeat([]float64{math.Inf(-1)}, own), slices.Repeat([]float64{math.Inf(1)}, own)
	entries := len(data.Monitor.Control.Value) + len(data.Monitor.State.Value)
	s.Pairs, s.Numbers[entryPart] = make([]ldl.Pair, 0, entries), make([]float64, 0, entries)
	s.Numbers[constantPart] = []float64{data.Constant}
	s.images[stage.Constant] = []image{{place{Part: constantPart}, 1}}
	s.addVector(stage.ControlCost, linearPart, 0)
	s.addVector(stage.ControlLower, lowerPart, 0)
	s.addVector(stage.ControlUpper, upperPart, 0)
	s.addVector(stage.MonitorTarget, linearPart, s.Controls)
	s.addVector(stage.MonitorLower, lowerPart, s.Controls)
	s.addVector(stage.MonitorUpper, upperPart, s.Controls)
	s.addVector(stage.StateCost, linearPart, own)
	s.addQuadratic(stage.ControlQuadratic, 0, 1)
	s.addQuadratic(stage.MonitorQuadratic, s.Controls, -1)
	for i := range data.Monitors() {
		s.addRow(stage.MonitorControl, i, s.Controls+i, 0, -1)
		s.addRow(stage.MonitorState, i, s.Controls+i, own, -1)
	}
	s.addDynamics(copied)
	for _, c := range random {
		if change, counts := s.translate(c); counts {
			s.Random = append(s.Random, change.place)
		}
	}
	return s
}

// copiedStates returns, for each component of the state, the component of (u, x⁻) that it always
// equals, or −1. None is returned twice.
func copiedStates(data *stage.Data, random []stage.Change) []int {
	d := &data.Dynamics
	copied, taken := make([]int, data.Outgoing()), make([]bool, data.Controls()+data.Incoming())
	for _, c := range random {
		if c.Field == stage.DynamicsState || c.Field == stage.DynamicsControl || c.Field == stage.DynamicsOffset {
			copied[c.Row] = -1
		}
	}
	for i := range copied {
		controls, b := d.Control.Row(i)
		states, a := d.State.Row(i)
		source := -1
		if len(a) == 0 && len(b) == 1 && b[0] == 1 {
			source = int(controls[0])
		} else if len(b) == 0 && len(a) == 1 && a[0] == 1 {
			source = data.Controls() + int(states[0])
		}
		if source < 0 || copied[i] < 0 || d.Offset[i] != 0 || taken[source] {
			copied[i] = -1
		} else {
			copied[i], taken[source] = source, true
		}
	}
	return copied
}

func (s *saddleStage) addDynamics(copied []int) {
	controls, own := s.data.Controls(), s.Controls+s.Monitors
	x, y := controls, s.Controls+s.data.Monitors()
	for i, source := range copied {
		switch {
		case source >= controls:
			s.Passed = append(s.Passed, int32(own+source-controls))
		case source >= 0:
			s.Passed = append(s.Passed, int32(source))
		default:
			s.Passed = append(s.Passed, int32(x))
			s.addRow(stage.DynamicsControl, i, y, 0, 1)
			s.addRow(stage.DynamicsState, i, y, own, 1)
			s.Numbers[entryPart][s.addPair(y, x).At] = -1
			s.bind(stage.DynamicsOffset, s.data.Dynamics.Offset, i, image{place{Part: linearPart, At: int32(y)}, 1})
			s.Defined = append(s.Defined, [2]int32{int32(x), int32(y)})
			x, y = x+1, y+1
		}
	}
}

// bind gives element k of the values of a field its image.
func (s *saddleStage) bind(f stage.Field, values []float64, k int, to image) {
	if s.images[f] == nil {
		s.images[f] = make([]image, len(values))
	}
	s.images[f][k], s.Numbers[to.Part][to.At] = to, to.factor*values[k]
}

func (s *saddleStage) addPair(i, j int) place {
	s.Pairs, s.Numbers[entryPart] = append(s.Pairs, ldl.Pair{I: int32(i), J: int32(j)}), append(s.Numbers[entryPart], 0)
	return place{Part: entryPart, At: int32(len(s.Pairs) - 1)}
}

func (s *saddleStage) addVector(f stage.Field, part partKind, first int) {
	values := *s.data.Vector(f)
	for k := range values {
		s.bind(f, values, k, image{place{Part: part, At: int32(first + k)}, 1})
	}
}

// addRow joins a variable to those from first on by a row of a matrix.
func (s *saddleStage) addRow(f stage.Field, row, variable, first int, factor float64) {
	m := s.data.Matrix(f)
	for k := int(m.Start[row]); k < int(m.Start[row+1]); k++ {
		s.bind(f, m.Value, k, image{s.addPair(variable, first+int(m.Index[k])), factor})
	}
}

func (s *saddleStage) addQuadratic(f stage.Field, first int, factor float64) {
	m := s.data.Matrix(f)
	for k, e := range m.Entries() {
		if e.Row == e.Col {
			s.bind(f, m.Value, k, image{place{Part: curvaturePart, At: int32(first + e.Row)}, 1})
		} else if e.Row < e.Col {
			s.bind(f, m.Value, k, image{s.addPair(first+e.Row, first+e.Col), factor})
		}
	}
}

// translate restates a change, and reports whether the Lagrangian depends on it.
func (s *saddleStage) translate(c stage.Change) (change, bool) {
	images, k := s.images[c.Field], int(c.Row)
	if images == nil {
		return change{}, false
	}
	if m := s.data.Matrix(c.Field); m != nil {
		k = sparse.Find(m, int(c.Row), int(c.Col))
	}
	return change{place: images[k].place, Value: images[k].factor * c.Value}, images[k].factor != 0
}

// saddleTree is a tree as the method takes it.
type saddleTree struct {
	*scenario.Tree
	stages   []*saddleStage
	analysis *analysis // from Predict
	buffers  sync.Pool // of *[]stage.Change
}

// newSaddleTree restates a tree. Boxes are taken as they are, and other polyhedra in the hard form.
func newSaddleTree(ctx context.Context, tree *scenario.Tree) (*saddleTree, error) {
	for s := range tree.Stages() {
		if data := tree.Data(s); data.Control.Rows.Rows+data.Monitor.Rows.Rows > 0 {
			hard, err := tree.HardFormContext(ctx)
			if err != nil {
				return nil, err
			}
			tree = hard
			break
		}
	}
	t := &saddleTree{Tree: tree, stages: make([]*saddleStage, tree.Stages())}
	for s := range t.stages {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		last := s+1 == len(t.stages)
		if s > 0 && !last && tree.Data(s) == tree.Data(s-1) && slices.Equal(tree.Random(s), tree.Random(s-1)) {
			t.stages[s] = t.stages[s-1]
		} else {
			t.stages[s] = newSaddleStage(tree.Data(s), tree.Random(s), last)
		}
	}
	return t, nil
}

// Changes implements treeShape.
func (t *saddleTree) Changes(s, node int, set func(change)) {
	buffer, _ := t.buffers.Get().(*[]stage.Change)
	if buffer == nil {
		buffer = new([]stage.Change)
	}
	defer t.buffers.Put(buffer)
	*buffer = t.AppendChanges((*buffer)[:0], s, node)
	for _, c := range *buffer {
		if change, counts := t.stages[s].translate(c); counts {
			set(change)
		}
	}
}
