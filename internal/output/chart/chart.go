// Package chart draws lines, bands and bars as SVG that stands alone or inside HTML. It needs no
// script, style sheet or font, and all its text is escaped.
package chart

import (
	"cmp"
	"fmt"
	"html"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The colours of series, which readers with a weak sense of colour can tell apart.
const (
	Blue   = "#1f63a8"
	Orange = "#d9730d"
	Green  = "#1a8a6d"
	Red    = "#b8323c"
	purple = "#7a52a1"
	Grey   = "#667085"
)

var palette = [...]string{Blue, Orange, Green, Red, purple, Grey}

// Chart is one plot. Its bands lie under its bars, and those under its lines.
type Chart struct {
	Title string
	// Width and Height are in pixels; 0 means 640 and 320.
	Width, Height int
	X, Y          Axis
	Bands         []Band
	Bars          []Bar
	Lines         []Line
	Rules         []Rule
}

// Line joins points in their order, and breaks at one that is not finite. One with a name is in the legend.
type Line struct {
	Name string
	X, Y []float64
	// Color is the next of the palette if empty.
	Color string
	// Steps holds each value until the next point.
	Dashed, Dots, Steps bool
}

// Band fills the space between two curves. One with a name is in the legend.
type Band struct {
	Name         string
	X, Low, High []float64
	Color        string
}

// Bar is a rectangle from 0 up to its height. It is at least a few pixels wide.
type Bar struct {
	From, To, Height float64
	Color            string
}

// Rule marks a place on the X axis with a vertical line, and is in the legend.
type Rule struct {
	Name  string
	At    float64
	Color string
}

// Sizes in pixels.
const (
	fontSize   = 12
	charWidth  = 8
	lineHeight = 20
	leastBar   = 7
)

// Escape makes any text safe inside an element or a quoted attribute of HTML or SVG. Control
// characters, those that steer the direction of writing among them, become U+FFFD.
func Escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xfffe || r == 0xffff {
			return utf8.RuneError
		}
		return r
	}, text))
}

// Shorten cuts text to that many characters, of which the last is then an ellipsis.
func Shorten(text string, length int) string {
	if runes := []rune(text); len(runes) > length {
		return string(runes[:max(0, length-1)]) + "…"
	}
	return text
}

// textWidth estimates the pixels of a text in a wide font.
func textWidth(text string) (width float64) {
	for _, r := range text {
		switch {
		case strings.ContainsRune("%mwMW−", r) || r >= 0x2e80:
			width += fontSize
		case strings.ContainsRune(" .,ijlrtf", r):
			width += 4.5
		default:
			width += charWidth
		}
	}
	return width
}

// canvas is a chart being drawn.
type canvas struct {
	strings.Builder
	x, y          *scale
	width, height float64
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(&c.Builder, format, args...) }

func (c *canvas) text(x, y float64, anchor, text string) {
	c.printf(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, Escape(text))
}

// SVG returns the chart as one svg element.
func (chart *Chart) SVG() string {
	c := &canvas{x: newScale(chart.X), y: newScale(chart.Y), width: float64(cmp.Or(chart.Width, 640)), height: float64(cmp.Or(chart.Height, 320))}
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %v %v" width="%[1]v" height="%[2]v" role="img" aria-label="%s" `+
		`font-family="system-ui, sans-serif" font-size="%d" fill="#475467"><rect width="100%%" height="100%%" fill="#fff"/>`,
		c.width, c.height, Escape(cmp.Or(chart.Title, chart.Y.Label)), fontSize)
	top := 10.0
	if chart.Title != "" {
		c.printf(`<text x="1" y="15" font-size="14" font-weight="600" fill="#1d2939">%s</text>`, Escape(Shorten(chart.Title, int(c.width/(charWidth+1)))))
		top += lineHeight + 2
	}
	chart.measure(c)
	c.frame(chart.legend(c, top))
	for _, band := range chart.Bands {
		c.band(band)
	}
	for _, bar := range chart.Bars {
		c.bar(bar)
	}
	for k, line := range chart.Lines {
		c.line(line, k)
	}
	for _, rule := range chart.Rules {
		if x, ok := c.x.pixel(rule.At); ok {
			c.printf(`<path d="M%.1f %.1fV%.1f" %s/>`, x, c.y.from, c.y.to, stroke(rule.Color, true))
		}
	}
	return c.String() + "</svg>"
}

// measure sets the ranges and ticks.
func (chart *Chart) measure(c *canvas) {
	for _, line := range chart.Lines {
		for k, x := range line.X {
			if _, ok := c.y.coordinate(line.Y[k]); ok {
				c.x.include(x)
				c.y.include(line.Y[k])
			}
		}
	}
	for _, band := range chart.Bands {
		c.x.include(band.X...)
		c.y.include(band.Low...)
		c.y.include(band.High...)
	}
	for _, bar := range chart.Bars {
		c.x.include(bar.From, bar.To)
		c.y.include(0, bar.Height)
	}
	for _, rule := range chart.Rules {
		c.x.include(rule.At)
	}
	c.y.settle(max(4, int(c.height/65)), true)
	if margin := (c.x.high - c.x.low) / 40; len(chart.Bars)+len(chart.Rules) > 0 {
		c.x.low, c.x.high = c.x.low-margin, c.x.high+margin
	}
	c.x.settle(max(3, int(c.width/90)), false)
}

func (l *Line) color(index int) string { return cmp.Or(l.Color, palette[index%len(palette)]) }

func stroke(color string, dashed bool) string {
	style := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="1.8" stroke-linejoin="round"`, Escape(color))
	if dashed {
		style += ` stroke-dasharray="5 4"`
	}
	return style
}

// legend draws the names from a height on, in as many rows as they need, and returns the height below them.
func (chart *Chart) legend(c *canvas, top float64) float64 {
	x, used := 1.0, false
	entry := func(name, style string) {
		if name == "" {
			return
		}
		name = Shorten(name, 40)
		if x > 1 && x+24+textWidth(name) > c.width {
			x, top = 1, top+lineHeight
		}
		c.printf(`<path d="M%.1f %.1fh18" %s/>`, x, top+1, style)
		c.text(x+24, top+5, "start", name)
		x, used = x+36+textWidth(name), true
	}
	for k, line := range chart.Lines {
		entry(line.Name, stroke(line.color(k), line.Dashed))
	}
	for _, band := range chart.Bands {
		entry(band.Name, fmt.Sprintf(`stroke="%s" stroke-width="10"`, Escape(band.Color)))
	}
	for _, rule := range chart.Rules {
		entry(rule.Name, stroke(rule.Color, true))
	}
	if used {
		top += lineHeight + 2
	}
	return top
}

// frame places the plot below a height, and draws its grid and labels.
func (c *canvas) frame(top float64) {
	left, right, bottom := 0.0, 10.0, c.height-lineHeight-4
	for _, tick := range c.y.Ticks {
		left = max(left, textWidth(tick.Label))
	}
	if left += 10; c.y.Label != "" {
		left += lineHeight
	}
	if c.x.Label != "" {
		bottom -= lineHeight - 2
	}
	c.x.from, c.x.to, c.y.from, c.y.to = left, c.width-right, bottom, top
	for _, tick := range c.y.Ticks {
		if y, ok := c.y.pixel(tick.At); ok {
			c.printf(`<path d="M%.1f %.1fH%.1f" stroke="#e4e7ec"/>`, left, y, c.x.to)
			c.text(left-7, y+4, "end", tick.Label)
		}
	}
	c.printf(`<path d="M%.1f %.1fH%.1f" stroke="#98a2b3"/>`, left, bottom, c.x.to)
	free := math.Inf(-1) // from where a label touches no earlier one
	for _, tick := range c.x.Ticks {
		x, ok := c.x.pixel(tick.At)
		if !ok || x < left-1 || x > c.x.to+1 {
			continue
		}
		c.printf(`<path d="M%.1f %.1fv4" stroke="#98a2b3"/>`, x, bottom)
		half := textWidth(tick.Label) / 2
		if centre := min(max(x, half+1), c.width-half-3); centre-half >= free {
			c.text(centre, bottom+18, "middle", tick.Label)
			free = centre + half + 6
		}
	}
	if c.x.Label != "" {
		c.text((left+c.x.to)/2, c.height-5, "middle", c.x.Label)
	}
	if c.y.Label != "" {
		c.printf(`<text transform="translate(12 %.1f) rotate(-90)" text-anchor="middle">%s</text>`, (top+bottom)/2, Escape(c.y.Label))
	}
}

func (c *canvas) point(x, y float64) (px, py float64, ok bool) {
	px, okX := c.x.pixel(x)
	py, okY := c.y.pixel(y)
	return px, py, okX && okY
}

func (c *canvas) line(l Line, index int) {
	var path strings.Builder
	joined := false
	for k := range l.X {
		x, y, ok := c.point(l.X[k], l.Y[k])
		switch {
		case !ok:
		case !joined:
			fmt.Fprintf(&path, "M%.1f %.1f", x, y)
		case l.Steps:
			fmt.Fprintf(&path, "H%.1fV%.1f", x, y)
		default:
			fmt.Fprintf(&path, "L%.1f %.1f", x, y)
		}
		if joined = ok; ok && l.Dots {
			c.printf(`<circle cx="%.1f" cy="%.1f" r="2.8" fill="%s"/>`, x, y, Escape(l.color(index)))
		}
	}
	c.printf(`<path d="%s" %s/>`, path.String(), stroke(l.color(index), l.Dashed))
}

func (c *canvas) band(b Band) {
	c.printf(`<polygon fill="%s" points="`, Escape(b.Color))
	corner := func(x, y float64) {
		if px, py, ok := c.point(x, y); ok {
			c.printf("%.1f,%.1f ", px, py)
		}
	}
	for k, x := range b.X {
		corner(x, b.High[k])
	}
	for k := len(b.X) - 1; k >= 0; k-- {
		corner(b.X[k], b.Low[k])
	}
	c.printf(`"/>`)
}

func (c *canvas) bar(b Bar) {
	left, top, okLeft := c.point(b.From, b.Height)
	right, base, okRight := c.point(b.To, 0)
	if width := max(right-left-1, leastBar); okLeft && okRight && b.Height != 0 {
		height := max(math.Abs(base-top), 1)
		c.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s"/>`,
			(left+right-width)/2, max(top, base)-height, width, height, Escape(cmp.Or(b.Color, Blue)))
	}
}
