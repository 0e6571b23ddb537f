package mpi

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func setLauncher(t *testing.T, environment string) {
	for name := range strings.FieldsSeq("RECOURSE_MPI OMPI_COMM_WORLD_SIZE PMI_SIZE PMIX_RANK SLURM_STEP_NUM_TASKS SLURM_NTASKS SLURM_PROCID SLURM_PTY_PORT") {
		t.Setenv(name, "")
	}
	for setting := range strings.FieldsSeq(environment) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
}

func TestLaunchersAreNoticed(t *testing.T) {
	for environment, want := range map[string]bool{
		"":                                      false,
		"OMPI_COMM_WORLD_SIZE=2":                true,
		"PMI_SIZE=4":                            true,
		"PMIX_RANK=0":                           true,
		"PMIX_RANK=0 SLURM_STEP_NUM_TASKS=1":    false,
		"SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0": true, // srun without PMI
		"SLURM_NTASKS=4 SLURM_PROCID=3":         true,
		"SLURM_NTASKS=4 SLURM_PROCID=0":         false, // a batch script
		"SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=99": false, // an interactive shell
		"SLURM_STEP_NUM_TASKS=4 OMPI_COMM_WORLD_SIZE=1":           false,
		"SLURM_STEP_NUM_TASKS=4 RECOURSE_MPI=off":                 false,
	} {
		setLauncher(t, environment)
		assert.Equal(t, want, Launched(), environment)
	}
}

func TestWorldMustBeTheLaunchers(t *testing.T) {
	for _, environment := range []string{"PMI_SIZE=4", "SLURM_STEP_NUM_TASKS=4", "OMPI_COMM_WORLD_SIZE=4 SLURM_STEP_NUM_TASKS=2", "PMIX_RANK=3"} {
		setLauncher(t, environment)
		assert.NoError(t, checkWorld(3, 4), environment)
		assert.ErrorContains(t, checkWorld(0, 1), "size 1", environment)
	}
}
