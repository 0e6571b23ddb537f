package simplex

// Snapshot is a warm start: a basis and, if it was asked for, its factors and pricing weights.
type Snapshot struct {
	Basis   Basis
	inverse inverse // has no head if it is absent
	weight  []float64
}

// Save stores the basis in w, with its factors if they are wanted and the last solve left them valid.
func (s *Solver) Save(w *Snapshot, factors bool) {
	w.inverse.head = w.inverse.head[:0]
	if f := &s.factor; factors && s.factorValid {
		if len(f.etaValues)+2*len(f.etaEntries) > 2*len(f.steps)+4*s.m {
			s.refactor(true) // the etas would take more room than the rest
		}
		w.inverse.copyFrom(&f.inverse)
		w.weight = append(w.weight[:0], s.weight...)
	}
	w.Basis = s.AppendBasis(w.Basis[:0])
}

// Restore is SetBasis for a snapshot. The matrix must be what it was when the snapshot was saved.
func (s *Solver) Restore(w *Snapshot) {
	if s.SetBasis(w.Basis); len(w.inverse.head) > 0 {
		s.prepare()
		s.factor.copyFrom(&w.inverse)
		copy(s.weight, w.weight)
		s.factorValid = true
	}
}

// HasFactors reports whether Restore spares a factorisation.
func (w *Snapshot) HasFactors() bool { return len(w.inverse.head) > 0 }

func (f *inverse) copyFrom(from *inverse) {
	*f = inverse{
		head: append(f.head[:0], from.head...), steps: append(f.steps[:0], from.steps...),
		inversePivot: append(f.inversePivot[:0], from.inversePivot...), etas: append(f.etas[:0], from.etas...),
		etaEntries: append(f.etaEntries[:0], from.etaEntries...), etaValues: append(f.etaValues[:0], from.etaValues...),
		etaWork: from.etaWork,
	}
}
