// Package jsonscan reads JSON for the formats of models, with the line and the path of each fault.
package jsonscan

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// Reading is the name of the work, for progress and for a lack of memory.
const Reading = "reading the model"

// maxText limits the bytes in a string or a number.
const maxText = 4096

// Error is a fault in a file.
type Error struct {
	File  string
	Line  int
	Path  string
	Cause string
}

func (e *Error) Error() string {
	place := fmt.Sprintf("line %d: ", e.Line)
	if e.File != "" {
		place = fmt.Sprintf("%s:%d: ", e.File, e.Line)
	}
	if e.Path == "" {
		return place + e.Cause
	}
	return place + e.Path + ": " + e.Cause
}

// Scanner reads JSON as the format asks for it, so nesting is never deeper than the format's own.
// After the first fault it behaves as at the end of the text.
type Scanner struct {
	source io.Reader
	buffer []byte
	rest   []byte // what is unread of buffer
	token  []byte
	line   int
	path   []step
	err    error
	read   int64
	kept   memory.Gauge
}

// step is a key, or if that is empty an index.
type step struct {
	key   string
	index int
}

func newScanner(source io.Reader) *Scanner {
	return &Scanner{source: source, buffer: make([]byte, 1<<15), line: 1, kept: memory.Gauge{What: Reading}}
}

// Err returns the first fault: an *Error, unless memory or the context ended the reading.
func (s *Scanner) Err() error { return s.err }

// Line returns the line that has been reached.
func (s *Scanner) Line() int { return s.line }

// Bytes counts what has been read.
func (s *Scanner) Bytes() int64 { return s.read }

// AtEnd reports whether only white space is left.
func (s *Scanner) AtEnd() bool { return s.Peek() == 0 && !s.more() }

// Fail notes a fault at the current place, unless there is one already.
func (s *Scanner) Fail(format string, args ...any) {
	if s.err != nil {
		return
	}
	s.err, s.rest = &Error{Line: s.line, Path: pathOf(s.path), Cause: fmt.Sprintf(format, args...)}, nil
}

func pathOf(steps []step) string {
	var path strings.Builder
	for _, step := range steps {
		if step.key == "" {
			path.WriteString("[" + strconv.Itoa(step.index) + "]")
		} else {
			path.WriteString("." + step.key)
		}
	}
	return strings.TrimPrefix(path.String(), ".")
}

// more reports whether there is a byte left.
func (s *Scanner) more() bool { return len(s.rest) > 0 || s.refill() }

func (s *Scanner) refill() bool {
	if s.err != nil {
		return false
	}
	n, err := io.ReadAtLeast(s.source, s.buffer, 1)
	if phase.Stopped(err) {
		s.Stop(err)
		return false
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.Fail("cannot read on: %v", err)
		return false
	}
	s.rest, s.read = s.buffer[:n], s.read+int64(n)
	return n > 0
}

// Peek skips white space and returns the next byte, or 0 at the end.
func (s *Scanner) Peek() byte {
	for ; s.more(); s.rest = s.rest[1:] {
		switch c := s.rest[0]; c {
		case '\n':
			s.line++
		case ' ', '\t', '\r':
		default:
			return c
		}
	}
	return 0
}

// accept reads a byte if it comes next.
func (s *Scanner) accept(c byte) bool {
	if s.Peek() != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

// Missing reports that something else stands where the format wants the thing named.
func (s *Scanner) Missing(wanted string) {
	if s.Peek(); !s.more() {
		s.Fail("the file ends where %s is needed", wanted)
		return
	}
	found, _ := utf8.DecodeRune(s.rest)
	s.Fail("found %q where %s is needed", found, wanted)
}

// List reads a list, with one call of element for each of its elements.
func (s *Scanner) List(wanted string, element func(index int)) {
	if !s.accept('[') {
		s.Missing(wanted)
		return
	}
	if s.accept(']') {
		return
	}
	s.path = append(s.path, step{})
	for index, more := 0, true; more; index, more = index+1, s.accept(',') {
		s.path[len(s.path)-1].index = index
		element(index)
	}
	if s.path = s.path[:len(s.path)-1]; !s.accept(']') {
		s.Missing("a comma or ]")
	}
}

// Object reads an object that may have the given keys, with one call of member for each that it has.
func (s *Scanner) Object(keys []string, member func(key string)) {
	var seen uint64
	s.members(func(key string) {
		switch at := slices.Index(keys, key); {
		case at < 0:
			s.Fail("is an unknown key; the keys here are %s", strings.Join(keys, ", "))
		case seen&(1<<at) != 0:
			s.Fail("is given twice")
		default:
			seen |= 1 << at
			member(key)
		}
	})
}

// members reads an object with any keys.
func (s *Scanner) members(member func(key string)) {
	if !s.accept('{') {
		s.Missing("an object")
		return
	}
	if s.accept('}') {
		return
	}
	for more := true; more; more = s.accept(',') {
		key := s.Text("a key in double quotes")
		if !s.accept(':') {
			s.Missing("a colon")
		}
		s.path = append(s.path, step{key: cmp.Or(key, `""`)})
		member(key)
		s.path = s.path[:len(s.path)-1]
	}
	if !s.accept('}') {
		s.Missing("a comma or }")
	}
}

// Text reads a string.
func (s *Scanner) Text(wanted string) string {
	if !s.accept('"') {
		s.Missing(wanted)
		return ""
	}
	s.token = append(s.token[:0], '"')
	plain := true
	for escaped := false; s.more() && len(s.token) <= maxText; {
		c := s.rest[0]
		s.token, s.rest = append(s.token, c), s.rest[1:]
		if c == '"' && !escaped {
			return s.unquote(plain)
		}
		escaped, plain = c == '\\' && !escaped, plain && c != '\\' && c >= ' ' && c < utf8.RuneSelf
	}
	s.Fail("a string is not closed within %d bytes", maxText)
	return ""
}

func (s *Scanner) unquote(plain bool) string {
	if plain {
		return string(s.token[1 : len(s.token)-1])
	}
	var text string
	if !utf8.Valid(s.token) {
		s.Fail("a string is not in UTF-8")
	} else if err := json.Unmarshal(s.token, &text); err != nil {
		s.Fail("%v", err)
	}
	return text
}

// word reads a number or a literal. It is valid until the next one.
func (s *Scanner) word() []byte {
	s.Peek()
	for s.token = s.token[:0]; s.more() && len(s.token) <= maxText; {
		n := 0
		for n < len(s.rest) && inWord(s.rest[n]) {
			n++
		}
		if s.token, s.rest = append(s.token, s.rest[:n]...), s.rest[n:]; len(s.rest) > 0 {
			break
		}
	}
	if len(s.token) > maxText {
		s.Fail("a number is longer than %d bytes", maxText)
	}
	return s.token
}

func inWord(c byte) bool { return c-'0' < 10 || c == '.' || c == '-' || c == '+' || (c|0x20)-'a' < 26 }

// Null reads a null if one comes next.
func (s *Scanner) Null() bool {
	if s.Peek() != 'n' {
		return false
	}
	if word := s.word(); string(word) != "null" {
		s.Fail("%.20q is not a JSON value", word)
	}
	return true
}

// Number reads a number, which may be Infinity or -Infinity as Python writes them.
func (s *Scanner) Number() float64 {
	word := s.word()
	if len(word) == 0 {
		s.Missing("a number")
		return 0
	}
	value, err := strconv.ParseFloat(string(word), 64)
	if errors.Is(err, strconv.ErrRange) {
		return value
	}
	if err != nil || math.IsNaN(value) || (len(word) > 2 && (word[1]|0x20 == 'x' || word[2]|0x20 == 'x')) {
		s.Fail("found %.20q where a number is needed", word)
		return 0
	}
	return value
}

// Finite reads a finite number.
func (s *Scanner) Finite() float64 {
	value := s.Number()
	if math.IsInf(value, 0) {
		s.Fail("is infinite, which only a bound may be")
	}
	return value
}

// Integer reads a whole number in a range.
func (s *Scanner) Integer(least, most int) int {
	value := s.Number()
	if value != math.Floor(value) || value < float64(least) || value > float64(most) {
		s.Fail("is %v where a whole number from %d to %d is needed", value, least, most)
		return least
	}
	return int(value)
}

// Keep counts bytes that the document is about to take, and stops reading if they do not fit.
func (s *Scanner) Keep(bytes float64) { s.Stop(s.kept.Take(bytes)) }

// Stop ends the reading for a cause that is no fault of the text.
func (s *Scanner) Stop(err error) {
	if err != nil && s.err == nil {
		s.err, s.rest = err, nil
	}
}

// Push appends to a list of the document.
func Push[T any](s *Scanner, list []T, element T) []T {
	if len(list) == cap(list) {
		const growth = 1.25 // of a long list, which is copied as it grows
		size, old := float64(unsafe.Sizeof(element)), cap(list)
		if s.Stop(memory.Require(Reading, growth*size*float64(old))); s.err != nil && old > 0 {
			return list
		}
		list = slices.Grow(list, 1)
		s.Keep(size * float64(cap(list)-old))
	}
	return append(list, element)
}
