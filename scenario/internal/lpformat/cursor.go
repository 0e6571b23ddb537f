package lpformat

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

// maxSubscript is how far a closing bracket is looked for. The format allows names of 255 characters.
const maxSubscript = 255

// cursor stands at the start of a token, or at the end of the text. A copy can look ahead.
type cursor struct {
	text []byte
	at   int
	// line is that of the next token, and lastLine that of the one before.
	line, lastLine int
	// spaced says that only white space ends a name, as in Gurobi's files, where a-b is one.
	spaced bool
}

func newCursor(data []byte) cursor {
	c := cursor{text: data, line: 1}
	c.advance(0)
	c.lastLine = 0
	return c
}

// advance moves over a token of that length, and the white space and comments after it.
func (c *cursor) advance(length int) {
	c.lastLine = c.line
	text, at := c.text, c.at+length
	for at < len(text) && (text[at] <= ' ' || text[at] == '\\') {
		switch text[at] {
		case '\n':
			c.line++
		case '\\':
			for at+1 < len(text) && text[at+1] != '\n' {
				at++
			}
		}
		at++
	}
	c.at = at
}

func (c *cursor) atEnd() bool { return c.at == len(c.text) }

// startsLine reports whether nothing more stands in the line of the last token.
func (c *cursor) startsLine() bool { return c.line > c.lastLine || c.atEnd() }

func (c *cursor) indented() bool { return c.at > 0 && c.text[c.at-1] != '\n' }

// peek returns the byte at an offset from the cursor, or 0 beyond the end.
func (c *cursor) peek(offset int) byte {
	if c.at+offset < len(c.text) {
		return c.text[c.at+offset]
	}
	return 0
}

func (c *cursor) accept(symbol byte) bool {
	found := c.peek(0) == symbol
	if found {
		c.advance(1)
	}
	return found
}

// endsName marks the bytes that a name holds only between brackets.
var endsName = func() (ends [256]bool) {
	for b := range ends {
		ends[b] = b <= ' ' || strings.IndexByte(`+-*^<>=:[]\`, byte(b)) >= 0
	}
	return ends
}()

// word returns the name at the cursor, which may be empty, and does not move.
func (c *cursor) word() []byte {
	rest := c.text[c.at:]
	if len(rest) == 0 || endsName[rest[0]] || (rest[0] < 'A' && (strings.IndexByte("(/,;", rest[0]) >= 0 || c.numberLength() > 0)) {
		return nil
	}
	end := 0
	for end < len(rest) && rest[end] > ' ' {
		switch b := rest[end]; {
		case b == '(' || b == '[':
			length := subscriptLength(rest[end:])
			if length == 0 && b == '[' && !c.spaced {
				return rest[:end]
			}
			end += max(length, 1)
		case endsName[b] && !c.spaced:
			return rest[:end]
		default:
			end++
		}
	}
	return rest[:end]
}

// subscriptLength returns the length of the pair of brackets that opens the text, or 0 if it is not
// closed. Only square ones may hold spaces, since a lone parenthesis is a letter of the format.
func subscriptLength(text []byte) int {
	opening, closing, depth := text[0], byte(')'), 0
	if opening == '[' {
		closing = ']'
	}
	for at, b := range text[:min(len(text), maxSubscript)] {
		switch {
		case b < ' ' || (b == ' ' && opening == '('):
			return 0
		case b == opening:
			depth++
		case b == closing:
			if depth--; depth == 0 {
				return at + 1
			}
		}
	}
	return 0
}

// acceptWord moves over a word in any letter case.
func (c *cursor) acceptWord(word string) bool {
	if c.peek(0)|0x20 != word[0] || !bytes.EqualFold(c.word(), []byte(word)) {
		return false
	}
	c.advance(len(word))
	return true
}

// label reads "name:", if that comes next. Such a name may hold nearly anything, since the colon marks it.
func (c *cursor) label() (name []byte) {
	rest, end := c.text[c.at:], 0
	for end < len(rest) && rest[end] > ' ' && rest[end] != '\\' {
		if rest[end] == ':' && (!c.spaced || c.peek(end+1) <= ' ') {
			break
		}
		if rest[end] == '(' || rest[end] == '[' {
			end += max(subscriptLength(rest[end:])-1, 0)
		}
		end++
	}
	ahead := *c
	if ahead.advance(end); end == 0 || !ahead.accept(':') {
		return nil
	}
	*c = ahead
	return rest[:end]
}

// numberLength returns the length of the number without a sign at the cursor, or 0.
func (c *cursor) numberLength() int {
	digitsFrom := func(end int) int {
		for c.peek(end)-'0' <= 9 {
			end++
		}
		return end
	}
	end := digitsFrom(0)
	if c.peek(end) == '.' && (end > 0 || c.peek(1)-'0' <= 9) {
		end = digitsFrom(end + 1)
	}
	if exponent := end + 1; end > 0 && c.peek(end)|0x20 == 'e' {
		if sign := c.peek(exponent); sign == '+' || sign == '-' {
			exponent++
		}
		if after := digitsFrom(exponent); after > exponent {
			end = after
		}
	}
	if c.spaced && c.peek(end) > ' ' {
		return 0
	}
	return end
}

// number reads a number without a sign, if one comes next. A name may follow at once, as in 3x.
func (c *cursor) number() (value float64, found bool) {
	length := c.numberLength()
	if next := c.peek(length); length == 0 || next == '.' || next == ',' {
		return 0, false
	}
	value = valueOf(c.text[c.at : c.at+length])
	c.advance(length)
	return value, true
}

// valueOf converts a well-formed number without a sign.
func valueOf(number []byte) float64 {
	if value, length := text.Decimal(number); length == len(number) {
		return value
	}
	value, _ := strconv.ParseFloat(string(number), 64) // the only error is an overflow, which gives +Inf
	return program.OrInfinite(value)
}

// sign reads any run of + and -.
func (c *cursor) sign() (sign float64, found bool) {
	for sign = 1; ; found = true {
		if c.accept('-') {
			sign = -sign
		} else if !c.accept('+') {
			return sign, found
		}
	}
}

// limit reads a right-hand side or a bound, if one comes next: a number or infinity, with its sign.
func (c *cursor) limit() (value float64, found bool) {
	ahead := *c
	sign, _ := ahead.sign()
	if ahead.acceptWord("inf") || ahead.acceptWord("infinity") {
		value, found = math.Inf(1), true
	} else if endsName[ahead.peek(ahead.numberLength())] {
		value, found = ahead.number()
	}
	if found {
		*c = ahead
	}
	return sign*value + 0, found
}

// relation reads one of <, <=, =<, >, >=, =>, = and ==, if it comes next.
func (c *cursor) relation() (sense program.Sense, found bool) {
	symbol, length := c.peek(0), 1
	switch second := c.peek(1); {
	case symbol != '<' && symbol != '>' && symbol != '=':
		return sense, false
	case second == '=':
		length = 2
	case symbol == '=' && (second == '<' || second == '>'):
		symbol, length = second, 2
	}
	c.advance(length)
	switch symbol {
	case '<':
		return program.AtMost, true
	case '>':
		return program.AtLeast, true
	default:
		return program.Equal, true
	}
}

// errorf is a fault in the last token.
func (c *cursor) errorf(format string, args ...any) error {
	return &text.Error{Line: max(c.lastLine, 1), Cause: fmt.Errorf(format, args...)}
}

// expected is the error for the token at the cursor.
func (c *cursor) expected(what string) error {
	if c.atEnd() {
		return c.errorf("the file is cut short before End: expected %s", what)
	}
	line, _, _ := bytes.Cut(c.text[c.at:], []byte("\n"))
	ahead, hint := *c, ""
	if ahead.sign(); ahead.numberLength() > 0 && ahead.peek(ahead.numberLength()) == ',' {
		hint = "; write a decimal point and no separator of thousands"
	}
	return &text.Error{Line: c.line, Cause: fmt.Errorf("expected %s, found %.40q%s", what, bytes.TrimSpace(line), hint)}
}
