package main

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// figure shows a number to a person, or a dash if it is not finite.
func figure(value float64, digits int) string {
	if value-value != 0 {
		return "-"
	}
	return strconv.FormatFloat(value+0, 'g', digits, 64) // the sum turns −0 into 0
}

// withoutNoise returns 0 for a value that is only rounding among numbers of the given size.
func withoutNoise(value, size float64) float64 {
	if math.Abs(value) < min(1e-7, 1e-8*size) {
		return 0
	}
	return value
}

func gapFigure(gap float64) string {
	if gap == 0 || math.IsInf(gap, 0) || math.IsNaN(gap) {
		return figure(gap, 1)
	}
	return strconv.FormatFloat(gap, 'e', 1, 64)
}

// quantity shows a count with its noun, such as "1,200 scenarios".
func quantity(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(float64(n)) + " " + noun
}

// grouped shows a count that may exceed any integer.
func grouped(n float64) string {
	if n >= 1e15 {
		return figure(n, 3)
	}
	digits := strconv.FormatFloat(n, 'f', 0, 64)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// printable keeps text from a user's file from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return utf8.RuneError
		}
		return r
	}, text)
}

// writeTable aligns rows of cells. The first textColumns columns are flush left, the others flush right.
func writeTable(out *bytes.Buffer, indent string, textColumns int, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for k, cell := range row {
			if k == len(widths) {
				widths = append(widths, 0)
			}
			widths[k] = max(widths[k], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for k, cell := range row {
			padding := strings.Repeat(" ", widths[k]-utf8.RuneCountInString(cell))
			if cells[k] = padding + cell; k < textColumns {
				cells[k] = cell + padding
			}
		}
		out.WriteString(printable(strings.TrimRight(indent+strings.Join(cells, "  "), " ")) + "\n")
	}
}

func percent(share float64) string { return figure(100*share, 4) + "%" }
