package text

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync/atomic"
	"unicode/utf8"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// blockBytes of a file are read at a time, and checked while they are in the cache.
const blockBytes = 1 << 19

// hugeBytes is the size of a huge page.
const hugeBytes = 2 << 20

const textName = "the text"

// readBlocks reads a file of that size on several workers, and reports whether it is plain: in need of
// none of the changes that Read makes.
func readBlocks(ctx context.Context, file io.ReaderAt, size, workers int) (data []byte, plain bool, err error) {
	if err := memory.Require(textName, float64(size)); err != nil {
		return nil, false, err
	}
	data = make([]byte, size)
	pages.PreferHuge(data)
	var odd atomic.Bool
	err = parallel.Each(ctx, workers, (size+hugeBytes-1)/hugeBytes, func(_, page int) error {
		for from := page * hugeBytes; from < min(size, (page+1)*hugeBytes); from += blockBytes {
			block := data[from:min(size, from+blockBytes)]
			if n, err := file.ReadAt(block, int64(from)); n < len(block) && errors.Is(err, io.EOF) {
				return errors.New("the file has shrunk while it was read")
			} else if n < len(block) {
				return err
			}
			if !isPlain(block) {
				odd.Store(true)
			}
		}
		return nil
	})
	return data, !odd.Load(), err
}

// isPlain reports whether a block is UTF-8 by itself, and has no byte of a zero, a carriage return, a no-break
// space or a byte-order mark.
func isPlain(block []byte) bool {
	for _, b := range []byte{0, '\r', 0xa0, 0xef} {
		if bytes.IndexByte(block, b) >= 0 {
			return false
		}
	}
	return utf8.Valid(block)
}

// stream is a reader of unknown length that ends with its context or with the memory.
type stream struct {
	ctx    context.Context
	source io.Reader
	gauge  memory.Gauge
}

func readStream(ctx context.Context, r io.Reader) ([]byte, error) {
	return io.ReadAll(&stream{ctx, r, memory.Gauge{What: textName}})
}

func (s *stream) Read(into []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.source.Read(into)
	if refusal := s.gauge.Take(2 * float64(n)); refusal != nil { // the pieces, and their copy in one
		return n, refusal
	}
	return n, err
}
