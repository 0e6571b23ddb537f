package decomp

import (
	"os"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/internal/simplex"
)

var tuned = func() map[string]float64 {
	m := map[string]float64{}
	for _, kv := range strings.Fields(os.Getenv("TUNE")) {
		k, v, _ := strings.Cut(kv, "=")
		m[k], _ = strconv.ParseFloat(v, 64)
	}
	return m
}()

func Tune(k string, d float64) float64 {
	if v, ok := tuned[k]; ok {
		return v
	}
	return d
}

func (r *Recourse) Stats() (p, f int) {
	for _, w := range r.local.workers {
		if w != nil {
			p += w.lp.Pivots
			f += w.lp.Factorisations
		}
	}
	return
}

func (r *NestedRecourse) Stats() string {
	p, f, c := 0, 0, 0
	for _, l := range r.levels {
		for _, w := range l.solvers {
			if w != nil {
				p += w.lp.Pivots
				f += w.lp.Factorisations
			}
		}
		for _, e := range l.envelopes {
			c += len(e.cuts)
		}
	}
	s := ""
	for _, pts := range r.path {
		s += " " + strconv.Itoa(len(pts))
	}
	return "piv " + strconv.Itoa(p) + " fac " + strconv.Itoa(f) + " cuts " + strconv.Itoa(c) + " points" + s
}

func init() {
	simplex.Mode, simplex.Exact, simplex.Perturb, simplex.Worn = int(Tune("MODE", 0)), int(Tune("EXACT", 0)), int(Tune("PERT", 10)), Tune("WORN", 1)
}
