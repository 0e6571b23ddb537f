package smps

import (
	"bytes"
	"errors"
	"strings"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

// eitherFormat reads a file in free and, failing that, in fixed format, or the other way round. If both
// fail, the one that got further is tried leniently. That comes last, because it would take the second
// half of a name with a space for an extra field.
func eitherFormat[T any](f *file, fixedFirst bool, read func(*scanner) (*T, error)) (*T, error) {
	attempt := func(fixed, lenient bool) (*T, int, error) {
		f.fixed, f.remarks = fixed, remarks{}
		s := &scanner{file: f, lenient: lenient}
		result, err := read(s)
		return result, s.line, err
	}
	result, reached, err := attempt(fixedFirst, false)
	if isFinal(err) {
		return result, err
	}
	result, otherReached, err := attempt(!fixedFirst, false)
	if !isFinal(err) {
		result, _, err = attempt(fixedFirst != (otherReached > reached), true)
	}
	return result, err
}

// isFinal reports whether a reading has ended in a way that no other format would mend.
func isFinal(err error) bool {
	_, tooLarge := errors.AsType[*memory.Error](err)
	return err == nil || tooLarge || phase.Stopped(err)
}

// commentMarks are the characters with which comments start in one language or another.
const commentMarks = "*$#!%/;\\"

// dropComment cuts the line at a mark that stands alone, and reports whether anything is left. At the
// start of a line a mark need not stand alone, unless the line looks like an entry.
func (s *scanner) dropComment(c *core) bool {
	f := s.fields
	for k, field := range f {
		if strings.IndexByte(commentMarks, field[0]) < 0 || c.hasName(field) || (k == 1 && s.section == "ROWS" && len(f[0]) == 1) {
			continue
		}
		if len(bytes.Trim(field, commentMarks)) == 0 || (k == 0 && (!s.indented || len(f) < 3 || !c.hasName(f[1]) || !isNumber(f[2]))) {
			s.note(s.line, "the text from %s on is taken as a comment", quote(field))
			s.fields = f[:k]
			break
		}
	}
	return len(s.fields) > 0
}

// dropExtra cuts a line of a lenient reading down to that many fields.
func (s *scanner) dropExtra(count int) {
	if s.lenient && len(s.fields) > count {
		s.note(s.line, "the extra text from %s on is ignored", quote(s.fields[count]))
		s.fields = s.fields[:count]
	}
}

// dropWords is dropExtra unless a number follows, which may be the rest of one such as "1 000".
func (s *scanner) dropWords(count int) {
	if len(s.fields) > count && !startsLikeNumber(s.fields[count]) {
		s.dropExtra(count)
	}
}

// dropAfterPairs is dropWords after a name, which may be missing, and pairs of a row and a value.
func (s *scanner) dropAfterPairs(rows *names) {
	f := s.fields
	if !s.lenient || len(f) < 3 {
		return
	}
	start := 0
	if isNumber(f[2]) {
		start = 1
	}
	end := start
	for end+1 < len(f) && isNumber(f[end+1]) {
		end += 2
	}
	if end > start && end < len(f) && !rows.has(f[end]) {
		s.dropWords(end)
	}
}

// maxUndeclared is the number of undeclared names in a file that are compared with all declared ones.
const maxUndeclared = 100

// checkUndeclared returns the error for a name that is not declared, unless the reading is lenient and the
// name does not look like a typing error.
func (s *scanner) checkUndeclared(declared *names, what string, name []byte) error {
	if !s.lenient {
		return declared.unknown(what, name)
	}
	if key := what + string(name); len(s.undeclared) < maxUndeclared && !s.undeclared[key] {
		if declared.lookalike(name) != "" {
			return declared.unknown(what, name)
		}
		if s.undeclared == nil {
			s.undeclared = map[string]bool{}
		}
		s.undeclared[key] = true
	}
	return nil
}
