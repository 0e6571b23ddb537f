package main

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

// namedPath is a file with the flag that gave it. The path is empty if the flag was not given.
type namedPath struct{ flag, path string }

// refuseOverwrite refuses an output that would replace one of the other files.
func refuseOverwrite(output namedPath, others ...namedPath) error {
	for _, other := range others {
		if output.path != "" && other.path != "" && samePlace(output.path, other.path) {
			return &usageError{fmt.Sprintf("--%s and --%s both name %s; one would replace the other", output.flag, other.flag, output.path)}
		}
	}
	return nil
}

// samePlace reports whether two paths lead to one file, which need not exist yet.
func samePlace(a, b string) bool {
	sameFile := func(a, b string) bool {
		first, _ := os.Stat(a) // SameFile is false for what is missing
		second, _ := os.Stat(b)
		return os.SameFile(first, second)
	}
	return sameFile(a, b) || (filepath.Base(a) == filepath.Base(b) && sameFile(filepath.Dir(a), filepath.Dir(b)))
}

// outliveReaders makes a write to a closed pipe an error, where it would end the process. A solve whose
// output goes to head, or to a tee that Ctrl-C has ended, must still write its files.
func outliveReaders() { signal.Ignore(syscall.SIGPIPE) }
