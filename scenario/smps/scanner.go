package smps

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// maxFields is one more than any line may have.
const maxFields = 8

// scanner splits a file into lines of fields.
type scanner struct {
	*file
	offset   int
	line     int
	text     []byte
	fields   [][]byte
	store    [maxFields][]byte
	indented bool
	// section is the keyword of the current section, in capitals.
	section string
	// lenient lets the reading pass over what other programs ignore.
	lenient bool
	// undeclared are the undeclared names that it has passed over.
	undeclared map[string]bool
}

// next moves to the next line that is neither blank nor a comment.
func (s *scanner) next() bool {
	for s.offset < len(s.data) {
		rest := s.data[s.offset:]
		length := bytes.IndexByte(rest, '\n')
		if length < 0 {
			length = len(rest)
		}
		s.text, s.offset = rest[:length], s.offset+length+1
		s.line++
		if length == 0 || rest[0] == '*' {
			continue
		}
		if s.splitFree(); len(s.fields) > 0 {
			s.indented = rest[0] <= ' '
			return true
		}
	}
	return false
}

// measureSection counts the indented lines that follow, and the times that their first field changes.
func (s *scanner) measureSection() (lines, changes int) {
	var prefix []byte
	for text := range bytes.Lines(s.data[min(s.offset, len(s.data)):]) {
		switch {
		case text[0] == '*' || text[0] == '\n':
			continue
		case text[0] > ' ':
			return lines, changes
		case len(prefix) == 0 || !bytes.HasPrefix(text, prefix):
			prefix, changes = text[:min(skipField(text, 0)+1, len(text))], changes+1
		}
		lines++
	}
	return lines, changes
}

// splitFree splits the line at white space. A lone $, or a lone * in front, starts a comment.
func (s *scanner) splitFree() {
	line, count := s.text, 0
	for i := 0; count < maxFields; count++ {
		for i < len(line) && line[i] <= ' ' {
			i++
		}
		start := i
		for i < len(line) && line[i] > ' ' {
			i++
		}
		if i == start || (i == start+1 && (line[start] == '$' || (line[start] == '*' && count == 0))) {
			break
		}
		s.store[count] = line[start:i]
	}
	s.fields = s.store[:count]
}

// fixedFields gives the columns of the six fields, from 0 and with the end left out. What stands
// from sequenceColumn on is a card number.
var fixedFields = [...][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}

const sequenceColumn = 72

// splitFixed splits the line by position, if it is blank between the fields. Empty fields are dropped.
func (s *scanner) splitFixed() {
	if bytes.IndexByte(s.text, '\t') >= 0 {
		return
	}
	rest, column := s.text, 0
	takeUpTo := func(end int) []byte {
		size := 0
		for ; column < end && size < len(rest); column++ {
			_, width := utf8.DecodeRune(rest[size:])
			size += width
		}
		taken := rest[:size]
		rest = rest[size:]
		return bytes.TrimSpace(taken)
	}
	var found [maxFields][]byte
	count := 0
	for _, span := range fixedFields {
		if len(takeUpTo(span[0])) > 0 {
			return
		}
		if field := takeUpTo(span[1]); len(field) > 0 {
			found[count] = field
			count++
		}
	}
	if count > 0 && len(takeUpTo(sequenceColumn)) == 0 && len(bytes.TrimSpace(rest)) <= 8 {
		s.store = found
		s.fields = s.store[:count]
	}
}

// through returns the line up to the end of one of its fields. Both run to the end of the same buffer.
func (s *scanner) through(field []byte) []byte { return s.text[:cap(s.text)-cap(field)+len(field)] }

// word returns a field in capitals, or "" if the line is shorter.
func (s *scanner) word(k int) string {
	if k >= len(s.fields) {
		return ""
	}
	return strings.ToUpper(string(s.fields[k]))
}

// code returns a first field of two letters in capitals, and zeros for any other.
func (s *scanner) code() [2]byte {
	if f := s.fields[0]; len(f) == 2 && f[0] >= 'A' && f[1] >= 'A' {
		return [2]byte{f[0] &^ 0x20, f[1] &^ 0x20}
	}
	return [2]byte{}
}

// expected is the error for a line with the wrong number of fields.
func (s *scanner) expected(form string) error {
	return fmt.Errorf("expected %s, found %s", form, quote(bytes.Join(s.fields, []byte(" "))))
}
