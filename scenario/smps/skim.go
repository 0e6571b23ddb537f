package smps

import (
	"bytes"
	"slices"

	"github.com/recourse-solver/recourse/internal/files/text"
	"github.com/recourse-solver/recourse/internal/system/pages"
	"github.com/recourse-solver/recourse/internal/system/parallel"
)

// This is the fast path of a stoch file. Nearly all its lines have the prefix of an earlier line, which is
// the text before the first number, and so name the same place. Workers skim a stretch of the text ahead
// for runs of such lines, which need no splitting and hardly a look-up. The reader then takes each run
// whole, and any other line by the general path. A run holds just what that path would have made of it,
// and where the text is cut depends on the text alone, so the number of workers changes nothing.

const (
	// pieceBytes is a worker's share at a time: about a millisecond, and within its cache.
	pieceBytes = 1 << 19
	// The stretch that is skimmed at once is twice what the last one gave, so that little is skimmed in vain.
	leastStretch, mostStretch = 1 << 12, 1 << 24
	// maxMissed is the number of lines with known prefixes outside any run after which a stretch is skimmed again, if
	// prefixes have been learnt since.
	maxMissed = 32
)

// run is consecutive lines with one or two values each, all of one block.
type run struct {
	records []record
	block   int
	// It starts after line number after, and ends with line number last, at offset end.
	after, last, end int
}

// skimmer is what the reader knows of the text ahead.
type skimmer struct {
	// prefixes maps the start of a line, up to its number, to the place that it names.
	prefixes map[string]int32
	runs     []run
	// The latest stretch ends at the offset stretchEnd. So far, taken bytes of it were in runs, and missed
	// lines were in none although their prefixes are known.
	stretchEnd, taken, missed int
	// learnt says that prefixes have been added since it was skimmed, and due that the next one should be.
	learnt, due bool
}

// notePrefix notes that the general path has read a line with that prefix.
func (r *stoch) notePrefix(id int32, prefix []byte) {
	at := &r.places[id]
	switch {
	case r.fixed || r.opened == nil || r.operation != replace || !at.takesAsGiven():
	case bytes.Equal(at.prefix, prefix):
		r.missed++
		r.due = r.offset >= r.stretchEnd || (r.learnt && r.missed >= maxMissed)
	default:
		if r.prefixes == nil {
			r.prefixes = map[string]int32{}
		}
		delete(r.prefixes, string(at.prefix))
		at.prefix, r.prefixes[string(prefix)], r.learnt = prefix, id, true
	}
}

// takeRuns adds the runs that follow the current line to the open outcome.
func (r *stoch) takeRuns() error {
	if r.operation != replace {
		return nil
	}
	if r.due {
		if err := r.skimStretch(); err != nil {
			return err
		}
	}
	for ; len(r.runs) > 0 && r.runs[0].after <= r.line; r.runs = r.runs[1:] {
		next := &r.runs[0]
		if next.last <= r.line || next.block != r.current {
			continue
		}
		records := next.records
		for int(records[0].line) <= r.line {
			records = records[1:]
		}
		if len(r.opened.records) > 0 {
			records = append(r.opened.records, records...)
		}
		r.taken += next.end - r.offset
		r.opened.records, r.offset, r.line, r.last = records, next.end, next.last, records[len(records)-1].place
	}
	return nil
}

// piece is whole lines of the text, with room for their records.
type piece struct {
	from, to     int
	after, lines int // the numbers of lines before it and in it
	room         []record
	runs         []run
}

// skimStretch finds the runs in the text after the current line.
func (r *stoch) skimStretch() error {
	var pieces []piece
	end, line := min(len(r.data), r.offset+min(max(2*r.taken, leastStretch), mostStretch)), r.line
	for from := r.offset; from < end; {
		to := min(from+pieceBytes, end) - 1
		length := bytes.IndexByte(r.data[to:], '\n')
		if length < 0 {
			break
		}
		to += length + 1
		lines := bytes.Count(r.data[from:to], []byte("\n"))
		pieces, from, line = append(pieces, piece{from: from, to: to, after: line, lines: lines}), to, line+lines
	}
	if err := r.gauge.Take(recordBytes * float64(line-r.line)); err != nil {
		return err
	}
	room := make([]record, line-r.line)
	pages.PreferHuge(room)
	for k := range pieces {
		pieces[k].room, room = room[:0:pieces[k].lines], room[pieces[k].lines:]
	}
	r.skimmer = skimmer{prefixes: r.prefixes, stretchEnd: end}
	err := parallel.Each(r.ctx, r.options.Workers, len(pieces), func(_, k int) error {
		r.skim(&pieces[k])
		return nil
	})
	for _, p := range pieces {
		r.runs = append(r.runs, p.runs...)
	}
	return err
}

// skim finds the runs of a piece. It writes to nothing else.
func (r *stoch) skim(p *piece) {
	text, records, guess := r.data[p.from:p.to], p.room, int32(0)
	open, start := run{after: p.after}, 0 // records[start:] are those of the open run
	finish := func(last, end int) {
		if len(records) > start {
			open.records, open.last, open.end = slices.Clip(records[start:]), last, end
			p.runs, start = append(p.runs, open), len(records)
		}
	}
	for line := p.after; len(text) > 0; line++ {
		id := guess
		value, rest := numberAfter(text, r.places[id].prefix)
		if rest == nil {
			id, value, rest = r.lookUp(text)
		}
		at, second := &r.places[id], record{place: -1}
		if rest != nil && rest[0] != '\n' {
			second, rest = r.secondValue(at, rest)
		}
		if rest == nil {
			finish(line, p.to-len(text))
			text = text[bytes.IndexByte(text, '\n')+1:]
			continue
		}
		if len(records) == start || at.block != open.block {
			finish(line, p.to-len(text))
			open.after, open.block = line, at.block
		}
		records, guess, text = append(records, record{id, int32(line + 1), value}), at.next, rest[1:]
		if second.place >= 0 {
			second.line = int32(line + 1)
			records, guess = append(records, second), r.places[second.place].next
		}
	}
	finish(p.after+p.lines, p.to)
}

// lookUp is numberAfter for whichever prefix of two or three fields the line has.
func (r *stoch) lookUp(text []byte) (id int32, value float64, rest []byte) {
	end := skipField(text, 0)
	for range 2 {
		end = skipField(text, end)
		if id, known := r.prefixes[string(text[:end])]; known {
			value, rest = numberAfter(text, text[:end])
			return id, value, rest
		}
	}
	return 0, 0, nil
}

// secondValue reads the rest of a line, if that gives the place which has followed its first one before.
func (r *stoch) secondValue(first *place, text []byte) (record, []byte) {
	at := &r.places[first.next]
	value, rest := numberAfter(text, at.row)
	if rest == nil || rest[0] != '\n' || !at.takesAsGiven() || at.block != first.block ||
		len(at.column) == 0 || !bytes.Equal(at.column, first.column) || !bytes.HasPrefix(first.prefix[skipBlanks(first.prefix, 0):], at.column) {
		return record{}, nil
	}
	return record{place: first.next, value: value}, rest
}

// numberAfter reads the prefix, blanks, a finite number and blanks from whole lines. If it fails, rest is nil.
func numberAfter(lines, prefix []byte) (value float64, rest []byte) {
	if len(prefix) == 0 || len(lines) <= len(prefix) || lines[len(prefix)] > ' ' || string(lines[:len(prefix)]) != string(prefix) {
		return 0, nil
	}
	start := skipBlanks(lines, len(prefix))
	value, length := text.Decimal(lines[start:])
	end := start + length
	if length == 0 || lines[end] > ' ' {
		end = skipField(lines, start)
		var ok bool
		if value, ok = longDecimal(lines[start:end]); !ok {
			return 0, nil
		}
	}
	return value, lines[skipBlanks(lines, end):]
}

func skipBlanks(text []byte, i int) int {
	for i < len(text) && text[i] <= ' ' && text[i] != '\n' {
		i++
	}
	return i
}

// skipField returns the end of the next field in the line.
func skipField(text []byte, i int) int {
	for i = skipBlanks(text, i); i < len(text) && text[i] > ' '; {
		i++
	}
	return i
}
