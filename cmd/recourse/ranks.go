package main

import "github.com/recourse-solver/recourse"

// ranks is set on rank 0 of an MPI job, before the command runs.
var ranks struct {
	cluster recourse.Cluster
	// stopped is closed when another rank has had a signal.
	stopped <-chan struct{}
}
