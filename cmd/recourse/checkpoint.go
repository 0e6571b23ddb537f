package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/files/checkpoint"
)

// restartFlags lets a solve or a training outlive its process.
type restartFlags struct {
	checkpoint, resume string
	interval           time.Duration
	// failure is that of the latest checkpoint. The solve goes on: the disk may recover.
	failure error
}

func (f *restartFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.interval = time.Minute
	flags.Var((*fileName)(&f.checkpoint), "checkpoint", "keep a checkpoint in `FILE`, periodically and when the solve ends or is stopped")
	flags.Var((*span)(&f.interval), "checkpoint-interval", "the least time between checkpoints")
	flags.Var((*fileName)(&f.resume), "resume", "go on from the checkpoint in `FILE`")
}

func (f *restartFlags) paths() []namedPath {
	return []namedPath{{"checkpoint", f.checkpoint}, {"resume", f.resume}}
}

// open returns the file to resume from and the function that keeps a checkpoint, each if it is asked for,
// and the interval for the library, to which 0 would mean its default.
func (f *restartFlags) open(format checkpoint.Format) (resume []byte, save func([]byte) error, interval time.Duration, err error) {
	if f.resume != "" {
		if resume, err = readFormat(format, f.resume); err != nil {
			return nil, nil, 0, fmt.Errorf("cannot resume from %s: %w", f.resume, err)
		}
	}
	if f.checkpoint != "" {
		save = f.save
	}
	return resume, save, max(f.interval, time.Nanosecond), nil
}

// refuseForeign refuses an output that would replace a file of another format.
func refuseForeign(format checkpoint.Format, output namedPath) error {
	if output.path == "" {
		return nil
	}
	if _, err := readFormat(format, output.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("--%s will not replace %s: %w", output.flag, output.path, err)
	}
	return nil
}

// readFormat reads a file that starts like one of the format.
func readFormat(format checkpoint.Format, path string) ([]byte, error) {
	info, err := os.Stat(path)
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, onPath.Err
	}
	if err != nil || !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return format.Read(file)
}

func (f *restartFlags) save(data []byte) error {
	err := writeBytes(context.Background(), f.checkpoint, data)
	if err != nil && f.failure == nil {
		warn(err.Error() + "; the last checkpoint stands and the solve goes on")
	}
	f.failure = err
	return nil
}

// explain names the file behind an error of the solve.
func (f *restartFlags) explain(err error) error {
	if _, ok := errors.AsType[*recourse.CheckpointError](err); ok {
		return fmt.Errorf("cannot resume from %s: %w", f.resume, err)
	}
	return err
}
