package main

import (
	"os"
	"runtime/pprof"
)

// startProfile writes a CPU profile to a file until stop is called.
func startProfile(path string) (stop func(), err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	stop = func() {
		pprof.StopCPUProfile()
		if err := file.Close(); err != nil {
			warn(err.Error())
		}
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}
