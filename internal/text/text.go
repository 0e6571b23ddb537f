// Package text reads a text file as UTF-8, however it was saved.
package text

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	maxSize = 1<<31 - 1
	// A gzip file may grow to the larger of freeExpansion bytes and maxExpansion times its size.
	freeExpansion = 32 << 20
	maxExpansion  = 300
)

// Read returns all of r as UTF-8 with "\n" or "\r\n" ending each line. It undoes gzip, a byte-order
// mark, UTF-16 and Windows-1252 (which contains Latin-1), and makes no-break spaces plain.
func Read(r io.Reader) ([]byte, error) {
	data, err := readAll(r, maxSize)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		if data, err = gunzip(data); err != nil {
			return nil, fmt.Errorf("gzip: %w", err)
		}
	}
	if data, err = decode(data); err != nil {
		return nil, err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("this is not a text file: it holds zero bytes")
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

func readAll(r io.Reader, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("the text is longer than the limit of %d MiB", (limit+1)>>20)
	var data []byte
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > limit {
				return nil, tooLarge
			}
			data = make([]byte, 0, min(info.Size()+bytes.MinRead, maxSize))
		}
	}
	buffer := bytes.NewBuffer(data)
	n, err := buffer.ReadFrom(io.LimitReader(r, limit+1))
	if n > limit {
		return nil, tooLarge
	}
	return buffer.Bytes(), err
}

func gunzip(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return readAll(r, min(maxSize, max(freeExpansion, maxExpansion*int64(len(packed)))))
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
