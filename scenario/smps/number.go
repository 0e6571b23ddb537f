package smps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/scenario/internal/deterministic"
	"github.com/recourse-solver/recourse/scenario/internal/program"
)

func startsLikeNumber(field []byte) bool {
	c := field[0]
	return c-'0' <= 9 || c == '-' || c == '.' || c == '+'
}

func isNumber(field []byte) bool {
	if c := field[0] | 0x20; !startsLikeNumber(field) && c != 'i' {
		return false
	}
	_, err := number(field)
	return err == nil
}

func number(field []byte) (float64, error) {
	if value, length := text.Decimal(field); length == len(field) {
		return value, nil
	}
	if value, ok := longDecimal(field); ok {
		return value, nil
	}
	return generalNumber(field)
}

// longDecimal reads a finite number of any length, with or without an exponent.
func longDecimal(field []byte) (float64, bool) {
	for _, c := range field {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(string(field), 64)
	return value + 0, err == nil && math.Abs(value) < program.Infinity
}

func generalNumber(field []byte) (float64, error) {
	spelled := string(field)
	if len(spelled) > 1 && spelled[1] == ' ' && (spelled[0] == '-' || spelled[0] == '+') {
		spelled = spelled[:1] + strings.TrimSpace(spelled[1:]) // in a field of the fixed format
	}
	if at := strings.IndexAny(spelled, "dD"); at >= 0 {
		spelled = spelled[:at] + "e" + spelled[at+1:] // Fortran's double precision
	}
	value, err := strconv.ParseFloat(spelled, 64)
	switch {
	case bytes.IndexByte(field, ',') >= 0:
		return 0, fmt.Errorf("%s is not a number: write a decimal point and no separator of thousands", quote(field))
	case (err != nil && !errors.Is(err, strconv.ErrRange)) || math.IsNaN(value) || bytes.ContainsAny(field, "xX_"):
		return 0, fmt.Errorf("%s is not a number", quote(field))
	default:
		return program.OrInfinite(value) + 0, nil
	}
}

func finiteNumber(field []byte) (float64, error) {
	value, err := number(field)
	if math.IsInf(value, 0) {
		return 0, fmt.Errorf("%s is infinite where a finite number is needed", quote(field))
	}
	return value, err
}

func probability(field []byte) (float64, error) {
	p, err := number(field)
	if err == nil && (p < 0 || p > 1+deterministic.ProbabilitySlack) {
		return 0, fmt.Errorf("the probability %s is not between 0 and 1", field)
	}
	return p, err
}
