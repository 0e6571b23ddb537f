// Package mpi connects the ranks of an MPI job. The binding to Open MPI is compiled under the build
// tag mpi only, so that the default build needs no cgo.
package mpi

import (
	"fmt"
	"os"
	"strconv"
)

// Launched reports whether this process was started as one of several ranks, by mpirun or by Slurm's
// srun. Setting RECOURSE_MPI to "off" denies it, for launchers that start independent solves.
func Launched() bool {
	if os.Getenv("RECOURSE_MPI") == "off" {
		return false
	}
	if size, _ := launcherSize(); size > 0 {
		return size > 1
	}
	return os.Getenv("PMIX_RANK") != ""
}

// launcherSize returns the number of processes that the launcher has started, and the variable that says
// so. It is 0 if none does. An mpirun within a Slurm job outranks the srun that started its daemons.
func launcherSize() (size int, variable string) {
	variables := []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}
	// A batch script has SLURM_NTASKS but is no step, and srun --pty gives one shell to a step of many tasks.
	if os.Getenv("SLURM_PTY_PORT") == "" || os.Getenv("PMIX_RANK") != "" || number("SLURM_PROCID") > 0 {
		variables = append(variables, "SLURM_STEP_NUM_TASKS")
	}
	if number("SLURM_PROCID") > 0 {
		variables = append(variables, "SLURM_NTASKS")
	}
	for _, name := range variables {
		if size := number(name); size > 0 {
			return size, name
		}
	}
	return 0, ""
}

// number returns the value of an environment variable, or 0.
func number(variable string) int {
	value, _ := strconv.Atoi(os.Getenv(variable))
	return value
}

// checkWorld refuses a world that is not the launcher's. Where the MPI library cannot speak to the
// launcher, each process becomes rank 0 of a world of its own, and all would write the same files.
func checkWorld(rank, size int) error {
	const advice = "start it with the mpirun of the MPI that it was built with, or with srun --mpi=pmix; set RECOURSE_MPI=off for independent solves"
	if launched, variable := launcherSize(); launched > 0 && launched != size {
		return fmt.Errorf("the launcher started %d processes (%s), but MPI's world has size %d; %s", launched, variable, size, advice)
	}
	if launched := number("PMIX_RANK"); launched >= size {
		return fmt.Errorf("the launcher started this process as rank %d (PMIX_RANK), but it is rank %d in a world of size %d; %s", launched, rank, size, advice)
	}
	return nil
}
