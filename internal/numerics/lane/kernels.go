package lane

// Width is the largest number of lanes.
const Width = 8

// Values holds a number for each lane. Those beyond the lanes in use mean nothing.
type Values = [Width]float64

// Kernels is the set of kernels for one number of lanes. The methods of plain say what each computes.
type Kernels struct {
	Lanes int

	sparse
	dense
	streams
}

// sparse holds the kernels that reach elements by their indices.
type sparse struct {
	Assemble  func(y []float64, moves []Move, x []float64)
	Gather    func(y []float64, index []int32, x []float64)
	Scatter   func(y []float64, index []int32, x []float64)
	Extend    func(y []float64, yStep int, rows []int32, columns int, x []float64, xStep int)
	Eliminate func(start, places []int32, sign, factor, work []float64, first int, noise float64)

	eliminateLeaves               func(rows, start, places, slots []int32, sign, diagonal, value, inverse, work []float64)
	forwardLeaves, backwardLeaves func(rows, start, index, slots []int32, value, inverse, x []float64)
	forward, backward             func(start, index []int32, factor, x []float64)
	addMul                        func(rows, start, index, slots []int32, value, x, y, size []float64)
	addProduct                    func(rows, start, index, slots []int32, value, x, y []float64)
	fold                          func(sums, x []float64, weight Values)
}

// streams holds the kernels that go through slices of one length, element by element.
type streams struct {
	Dot              func(x, y []float64) Values
	Largest          func(x []float64) Values
	Separable        func(gradient, size, point, linear, curvature, floors []float64, sign, by float64) (price, form Values)
	Proximal         func(diagonal, curvature, point []float64, sign, weight float64)
	AddBarrier       func(slack, multiplier, diagonal []float64, sign float64)
	AddTarget        func(slack, estimate, right []float64, target, sign float64)
	DiagonalResidual func(y, gradient, curvature, point, step []float64, sign, weight float64)
	Relative         func(x, size []float64) (squares, most Values)

	barrierResidual func(y, slack, multiplier, estimate, step []float64, sign, direction float64)
	predict         func(slack, multiplier, estimate, step []float64, direction float64) (slackShare, multiplierShare, first, second Values)
	measure         func(slack, multiplier, estimate, step []float64, direction float64) (slackShare, multiplierShare Values)
	recentre        func(slack, multiplier, estimate, step, newEstimate, right []float64, direction, slackLength, multiplierLength, least, most, sign float64)
	advance         func(slack, multiplier, estimate, step []float64, direction, slackLength, multiplierLength float64)
	reply           func(point, gradient, lower, upper, curvature, size []float64, sign, horizon, flat float64) (value, price, residual, mass Values)
}

// For returns the fastest kernels for 1, 2, 4 or Width lanes.
func For(lanes int) *Kernels { return fastest[lanes] }

var fastest = func() (byLanes [Width + 1]*Kernels) {
	for lanes := 1; lanes <= Width; lanes *= 2 {
		all := available(lanes)
		byLanes[lanes] = all[len(all)-1]
	}
	return byLanes
}()

// plain is a number of lanes, whose methods are the kernels in Go.
type plain int

func (p plain) kernels() *Kernels {
	return &Kernels{int(p), sparse{
		p.assemble, p.gather, p.scatter, p.extend, p.eliminate, p.eliminateLeaves,
		p.forwardLeaves, p.backwardLeaves, p.forward, p.backward, p.addMul, p.addProduct, p.fold,
	}, dense{p.update, p.pivot}, streams{
		p.dot, p.largest, p.separable, p.proximal, p.addBarrier, p.addTarget, p.diagonalResidual,
		p.relative, p.barrierResidual, p.predict, p.measure, p.recentre, p.advance, p.reply,
	}}
}

// of returns the lane of a place in a slice.
func (p plain) of(i int) int { return i & int(p-1) & (Width - 1) }

// element returns all lanes of element i.
func (p plain) element(x []float64, i int) []float64 { return x[i*int(p) : (i+1)*int(p)] }
