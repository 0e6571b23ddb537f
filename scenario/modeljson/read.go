package modeljson

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/recourse-solver/recourse/scenario"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ReadFile reads the model in a file, which may be gzipped. A fault in its content is an *Error.
func ReadFile(path string) (*scenario.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	if info, err := file.Stat(); err == nil && info.Size() > maxBytes {
		return nil, &Error{File: path, Line: 1, Cause: errTooLong.Error()}
	}
	model, err := Read(file)
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.File = path
	}
	return model, err
}

// Read reads a model, which may be gzipped. A fault in its content is an *Error.
func Read(r io.Reader) (*scenario.Model, error) {
	text, err := decode(r)
	if err != nil {
		return nil, &Error{Line: 1, Cause: err.Error()}
	}
	s := newScanner(text)
	document := s.document()
	if s.err != nil {
		return nil, s.err
	}
	return document.model(s.allowance())
}

var errTooLong = fmt.Errorf("the model is longer than the limit of %d GiB", maxBytes>>30)

// decode undoes gzip and a byte-order mark.
func decode(r io.Reader) (io.Reader, error) {
	source := &meter{Reader: r}
	text := bufio.NewReader(source)
	if start, _ := text.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		expanded, err := gzip.NewReader(text)
		if err != nil {
			return nil, fmt.Errorf("cannot read the gzipped file: %w", err)
		}
		text = bufio.NewReader(&meter{Reader: expanded, packed: source})
	}
	if start, _ := text.Peek(1); len(start) == 1 && start[0] >= 0xef {
		return transform.NewReader(text, unicode.BOMOverride(transform.Nop)), nil
	}
	return text, nil
}

// meter counts what is read, and refuses to go beyond the limits.
type meter struct {
	io.Reader
	count  int64
	packed *meter // of the gzipped bytes from which these come
}

func (m *meter) Read(p []byte) (int, error) {
	if m.count > maxBytes {
		return 0, errTooLong
	}
	if m.packed != nil && m.count > freeExpansion+maxExpansion*m.packed.count {
		return 0, fmt.Errorf("the gzipped file expands more than %d times; unpack it if it is a model", maxExpansion)
	}
	n, err := m.Reader.Read(p)
	m.count += int64(n)
	return n, err
}
