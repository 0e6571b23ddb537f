package fingen

import (
	"errors"
	"slices"

	"github.com/recourse-solver/recourse/internal/methods/saddle"
	"github.com/recourse-solver/recourse/internal/numerics/vec"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// product is the polytope Z₁ × … × Zᵣ of (3.30), whose factors share out the components of z. All
// factors have the same number of points, and one vector holds the k-th point of each. Points are
// measured from an origin in Z, which keeps their moments accurate when they lie close to it.
type product struct {
	side    saddle.QuadraticSide
	factors []polytope
	owner   []int32 // the factor of each component
	points  [][]float64
	count   int

	origin []float64
	gain   []float64 // h − H·origin
	pull   []float64 // E Tᵀ·origin

	part, curved []float64
}

// polytope holds the moments of one factor's points.
type polytope struct {
	level   []float64   // h̃ (3.19)
	gram    [][]float64 // the lower triangle of H̃ (3.20)
	slope   [][]float64 // the rows of T̃ (3.21)
	weights []float64   // λ
	// lightest are the two points that are being merged, the lighter first, and share is its share.
	lightest [2]int
	share    float64
}

func newProduct(side saddle.QuadraticSide, runs []saddle.Run, groups int, components bool) (*product, error) {
	size, n := side.Sizes()
	p := &product{
		side: side, owner: make([]int32, 0, size), origin: pages.Floats(size), gain: pages.Floats(size), pull: make([]float64, n),
		part: pages.Floats(size), curved: pages.Floats(size),
	}
	nodes, each := 0, 1
	for _, run := range runs {
		if nodes += run.Nodes; components && !run.Separable {
			return nil, errors.New("a polytope for each component needs a box V and a diagonal Q")
		} else if components {
			each = max(each, run.Size)
		}
	}
	groups = max(1, min(groups, nodes))
	node := 0
	for _, run := range runs {
		for range run.Nodes {
			for i := range run.Size {
				p.owner = append(p.owner, int32(node*groups/nodes*each+i%each))
			}
			node++
		}
	}
	p.factors = make([]polytope, groups*each)
	return p, nil
}

// reset drops all points and sets the origin.
func (p *product) reset(origin []float64) {
	p.count = 0
	saddle.Assign(p.side, p.origin, origin)
	p.side.Couple(p.pull, origin)
	p.side.Curve(p.gain, origin)
	p.side.Combine(p.gain, 1, p.side.Gain(), -1, p.gain)
}

// keep drops all but the first points.
func (p *product) keep(count int) { p.count = count }

// add gives each factor its part of z as a new point, and computes the moments.
func (p *product) add(z []float64) {
	k := p.count
	if p.count++; k == len(p.points) {
		_, n := p.side.Sizes()
		p.points = append(p.points, pages.Floats(len(z)))
		for j := range p.factors {
			f := &p.factors[j]
			f.level, f.weights = append(f.level, 0), append(f.weights, 0)
			f.gram, f.slope = append(f.gram, make([]float64, k+1)), append(f.slope, make([]float64, n))
		}
	}
	p.side.Combine(p.points[k], 1, z, -1, p.origin)
	for j := range p.factors {
		f, part := &p.factors[j], p.partOf(p.points[k], j)
		f.level[k] = p.side.Dot(part, p.gain)
		p.side.Couple(f.slope[k], part)
		p.side.Curve(p.curved, part)
		for i := range f.gram[k] {
			f.gram[k][i] = p.side.Dot(p.curved, p.points[i])
		}
	}
}

// partOf returns z with zeros outside one factor.
func (p *product) partOf(z []float64, factor int) []float64 {
	if len(p.factors) == 1 {
		return z
	}
	for i, owner := range p.owner {
		if p.part[i] = 0; int(owner) == factor {
			p.part[i] = z[i]
		}
	}
	return p.part
}

// combine sets z to the combination of the points by each factor's weights (3.17).
func (p *product) combine(z []float64) {
	saddle.Assign(p.side, z, p.origin)
	for k, point := range p.points[:p.count] {
		if len(p.factors) > 1 {
			for i, owner := range p.owner {
				z[i] += p.factors[owner].weights[k] * point[i]
			}
		} else if weight := p.factors[0].weights[k]; weight != 0 {
			p.side.Combine(z, 1, z, weight, point)
		}
	}
}

// mergeLightest replaces the two points of least weight in each factor by their weighted mean.
func (p *product) mergeLightest() {
	p.count--
	for j := range p.factors {
		p.factors[j].mergeLightest(p.count)
	}
	for i, owner := range p.owner {
		f := &p.factors[owner]
		light, heavy := &p.points[f.lightest[0]][i], &p.points[f.lightest[1]][i]
		*heavy += f.share * (*light - *heavy)
		*light = p.points[p.count][i]
	}
}

// mergeLightest merges the moments, and gives the place that falls free to the last point.
func (f *polytope) mergeLightest(last int) {
	weights := f.weights[:last+1]
	light := slices.Index(weights, slices.Min(weights))
	least := weights[light]
	weights[light] = 2
	heavy := slices.Index(weights, slices.Min(weights))
	if f.lightest, f.share = [2]int{light, heavy}, 0; least > 0 {
		f.share = least / (least + weights[heavy])
	}
	f.blend(heavy, light, f.share, last)
	f.blend(light, last, 1, last)
}

// blend moves the moments of one point by a share of the way to those of another.
func (f *polytope) blend(k, toward int, share float64, last int) {
	keep := 1 - share
	own := keep*keep**f.entry(k, k) + 2*keep*share**f.entry(k, toward) + share*share**f.entry(toward, toward)
	for i := range last + 1 {
		if i != k {
			*f.entry(k, i) = keep**f.entry(k, i) + share**f.entry(toward, i)
		}
	}
	*f.entry(k, k), f.level[k] = own, keep*f.level[k]+share*f.level[toward]
	vec.Combine(f.slope[k], keep, f.slope[k], share, f.slope[toward])
}

func (f *polytope) entry(j, k int) *float64 { return &f.gram[max(j, k)][min(j, k)] }

// describe puts the polytope into the subproblem.
func (f *polytope) describe(r *reduced, index, count int) {
	r.setPolytope(index, count, func(j, k int) float64 { return *f.entry(j, k) }, func(k int, slope []float64) float64 {
		vec.AddScaled(slope, -1, f.slope[k])
		return f.level[k]
	})
}
