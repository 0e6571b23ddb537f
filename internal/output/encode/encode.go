// Package encode appends numbers and names to JSON and CSV, so that they read back exactly.
package encode

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/recourse-solver/recourse"
)

// AppendNumber appends the shortest text that reads back as the same number, or nothing if it is not finite.
func AppendNumber(out []byte, value float64) []byte {
	if value-value != 0 {
		return out
	}
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(out, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(out, value+0, 'f', -1, 64)
}

// AppendJSONNumber appends a number, or null if it is not finite.
func AppendJSONNumber(out []byte, value float64) []byte {
	if value-value != 0 {
		return append(out, "null"...)
	}
	return AppendNumber(out, value)
}

// AppendJSONString appends text in quotes.
func AppendJSONString(out []byte, text string) []byte {
	const hex = "0123456789abcdef"
	out = append(out, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r < ' ':
			out = append(out, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"')
}

// AppendJSONValues appends an object that keeps the order of the values.
func AppendJSONValues(out []byte, values []recourse.Value) []byte {
	out = append(out, '{')
	for i, v := range values {
		if i > 0 {
			out = append(out, ',')
		}
		out = AppendJSONNumber(append(AppendJSONString(out, v.Name), ':'), v.Value)
	}
	return append(out, '}')
}

// AppendCell appends text as a CSV field. Text that a spreadsheet would run as a formula gets an
// apostrophe in front, and so does text that starts with one: dropping the first restores every name.
func AppendCell(out []byte, text string) []byte {
	if start := strings.TrimLeft(text, " "); start != "" && strings.IndexByte("=+-@\t\r\n'", start[0]) >= 0 {
		text = "'" + text
	}
	if !strings.ContainsAny(text, ",;\"\t\r\n") {
		return append(out, text...)
	}
	return append(append(append(out, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}
