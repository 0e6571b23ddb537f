package smps

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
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
}

// grammar is what one kind of file makes of its lines.
type grammar struct {
	// titles may open the file, and sections follow.
	titles, sections []string
	open, data       func() error
}

// keywords maps each word that opens a section, in any of the files and whether supported or not, to
// whether more words may follow it on an indented line. A line that is not indented may always have more.
var keywords = map[string]bool{
	"NAME": false, "TIME": false, "STOCH": false, "ENDATA": false, "OBJSENSE": true, "OBJSENS": true, "OBJNAME": true,
	"ROWS": false, "COLUMNS": false, "RHS": false, "RANGES": false, "BOUNDS": false, "QUADOBJ": false, "QMATRIX": false,
	"PERIODS": true, "INDEP": true, "BLOCKS": true, "SCENARIOS": true,
	"QSECTION": false, "QCMATRIX": false, "CSECTION": false, "SOS": false, "INDICATORS": false, "LAZYCONS": false,
	"USERCUTS": false, "CHANCE": false, "ICC": false, "SIMPLE": false, "ROBUST": false, "PLINQUAD": false,
	"DISTRIB": false, "NODES": false,
}

// errNoEnd is the cause for a file that stops before ENDATA.
var errNoEnd = errors.New("the file is cut short before ENDATA")

// run passes each line to the grammar, and reports whether the file reached ENDATA.
func (s *scanner) run(g grammar) (ended bool, err error) {
	inBody := false
	for s.next() {
		switch keyword := s.keyword(); {
		case keyword == "" && inBody:
			err = s.readData(g.data)
		case keyword == "":
			err = s.stray(g)
		case keyword == "ENDATA":
			return true, s.checkTrailer()
		case slices.Contains(g.sections, keyword) || (s.section == "" && slices.Contains(g.titles, keyword)):
			s.section, inBody = keyword, slices.Contains(g.sections, keyword)
			err = g.open()
		case s.section == "":
			err = fmt.Errorf("the file starts with %s where %s is expected; the order is core, time, stoch", keyword, g.titles[0])
		default:
			err = unsupported(keyword, g)
		}
		if err != nil {
			if s.offset > len(s.data) && inBody {
				err = fmt.Errorf("%w: %w", errNoEnd, err)
			}
			return false, s.errorAt(s.line, err)
		}
	}
	if s.section == "" {
		return false, s.errorAt(0, errors.New("the file is empty"))
	}
	return false, nil
}

// runToEnd is run for a file that must have ENDATA.
func (s *scanner) runToEnd(g grammar) error {
	ended, err := s.run(g)
	if err == nil && !ended {
		return s.errorAt(s.line, errNoEnd)
	}
	return err
}

func unsupported(section string, g grammar) error {
	return fmt.Errorf("section %s is not supported; this file may have %s", section, strings.Join(g.sections, ", "))
}

func (s *scanner) stray(g grammar) error {
	if s.section == "" {
		return fmt.Errorf("the file starts with %s where %s is expected", quote(s.fields[0]), g.titles[0])
	}
	if !s.indented {
		return unsupported(quote(s.fields[0]), g)
	}
	return fmt.Errorf("%s stands before any section", quote(s.fields[0]))
}

func (s *scanner) readData(read func() error) error {
	if s.fixed {
		s.splitFixed()
	}
	err := read()
	if err != nil && !s.indented && len(s.fields) <= 3 {
		return fmt.Errorf("%s is not a supported section, and as a line of %s: %w", quote(s.fields[0]), s.section, err)
	}
	return err
}

func (s *scanner) checkTrailer() error {
	for warned := false; s.next(); {
		keyword := s.keyword()
		if keyword != "" && keyword != "ENDATA" {
			return s.errorAt(s.line, fmt.Errorf("section %s follows ENDATA", keyword))
		}
		if keyword == "" && !warned {
			s.warn(s.line, "the text after ENDATA is ignored")
			warned = true
		}
	}
	return nil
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

// keyword returns the section that the line opens, or "" if it holds data.
func (s *scanner) keyword() string {
	f := s.fields
	if s.indented && s.section != "" && (len(f) > 3 || (len(f) > 1 && startsLikeNumber(f[len(f)-1]))) {
		return ""
	}
	if len(f[0]) < len("RHS") || len(f[0]) > len("INDICATORS") {
		return ""
	}
	word := s.word(0)
	takesWords, known := keywords[word]
	switch {
	case !known:
		return ""
	case s.section == "" || len(f) == 1:
		return word
	case s.indented && !takesWords, len(f) > 2 && startsLikeNumber(f[len(f)-1]) && word != "CSECTION":
		return ""
	default:
		return word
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
