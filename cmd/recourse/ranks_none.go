//go:build !mpi

package main

import (
	"fmt"
	"os"
)

func runAsRank([]string) int {
	fmt.Fprintln(os.Stderr, "recourse: started under mpirun or srun, but this build has no MPI, so every rank would solve the whole problem;",
		"build with -tags mpi, or set RECOURSE_MPI=off to run independent solves")
	return exitBadInput
}
