package main

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/recourse-solver/recourse/internal/files/atomicfile"
	"github.com/recourse-solver/recourse/internal/files/text"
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
	return sameFile(a, b) || (filepath.Base(a) == filepath.Base(b) && sameFile(filepath.Dir(a), filepath.Dir(b)))
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a) // SameFile is false for what is missing
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

// expectOutputs makes sure that the paths can be written, except those that are empty. With any of them, a write
// to a closed pipe becomes an error, where it would end the process: a run whose output goes to head, or to a
// tee that Ctrl-C has ended, must still write its files.
func expectOutputs(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
		signal.Ignore(syscall.SIGPIPE)
	}
	return nil
}

// protect refuses outputs that would change the model's files. An empty path is no output.
func (s *source) protect(outputs ...string) error {
	for _, output := range outputs {
		if output == "" {
			continue
		}
		if extension := text.Extension(output); s.members != nil && (extension == ".mps" || extension == ".lp") && sameFile(filepath.Dir(output), s.files[0]) {
			return &usageError{output + " would be one more scenario of the folder; write it elsewhere"}
		}
		if _, err := os.Stat(output); err != nil {
			continue // spares a look at each file of a folder
		}
		if slices.ContainsFunc(slices.Concat(s.files, s.members), func(file string) bool { return sameFile(output, file) }) {
			return &usageError{output + " is the model; writing to it would destroy it"}
		}
	}
	return nil
}

func writeBytes(ctx context.Context, path string, data []byte) error {
	return atomicfile.Write(ctx, path, func(w *bufio.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// packedFor runs write on w, through gzip at that level if the path ends in .gz.
func packedFor(path string, level int, w io.Writer, write func(io.Writer) error) error {
	if !endsIn(path, ".gz") {
		return write(w)
	}
	packed, err := gzip.NewWriterLevel(w, level)
	if err != nil {
		return err
	}
	return errors.Join(write(packed), packed.Close())
}
