// Package text reads a text file as UTF-8, however it was saved.
package text

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const maxSize = 1<<31 - 1

var limits = Limits{Size: maxSize, Expansion: 300}

// Read returns all of r as UTF-8 with "\n" or "\r\n" ending each line. It undoes gzip, bzip2, a byte-order
// mark, UTF-16 and Windows-1252 (which contains Latin-1), and makes no-break spaces plain.
// The workers share a large file. It gives up once ctx is done.
func Read(ctx context.Context, r io.Reader, workers int) ([]byte, error) {
	data, plain, err := readAll(ctx, r, workers)
	if err != nil {
		return nil, err
	}
	if plain {
		return data, nil
	}
	if data, err = decode(data); err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errNotText
	}
	for rest := data; ; {
		at := bytes.IndexByte(rest, '\r')
		if at < 0 {
			break
		}
		if at+1 == len(rest) || (rest[at+1] != '\n' && rest[at+1] != '\r') {
			rest[at] = '\n'
		}
		rest = rest[at+1:]
	}
	if noBreak := []byte("\u00a0"); bytes.Contains(data, noBreak) {
		data = bytes.ReplaceAll(data, noBreak, []byte(" "))
	}
	return data, nil
}

// ReadFile is Read for a path, on one worker. An error is an *Error.
func ReadFile(ctx context.Context, path string) ([]byte, error) {
	return WithFile(path, func(r io.Reader) ([]byte, error) { return Read(ctx, r, 1) })
}

// WithFile passes an open file to read. An error becomes an *Error with the path.
func WithFile[T any](path string, read func(io.Reader) (T, error)) (result T, err error) {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }() // nothing was written
		result, err = read(file)
	}
	if err != nil {
		return result, FileError(path, err)
	}
	return result, nil
}

// Unpacked returns a file's name without the extension of a compression that Read undoes.
func Unpacked(name string) string {
	if last := filepath.Ext(name); strings.EqualFold(last, ".gz") || strings.EqualFold(last, ".bz2") {
		return strings.TrimSuffix(name, last)
	}
	return name
}

// Extension returns the extension of Unpacked(name), in small letters.
func Extension(name string) string { return strings.ToLower(filepath.Ext(Unpacked(name))) }

// bzip2Block opens each block of a bzip2 stream.
const bzip2Block = "1AY&SY"

var errNotText = errors.New("this is not a text file: it holds zero bytes")

// readAll returns the bytes of r, unpacked if they are packed, and whether they are known to be plain. It
// gives up as soon as a limit is passed.
func readAll(ctx context.Context, r io.Reader, workers int) (data []byte, plain bool, err error) {
	size := sizeOf(r)
	if err := limits.Check(size); err != nil {
		return nil, false, err
	}
	source := limits.Meter(r)
	buffered := bufio.NewReader(source)
	peeked, err := buffered.Peek(len("BZh9") + len(bzip2Block))
	switch start := string(peeked); {
	case err != nil && !errors.Is(err, io.EOF):
	case strings.HasPrefix(start, "\x00\x00"):
		err = errNotText
	case strings.HasPrefix(start, "\x1f\x8b"):
		data, err = gunzip(ctx, buffered, source)
	case strings.HasPrefix(start, "BZh") && strings.HasSuffix(start, bzip2Block):
		data, err = readStream(ctx, source.Unpacked(bzip2.NewReader(buffered)))
	case strings.HasPrefix(start, "\xfd7zXZ"), strings.HasPrefix(start, "\x28\xb5\x2f\xfd"):
		err = errors.New("the file is packed by xz or zstd; unpack it, or use gzip or bzip2")
	case size > int64(buffered.Size()):
		return readBlocks(ctx, r.(*os.File), int(size), workers)
	default:
		data, err = readStream(ctx, buffered)
	}
	return data, false, err
}

// sizeOf returns the size of a regular file that is at its start, and otherwise 0.
func sizeOf(r io.Reader) int64 {
	if file, ok := r.(*os.File); ok {
		offset, seekErr := file.Seek(0, io.SeekCurrent)
		if info, err := file.Stat(); err == nil && seekErr == nil && offset == 0 && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

func gunzip(ctx context.Context, r io.Reader, packed *Meter) (data []byte, err error) {
	unpacked, err := gzip.NewReader(r)
	if err == nil {
		data, err = readStream(ctx, packed.Unpacked(unpacked))
	}
	if err != nil {
		return nil, fmt.Errorf("gzip: %w", err)
	}
	return data, nil
}

func decode(data []byte) (_ []byte, err error) {
	if len(data) >= 2 {
		switch a, b := data[0], data[1]; {
		case a == 0xff && b == 0xfe, a != 0 && b == 0:
			data, err = fromUTF16(data, binary.LittleEndian)
		case a == 0xfe && b == 0xff, a == 0 && b != 0:
			data, err = fromUTF16(data, binary.BigEndian)
		}
	}
	for mark := []byte("\ufeff"); bytes.HasPrefix(data, mark); {
		data = data[len(mark):]
	}
	if !utf8.Valid(data) {
		return charmap.Windows1252.NewDecoder().Bytes(data)
	}
	return data, err
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	if len(data)%2 != 0 {
		return nil, errors.New("the file starts as UTF-16 but has an odd number of bytes")
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	return []byte(string(utf16.Decode(units))), nil
}
