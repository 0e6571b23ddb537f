package chart

import (
	"math"
	"strconv"
	"strings"
)

// Axis describes one direction of a chart. Its range follows the data.
type Axis struct {
	Label string
	// Log spaces powers of ten evenly. Points that are not positive are left out.
	Log bool
	// Zero makes the range include 0, Whole puts ticks on whole numbers only, and Percent shows shares.
	Zero, Whole, Percent bool
	// Ticks, if set, replaces the automatic ticks.
	Ticks []Tick
}

// Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

// scale maps the values of an axis to pixels. low and high are logarithms on a log axis.
type scale struct {
	Axis
	low, high float64
	from, to  float64
}

func newScale(a Axis) *scale { return &scale{Axis: a, low: math.Inf(1), high: math.Inf(-1)} }

// coordinate returns a value's place on the axis, and whether it has one.
func (s *scale) coordinate(value float64) (float64, bool) {
	if s.Log {
		value = math.Log10(value)
	}
	return value, math.Abs(value) < 1e300
}

func (s *scale) include(values ...float64) {
	for _, value := range values {
		if c, ok := s.coordinate(value); ok {
			s.low, s.high = min(s.low, c), max(s.high, c)
		}
	}
}

func (s *scale) pixel(value float64) (float64, bool) {
	c, ok := s.coordinate(value)
	return s.from + (c-s.low)/(s.high-s.low)*(s.to-s.from), ok
}

// settle fixes the range and about that many ticks. With outward, the range ends on ticks.
func (s *scale) settle(count int, outward bool) {
	if s.low > s.high {
		s.low, s.high = 0, 1
	}
	if s.Zero && !s.Log {
		s.low, s.high = min(s.low, 0), max(s.high, 0)
	}
	if size := max(math.Abs(s.low), math.Abs(s.high)); s.high-s.low <= 1e-11*size || size < 1e-100 {
		margin := size / 20
		if size < 1e-100 || s.Whole {
			margin = 1
		}
		s.low, s.high = s.low-margin, s.high+margin
	}
	if s.Ticks != nil {
		return
	}
	step := roundStep((s.high - s.low) / float64(count))
	if s.Log || s.Whole {
		step = max(step, 1)
	}
	if outward || s.Log {
		s.low, s.high = math.Floor(s.low/step+1e-9)*step, math.Ceil(s.high/step-1e-9)*step
	}
	for k := math.Ceil(s.low/step - 1e-9); k <= s.high/step+1e-9; k++ {
		s.Ticks = append(s.Ticks, s.tick(k*step+0, step))
	}
}

// roundStep returns 1, 2 or 5 times a power of ten, near the given step.
func roundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	switch lead := step / power; {
	case lead < 1.5:
		return power
	case lead < 3.2:
		return 2 * power
	case lead < 7:
		return 5 * power
	default:
		return 10 * power
	}
}

func (s *scale) tick(c, step float64) Tick {
	switch {
	case s.Log && math.Abs(c) <= 3:
		return Tick{math.Pow(10, c), fixed(math.Pow(10, c), max(0, int(-c)))}
	case s.Log:
		return Tick{math.Pow(10, c), "1e" + fixed(c, 0)}
	case s.Percent:
		return Tick{c, stepped(100*c, 100*step) + "%"}
	default:
		return Tick{c, stepped(c, step)}
	}
}

// stepped shows a multiple of a step with the digits that tell it from its neighbours.
func stepped(value, step float64) string {
	last := int(math.Floor(math.Log10(step) + 1e-9))
	if size := math.Abs(value); size != 0 && (size >= 1e12 || (size < 1e-4 && last < -5)) {
		return Significant(value, int(math.Floor(math.Log10(size)))-last+1)
	}
	if value == 0 {
		return "0"
	}
	return fixed(value, max(0, -last))
}

// fixed shows a number with that many decimals, commas between thousands and a true minus sign.
func fixed(value float64, decimals int) string {
	return typeset(strconv.FormatFloat(value+0, 'f', decimals, 64))
}

// Significant is fixed for at most that many significant digits. A number that is not finite is a dash.
func Significant(value float64, digits int) string {
	if value-value != 0 {
		return "–"
	}
	text := strconv.FormatFloat(value+0, 'g', digits, 64)
	if size := math.Abs(value); size >= 1 && size < 1e12 && strings.Contains(text, "e") {
		return fixed(value, 0)
	}
	return typeset(strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(text))
}

func typeset(number string) string {
	start, end := strings.IndexAny(number, "0123456789"), strings.IndexAny(number+".", ".e")
	for at := end - 3; at > start && start >= 0; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return strings.ReplaceAll(number, "-", "−")
}
