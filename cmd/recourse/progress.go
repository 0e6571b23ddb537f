package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/recourse-solver/recourse"
	"github.com/recourse-solver/recourse/internal/output/phrase"
	"github.com/recourse-solver/recourse/internal/system/phase"
)

const (
	repaintEvery = 100 * time.Millisecond
	lineEvery    = time.Second
	barCells     = 10
	// phaseAge is how long a phase must have run to be worth a line.
	phaseAge = 300 * time.Millisecond
	// longestSilence is how long plain lines may stay away while a solver reports nothing.
	longestSilence = 5 * time.Second
)

// progressDisplay shows a running solve, or the phase of other work: as one line that is repainted on a terminal, and elsewhere as
// a plain line for the first iteration and then at most one each second.
type progressDisplay struct {
	out io.Writer
	// width returns the terminal's columns. It is nil if out is not a terminal.
	width func() int
	board *phase.Board

	mutex    sync.Mutex
	latest   recourse.Progress
	shown    bool
	lastLine time.Duration
	timer    *time.Timer
	start    time.Time
	// step names the part of a study that is running, and solving says that this part is a solve.
	step    string
	solving bool
}

func showProgress(out *os.File, start time.Time, board *phase.Board) *progressDisplay {
	d := &progressDisplay{out: out, start: start, board: board, lastLine: time.Since(start)}
	d.latest = recourse.Progress{Objective: math.Inf(1), Bound: math.Inf(-1), Gap: math.Inf(1)}
	if fd := int(out.Fd()); term.IsTerminal(fd) && os.Getenv("TERM") != "dumb" {
		d.width = func() int {
			if columns, _, err := term.GetSize(fd); err == nil && columns > 0 {
				return columns
			}
			return 80
		}
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.timer = time.AfterFunc(repaintEvery, d.repaint)
	return d
}

// listener returns update, or nil if nothing is shown, which spares the solver its calls.
func (d *progressDisplay) listener() func(recourse.Progress) {
	if d.out == io.Discard {
		return nil
	}
	return d.update
}

func (d *progressDisplay) update(p recourse.Progress) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if !d.start.IsZero() {
		p.Elapsed = time.Since(d.start)
	}
	d.latest, d.solving = p, true
	if d.width == nil && (p.Elapsed-d.lastLine >= lineEvery || (!d.shown && p.Iterations > 0)) {
		d.shown, d.lastLine = true, p.Elapsed
		d.print(d.prefix() + plainLine(p) + "\n")
	}
}

// begin starts a named step, such as a part of a study.
func (d *progressDisplay) begin(step string) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.step, d.solving = step, false
	if elapsed := time.Since(d.start); d.width == nil && elapsed-d.lastLine >= lineEvery {
		d.shown, d.lastLine = true, elapsed
		d.print(fmt.Sprintf("%s%.1fs\n", d.prefix(), elapsed.Seconds()))
	}
}

func (d *progressDisplay) prefix() string {
	if d.step == "" {
		return ""
	}
	return d.step + ": "
}

// repaint runs on a timer, so that the clock moves while the solver is silent.
func (d *progressDisplay) repaint() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.timer == nil {
		return
	}
	defer d.timer.Reset(repaintEvery)
	d.latest.Elapsed = time.Since(d.start)
	name, share := d.board.Current(phaseAge)
	if name != "" && !math.IsNaN(share) {
		name += fmt.Sprintf(", %.0f%%", 100*share)
	}
	if d.width == nil {
		d.breakSilence(name)
		return
	}
	width, line := d.width()-1, d.prefix()
	switch {
	case name != "":
		line += fmt.Sprintf("%s: %5.1fs", name, d.latest.Elapsed.Seconds())
	case d.solving:
		line += liveLine(d.latest, max(0, width-len(line)))
	default:
		line += fmt.Sprintf("%5.1fs", d.latest.Elapsed.Seconds())
	}
	d.shown = true
	d.print(fmt.Sprintf("\r%-*.*s", width, width, line))
}

// breakSilence prints a plain line for the running phase, or else shows that the run is alive.
func (d *progressDisplay) breakSilence(phaseName string) {
	elapsed := d.latest.Elapsed
	switch silence := elapsed - d.lastLine; {
	case phaseName != "" && silence >= lineEvery:
		d.print(fmt.Sprintf("%s%s: %.1fs\n", d.prefix(), phaseName, elapsed.Seconds()))
	case silence < longestSilence:
		return
	case d.solving:
		d.print(d.prefix() + plainLine(d.latest) + "\n")
	default:
		d.print(fmt.Sprintf("%s%.1fs\n", cmp.Or(d.prefix(), "working: "), elapsed.Seconds()))
	}
	d.lastLine = elapsed
}

// stop leaves the terminal's line blank for what follows.
func (d *progressDisplay) stop() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.timer == nil {
		return
	}
	d.timer.Stop()
	if d.timer = nil; d.shown && d.width != nil {
		d.print("\r" + strings.Repeat(" ", d.width()-1) + "\r")
	}
}

func (d *progressDisplay) print(text string) {
	_, _ = io.WriteString(d.out, text) // a solve goes on without its display
}

// objectiveWord names what stands against the bound.
func objectiveWord(p recourse.Progress) string {
	if p.Method == recourse.SDDP {
		return "inner"
	}
	return "objective"
}

func plainLine(p recourse.Progress) string {
	line := fmt.Sprintf("%.1fs %s iteration %d %s %s bound %s gap %s",
		p.Elapsed.Seconds(), p.Method, p.Iterations, objectiveWord(p), phrase.Figure(p.Objective, 10), phrase.Figure(p.Bound, 10), gapFigure(p.Gap))
	if p.SearchNodes > 0 {
		line += fmt.Sprintf(" nodes %d", p.SearchNodes)
	}
	if p.Pass < 1 {
		line += fmt.Sprintf(" pass %.0f%%", 100*p.Pass)
	}
	return line
}

// liveLine fills exactly width columns, with as much detail as fits.
func liveLine(p recourse.Progress, width int) string {
	share := 0.0
	if p.Pass > 0 {
		share = min(p.Pass, 1)
	}
	filled := int(share * barCells)
	clock, gap := fmt.Sprintf("%.1fs", p.Elapsed.Seconds()), gapFigure(p.Gap)
	line := fmt.Sprintf("%6s  %s iteration %d  %s %s  bound %s  gap %s  pass [%s%s] %3.0f%%", clock, p.Method, p.Iterations, objectiveWord(p),
		phrase.Figure(p.Objective, 10), phrase.Figure(p.Bound, 10), gap, strings.Repeat("#", filled), strings.Repeat(".", barCells-filled), 100*share)
	if p.SearchNodes > 0 {
		line = fmt.Sprintf("%6s  nodes %d  objective %s  bound %s  gap %s", clock, p.SearchNodes, phrase.Figure(p.Objective, 10), phrase.Figure(p.Bound, 10), gap)
	}
	if len(line) > width {
		line = fmt.Sprintf("%s  it %d  obj %s  bound %s  gap %s  pass %.0f%%", clock, p.Iterations, phrase.Figure(p.Objective, 8), phrase.Figure(p.Bound, 8), gap, 100*share)
	}
	if len(line) > width {
		line = fmt.Sprintf("%s  gap %s  pass %.0f%%", clock, gap, 100*share)
	}
	return fmt.Sprintf("%-*.*s", width, width, line)
}

func warn(remarks ...string) {
	for _, remark := range remarks {
		fmt.Fprintln(os.Stderr, "warning:", printable(remark))
	}
}

// warnInto prints a remark, and adds it to the warnings of a result.
func warnInto(warnings *[]string, remark string) {
	warn(remark)
	*warnings = append(*warnings, remark)
}
