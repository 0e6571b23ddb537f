package text

import (
	"errors"
	"fmt"
	"io/fs"
)

// Error is a fault in one file.
type Error struct {
	File string
	// Line counts from 1. It is 0 for a fault of the file as a whole.
	Line  int
	Cause error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Cause)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

// Errorf returns an *Error whose cause is formatted as by fmt.Errorf.
func Errorf(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Cause: fmt.Errorf(format, args...)}
}

// FileError returns an *Error for a file as a whole. Of a system error it keeps the cause, without the path.
func FileError(file string, cause error) error {
	if onPath, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = onPath.Err
	}
	return &Error{File: file, Cause: cause}
}
