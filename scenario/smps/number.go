package smps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// infinity is the magnitude from which a number is infinite.
const infinity = 1e30

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

func startsLikeNumber(field []byte) bool {
	c := field[0]
	return c-'0' <= 9 || c == '-' || c == '.' || c == '+'
}

// number parses a field. Up to 15 digits and their power of ten are exact, so their quotient is
// correctly rounded; everything else takes the general way.
func number(field []byte) (float64, error) {
	digits := field
	if field[0] == '-' {
		digits = field[1:]
	}
	var mantissa int64
	count, point := 0, -1
	for _, c := range digits {
		switch {
		case c-'0' <= 9:
			mantissa = 10*mantissa + int64(c-'0')
			count++
		case c == '.' && point < 0:
			point = count
		default:
			return generalNumber(field)
		}
	}
	if count == 0 || count >= len(powersOfTen) {
		return generalNumber(field)
	}
	if field[0] == '-' {
		mantissa = -mantissa
	}
	if point < 0 {
		return float64(mantissa), nil
	}
	return float64(mantissa) / powersOfTen[count-point], nil
}

func generalNumber(field []byte) (float64, error) {
	spelled := string(field)
	if at := strings.IndexAny(spelled, "dD"); at >= 0 {
		spelled = spelled[:at] + "e" + spelled[at+1:] // Fortran's double precision
	}
	value, err := strconv.ParseFloat(spelled, 64)
	switch {
	case bytes.IndexByte(field, ',') >= 0:
		return 0, fmt.Errorf("%s is not a number: write a decimal point and no separator of thousands", quote(field))
	case (err != nil && !errors.Is(err, strconv.ErrRange)) || math.IsNaN(value) || bytes.ContainsAny(field, "xX_"):
		return 0, fmt.Errorf("%s is not a number", quote(field))
	case math.Abs(value) >= infinity:
		return math.Copysign(math.Inf(1), value), nil
	default:
		return value + 0, nil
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
	if err == nil && (p < 0 || p > 1+probabilitySlack) {
		return 0, fmt.Errorf("the probability %s is not between 0 and 1", field)
	}
	return p, err
}
