package benders

import (
	"github.com/recourse-solver/recourse/internal/files/wire"
	"github.com/recourse-solver/recourse/internal/methods/contract"
)

// CodeAnswer writes or reads an answer of a last stage.
func CodeAnswer(c *wire.Codec, a *Answer) {
	wire.Int(c, &a.Status)
	wire.Float(c, &a.Value)
	wire.Float(c, &a.valueError)
	wire.Float(c, &a.cutError)
	wire.Float(c, &a.work)
	wire.Floats(c, &a.costs)
	if contract.CodeGenerator(c, &a.Generator); a.Status == contract.Infeasible {
		contract.CodeConflict(c, &a.Conflict)
	}
}

// CodeCut writes or reads a cut, with the rows of its proof.
func CodeCut(c *wire.Codec, cut *Cut) {
	contract.CodeGenerator(c, &cut.Generator)
	wire.Float(c, &cut.Error)
	if wire.Int(c, &cut.Group); cut.Group == Feasibility {
		codeProof(c, &cut.Proof)
	}
}

func codeProof(c *wire.Codec, proof **Proof) {
	var conflicts []contract.Conflict
	if *proof != nil {
		conflicts = (*proof).Flatten()
	}
	if wire.List(c, &conflicts, contract.CodeConflict); *proof == nil {
		*proof = &Proof{Conflicts: conflicts}
	}
}

// CodeCauses writes or reads what CodeAnswer leaves out of the answer of a node that has a future.
func CodeCauses(c *wire.Codec, a *Answer) {
	if a.Status == contract.Infeasible {
		wire.List(c, &a.causes, codeProof)
	}
}

// CodeWarmStart writes or reads a warm start.
func CodeWarmStart(c *wire.Codec, w *WarmStart) {
	wire.List(c, (*[]uint64)(&w.basis), wire.Word)
	wire.Ints(c, &w.cuts)
}
