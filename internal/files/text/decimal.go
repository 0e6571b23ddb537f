package text

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Decimal reads a number of up to 15 digits without an exponent from the start of text, several times
// faster than strconv; length is 0 if there is none. The digits and their power of ten are exact, so
// the quotient is correctly rounded.
func Decimal(text []byte) (value float64, length int) {
	start := 0
	if len(text) > 0 && text[0] == '-' {
		start = 1
	}
	mantissa, end := appendDigits(0, text, start)
	digits, decimals := end-start, 0
	if point := end; point < len(text) && text[point] == '.' {
		mantissa, end = appendDigits(mantissa, text, point+1)
		decimals = end - point - 1
	}
	if digits += decimals; digits == 0 || digits >= len(powersOfTen) {
		return 0, 0
	}
	if start == 1 {
		mantissa = -mantissa
	}
	return float64(mantissa) / powersOfTen[decimals], end
}

func appendDigits(mantissa int64, text []byte, i int) (int64, int) {
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		mantissa = 10*mantissa + int64(text[i]-'0')
	}
	return mantissa, i
}
