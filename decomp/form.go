package decomp

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/recourse-solver/recourse/internal/methods/subproblem"
	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/stage"
)

const (
	// maxProgram is the most components of a node's u or v that the dense quadratic solver is given.
	maxProgram = 2000
	// Each node keeps a solver of its own, and so its active set, while all fit in warmBytes. Beyond
	// that neighbours share one, which nodes with different sets cannot, up to maxProgramBytes.
	warmBytes       = 1 << 28
	maxProgramBytes = 1 << 32
)

// form is the matrix and the set of u or of v throughout a shape.
type form struct {
	side   int
	shape  *shape
	set    *stage.Set
	matrix *stage.Matrix
	random bool      // outcomes change them
	box    *boxPiece // nil unless the set is a box and the matrix diagonal
	// perSolver is the number of nodes that share a quadratic solver.
	perSolver int
}

// formFields are the first fields of a side's form: the matrix, which the two bounds and the rows follow.
var formFields = [2]stage.Field{stage.ControlQuadratic, stage.MonitorQuadratic}

// partOf returns the set, the matrix and the names of a stage's u or v.
func partOf(d *stage.Data, side int) (*stage.Set, *stage.Matrix, *stage.Labels) {
	if side == primal {
		return &d.Control.Set, &d.Control.Quadratic, &d.Control.Labels
	}
	return &d.Monitor.Set, &d.Monitor.Quadratic, &d.Monitor.Labels
}

func isSeparable(set *stage.Set, m *stage.Matrix) bool {
	return set.Rows.Rows == 0 && !slices.ContainsFunc(m.Entries(), func(e stage.Entry) bool { return e.Row != e.Col && e.Value != 0 })
}

// repeatedBox returns the box-diagonal piece of that many nodes.
func repeatedBox(set *stage.Set, m *stage.Matrix, nodes int) *boxPiece {
	diagonal := make([]float64, m.Rows)
	for j := range diagonal {
		diagonal[j] = m.At(j, j)
	}
	return newBoxPiece(slices.Repeat(diagonal, nodes), slices.Repeat(set.Lower, nodes), slices.Repeat(set.Upper, nodes))
}

// solverBytes returns what the QP of one node takes: four square matrices, its rows, and its vectors.
func solverBytes(n, rows int) float64 {
	const numberBytes, squares, perComponent, fixed = 8, 4, 300, 1000
	return float64(fixed + n*(numberBytes*(squares*n+rows)+perComponent))
}

// newForms returns the forms of u and v for each shape, and shares out the memory for their quadratic programs.
func newForms(shapes []*shape) ([][2]*form, error) {
	forms := make([][2]*form, len(shapes))
	var programs []*form
	shareable, unshareable := 0.0, 0.0 // bytes, at one solver for each node
	for i, sh := range shapes {
		for side := range forms[i] {
			f := newForm(sh, side)
			if forms[i][side] = f; f.box != nil {
				continue
			}
			n := f.matrix.Rows
			if n > maxProgram {
				return nil, fmt.Errorf("a node has %d components that rows or a quadratic term tie together, and the limit is %d", n, maxProgram)
			}
			if bytes := float64(sh.nodes) * solverBytes(n, f.set.Rows.Rows); f.random {
				unshareable += bytes
			} else {
				shareable, programs = shareable+bytes, append(programs, f)
				unshareable += bytes / float64(sh.perBatch)
			}
		}
	}
	if unshareable > maxProgramBytes {
		return nil, fmt.Errorf("the quadratic programs of its nodes need %.3g bytes, and the limit is %.3g", unshareable, float64(maxProgramBytes))
	}
	if err := memory.Require("it", unshareable+min(shareable, warmBytes)); err != nil {
		return nil, err
	}
	for _, f := range programs {
		f.perSolver = int(math.Ceil(shareable / warmBytes))
	}
	return forms, nil
}

func newForm(sh *shape, side int) *form {
	f := &form{side: side, shape: sh, perSolver: 1}
	f.set, f.matrix, _ = partOf(sh.data, side)
	separable := isSeparable(f.set, f.matrix)
	for _, c := range sh.random {
		f.random = f.random || (c.Field >= formFields[side] && c.Field <= formFields[side]+stage.ControlRowUpper-stage.ControlQuadratic)
		separable = separable && (c.Field != formFields[side] || c.Row == c.Col)
	}
	if separable || f.matrix.Rows == 0 {
		f.box = repeatedBox(f.set, f.matrix, sh.perBatch)
	}
	return f
}

// ownBox returns a box piece for the outcomes of that many nodes to change, or nil if none is needed.
func (f *form) ownBox(nodes int) *boxPiece {
	if f.box == nil || !f.random {
		return nil
	}
	return repeatedBox(f.set, f.matrix, nodes)
}

// change applies a change of one node to the result of ownBox.
func (f *form) change(box *boxPiece, node int, c stage.Change) {
	if field := c.Field - formFields[f.side]; box != nil && field < 3 {
		[3][]float64{box.diagonal, box.Lower, box.Upper}[field][node*f.matrix.Rows+int(c.Row)] = c.Value
	}
}

// chunks cuts a batch's part of u or v into chunks, and checks their sets.
func (f *form) chunks(d *load, place span, own *boxPiece, probability []float64) ([]chunk, error) {
	b, n := d.batch, place.each
	add := func(chunks []chunk, first, count int, p piece) []chunk {
		scale, weight := d.weights.of(probability[first:first+count], n)
		return append(chunks, chunk{span{place.from + first*n, place.from + (first+count)*n, n}, p, scale, weight, f.shape.index})
	}
	if n == 0 {
		return nil, f.checkVoid(d)
	}
	if f.box != nil {
		box, checked := f.box, n
		if own != nil {
			own.derive()
			box, checked = own, place.size()
		}
		return add(nil, 0, b.count, box), f.checkBox(b, box, checked)
	}
	var chunks []chunk
	for k := 0; k < b.count; k += f.perSolver {
		set, matrix := f.set, f.matrix
		if f.random {
			set, matrix, _ = partOf(d.tree.NodeData(b.stage, b.node+k), f.side)
		}
		p := newPolyhedralPiece(set, matrix)
		if f.random || (k == 0 && b.node == 0) {
			if err := f.checkProgram(b.stage, b.node+k, p); err != nil {
				return nil, err
			}
		}
		chunks = add(chunks, k, min(f.perSolver, b.count-k), p)
	}
	return chunks, nil
}

// checkVoid checks the rows of a set that has no components.
func (f *form) checkVoid(d *load) error {
	for k := 0; k < d.batch.count && f.set.Rows.Rows > 0; k++ {
		set := f.set
		if f.random {
			set, _, _ = partOf(d.tree.NodeData(d.batch.stage, d.batch.node+k), f.side)
		}
		if !(*subproblem.Set)(set).Confine(nil) {
			return f.empty(Conflict{Stage: d.batch.stage, Node: d.batch.node + k})
		}
	}
	return nil
}

func (f *form) checkBox(b *batch, box *boxPiece, length int) error {
	_, _, labels := partOf(f.shape.data, f.side)
	n := f.matrix.Rows
	for j := range length {
		if box.Lower[j] > box.Upper[j] {
			return f.empty(Conflict{Stage: b.stage, Node: b.node + j/n, Columns: []int{j % n}})
		}
		if box.isFlat(j) && math.IsInf(box.Lower[j], -1) && math.IsInf(box.Upper[j], 1) {
			return fmt.Errorf([2]string{
				"%s in stage %d has neither bounds nor curvature, so no iterate bounds the optimum",
				"%s in stage %d is a hard equation, which no iterate meets exactly",
			}[f.side], labels.Names[j%n], b.stage)
		}
	}
	return nil
}

func (f *form) checkProgram(s, node int, p *polyhedralPiece) error {
	n := f.matrix.Rows
	if math.IsInf(p.problem.Maximize(make([]float64, n), make([]float64, n)), -1) {
		conflict := Conflict{Stage: s, Node: node}
		for j, lower := range p.set.Lower {
			if lower > p.set.Upper[j] {
				conflict.Columns = append(conflict.Columns, j)
			}
		}
		return f.empty(conflict)
	}
	if !p.problem.Finite() {
		return fmt.Errorf("%s in stage %d has a ray without curvature, so %s", [2]string{"U", "V"}[f.side], s,
			[2]string{"no iterate bounds the optimum", "the stage has hard rows that no iterate meets exactly"}[f.side])
	}
	return nil
}

func (f *form) empty(c Conflict) error {
	if f.side == primal {
		return &EmptyError{c}
	}
	return fmt.Errorf("the set V is empty at node %d of stage %d", c.Node, c.Stage)
}

// weightTable shares the weights of chunks whose probabilities are in the same proportions.
type weightTable struct {
	mutex   sync.Mutex
	weights map[string][]float64
}

// of returns the probabilities as scale·weight, each repeated for the components of its node.
func (t *weightTable) of(probability []float64, components int) (scale float64, weight []float64) {
	// Proportions are rounded to 3e-14, because equal ones arise from different products.
	const lastBit = 1 << 8
	scale = slices.Max(probability)
	key := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+8*len(probability)), uint64(components))
	for _, p := range probability {
		key = binary.LittleEndian.AppendUint64(key, (math.Float64bits(p/max(scale, math.SmallestNonzeroFloat64))+lastBit/2)&^(lastBit-1))
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if weight = t.weights[string(key)]; weight == nil {
		weight = make([]float64, len(probability)*components)
		for j := range weight {
			weight[j] = math.Float64frombits(binary.LittleEndian.Uint64(key[8+8*(j/components):]))
		}
		t.weights[string(key)] = weight
	}
	return scale, weight
}
