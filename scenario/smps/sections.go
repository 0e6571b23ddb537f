package smps

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recourse-solver/recourse/internal/system/phase"
)

// grammar is what one kind of file makes of its lines.
type grammar struct {
	// One of titles may stand before the sections or between them. Those of afterEnd may even follow ENDATA.
	titles, sections, afterEnd []string
	// open takes the line that starts a section, and data each line in it.
	open, data func() error
	// names tells a name that starts with a comment mark from a comment.
	names *core
}

// keywords maps each word that opens a section which some file may have, to whether more words may follow
// it on an indented line. A line that is not indented may always have more.
var keywords = map[string]bool{
	"NAME": false, "TIME": false, "STOCH": false, "ENDATA": false, "OBJSENSE": true, "OBJSENS": true, "OBJNAME": true,
	"ROWS": false, "LAZYCONS": false, "USERCUTS": false, "COLUMNS": false, "RHS": false, "RANGES": false, "BOUNDS": false,
	"QUADOBJ": false, "QMATRIX": false, "QSECTION": false,
	"PERIODS": true, "INDEP": true, "BLOCKS": true, "SCENARIOS": true,
}

// spellings maps other programs' words to keywords. They are likelier to be names, so they count only at
// the start of a line.
var spellings = map[string]string{
	"ENDDATA": "ENDATA", "END": "ENDATA", "CORE": "NAME", "STOCHASTIC": "STOCH", "STOCHASTICS": "STOCH", "STOC": "STOCH",
	"ROW": "ROWS", "DELAYEDROWS": "LAZYCONS", "MODELCUTS": "USERCUTS", "COLUMN": "COLUMNS", "RANGE": "RANGES", "BOUND": "BOUNDS",
	"QUADRATIC": "QSECTION", "QUADS": "QSECTION", "HESSIAN": "QSECTION",
	"PERIOD": "PERIODS", "STAGES": "PERIODS", "INDEPENDENT": "INDEP", "BLOCK": "BLOCKS", "SCENARIO": "SCENARIOS", "SCEN": "SCENARIOS",
}

// refused says what each section holds that no file may have, unless it is empty.
var refused = map[string]string{
	"QCMATRIX": "quadratic constraints", "CSECTION": "conic constraints", "INDICATORS": "indicator constraints",
	"SOS": "special ordered sets", "SETS": "special ordered sets", "GENCONS": "general constraints",
	"PWLOBJ": "a piecewise-linear objective", "PWLNAM": "piecewise-linear constraints", "PWLCON": "piecewise-linear constraints",
	"ARCS": "a network by its arcs", "NODES": "a tree or a network node by node", "DISTRIB": "laws of auxiliary random variables",
	"CHANCE": "chance constraints", "ICC": "integrated chance constraints", "SIMPLE": "penalties of simple recourse",
	"ROBUST": "quadratic penalties of robust optimisation", "PLINQUAD": "piecewise linear-quadratic penalties",
}

// longestKeyword is the length of the longest word in keywords, spellings and refused.
const longestKeyword = len("DELAYEDROWS")

// stepBytes is the text between two looks at the context: about a millisecond.
const stepBytes = 1 << 16

// errNoEnd is the cause for a file that stops before ENDATA.
var errNoEnd = errors.New("the file is cut short before ENDATA")

// run passes each line to the grammar, and reports whether the file reached ENDATA.
func (s *scanner) run(g grammar) (ended bool, err error) {
	inBody, titled, header := false, false, 0
	work, counted := phase.Begin(s.ctx, "reading "+filepath.Base(s.name), float64(len(s.data))), 0
	defer work.End()
	for s.next() {
		if s.offset > counted+stepBytes {
			if err := work.Advance(s.offset - counted); err != nil {
				return false, s.errorAt(0, err)
			}
			counted = s.offset
		}
		if s.lenient && !s.dropComment(g.names) {
			continue
		}
		keyword := s.keyword()
		switch {
		case keyword == "" && inBody:
			err = s.readData(g.data)
		case keyword == "" && refused[s.section] != "":
			return false, s.errorAt(header, fmt.Errorf("section %s is not supported: it states %s", s.section, refused[s.section]))
		case keyword == "":
			err = s.stray(g)
		case keyword == "ENDATA":
			if !s.findSectionAfterEnd(g) {
				return true, nil
			}
		case slices.Contains(g.sections, keyword):
			s.section, inBody = keyword, true
			err = g.open()
		case slices.Contains(g.titles, keyword) && !titled:
			s.section, inBody, titled = keyword, false, true
			err = g.open()
		case s.section == "":
			err = fmt.Errorf("the file starts with %s where %s is expected; the order is core, time, stoch", keyword, g.titles[0])
		case refused[keyword] != "":
			s.section, inBody, header = keyword, false, s.line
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
	if slices.Contains(quadraticSections, section) && !slices.Contains(g.sections, section) {
		return fmt.Errorf("section %s is not supported here: quadratic terms belong in the core, and cannot be random", section)
	}
	return fmt.Errorf("section %s is not supported; this file may have %s", section, strings.Join(g.sections, ", "))
}

// stray is the error for a line of data outside any section.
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
	first, count := s.fields[0], len(s.fields)
	err := read()
	if err != nil && !s.indented && count <= 3 {
		return fmt.Errorf("%s is not a supported section, and as a line of %s: %w", quote(first), s.section, err)
	}
	return err
}

// findSectionAfterEnd looks past ENDATA. If a section follows that may, it stops before that section.
func (s *scanner) findSectionAfterEnd(g grammar) bool {
	for ahead := *s; ; {
		offset, line := ahead.offset, ahead.line
		if !ahead.next() {
			return false
		}
		switch keyword := ahead.keyword(); {
		case keyword == "ENDATA", keyword == "NAME":
		case slices.Contains(g.afterEnd, keyword):
			s.offset, s.line = offset, line
			s.note(ahead.line, "section %s follows ENDATA; it is read, though most programs stop there", keyword)
			return true
		default:
			s.note(ahead.line, "the text after ENDATA is ignored, from %s on", quote(ahead.fields[0]))
			return false
		}
	}
}

// keyword returns the section that the line opens, or "" if it holds data.
func (s *scanner) keyword() string {
	f := s.fields
	endsInNumber := len(f) > 1 && startsLikeNumber(f[len(f)-1])
	if (s.indented && s.section != "" && (len(f) > 3 || endsInNumber)) || len(f[0]) < len("RHS") || len(f[0]) > longestKeyword {
		return ""
	}
	word := s.word(0)
	if s.section != "" && len(f) > 2 && endsInNumber && word != "CSECTION" {
		return ""
	}
	if takesWords, known := keywords[word]; known || refused[word] != "" {
		if s.section == "" || len(f) == 1 || !s.indented || takesWords {
			return word
		}
		return ""
	}
	switch meant := spellings[word]; {
	case word == "ENDDATA" && len(f) == 1:
		return meant
	case s.indented, s.section == "OBJNAME", s.section == "PERIODS" && len(f) > 1, meant == "PERIODS" && s.section != "" && !isTitle(s.section):
		return ""
	case len(f) == 1, s.section == "", keywords[meant] && !endsInNumber && s.section != "ROWS" && s.section != "COLUMNS":
		return meant
	default:
		return ""
	}
}

func isTitle(keyword string) bool {
	return keyword == "NAME" || keyword == "TIME" || keyword == "STOCH"
}
