package sparse

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// semidefiniteSlack is the δ for which M passes as semidefinite when M + δ·diag(M) is definite.
// It forgives a singular matrix whose entries were rounded in a file.
const semidefiniteSlack = 1e-8

// Indefinite returns a row at which the symmetric matrix m shows a direction of negative
// curvature, or −1 if m is positive semidefinite. It eliminates the sparsest rows first.
func Indefinite(m *Matrix) int {
	pivot := make([]float64, m.Rows)
	upper := make([]map[int32]float64, m.Rows)
	order := make([]int32, m.Rows)
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Compare(m.Start[a+1]-m.Start[a], m.Start[b+1]-m.Start[b])
	})
	rank := make([]int32, m.Rows)
	for k, i := range order {
		rank[i] = int32(k)
	}
	add := func(a, b int32, v float64) {
		if upper[a] == nil {
			upper[a] = map[int32]float64{}
		}
		upper[a][b] += v
	}
	dominant := true
	for k, i := range order {
		index, value := m.Row(int(i))
		others := 0.0
		for at, j := range index {
			if j == i {
				pivot[k] = value[at] * (1 + semidefiniteSlack)
				continue
			}
			others += math.Abs(value[at])
			if rank[j] > int32(k) && value[at] != 0 {
				add(int32(k), rank[j], value[at])
			}
		}
		dominant = dominant && pivot[k] >= others
	}
	if dominant {
		return -1
	}
	for k, row := range upper {
		if pivot[k] < 0 || (pivot[k] == 0 && len(row) > 0) {
			return int(order[k])
		}
		later := slices.Sorted(maps.Keys(row))
		for at, a := range later {
			ratio := row[a] / pivot[k]
			pivot[a] -= ratio * row[a]
			for _, b := range later[at+1:] {
				add(a, b, -ratio*row[b])
			}
		}
		upper[k] = nil
	}
	return -1
}
