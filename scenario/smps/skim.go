package smps

import "bytes"

// skim reads ahead while the lines spell the same places in the same order as earlier ones did, as
// nearly all lines of a large SCENARIOS section do. It needs no splitting and no look-up. At anything
// else it stops, and the line takes the general way.
func (r *stoch) skim() {
	if r.last < 0 || r.offset >= len(r.data) {
		return
	}
	text, records, places, last, line := r.data[r.offset:], r.records, r.places, r.last, int32(r.line)
	for {
		first := places[last].next
		at := &places[first]
		value, rest, ok := numberAfter(text, at.lead)
		if !ok || !at.takesAsGiven() {
			break
		}
		if rest[0] == '\n' {
			records, last = append(records, record{first, line + 1, value}), first
		} else {
			second := &places[at.next]
			var secondValue float64
			if secondValue, rest, ok = numberAfter(rest, second.row); !ok || rest[0] != '\n' ||
				!second.takesAsGiven() || !bytes.Equal(second.column, at.column) {
				break
			}
			records, last = append(records, record{first, line + 1, value}, record{at.next, line + 1, secondValue}), at.next
		}
		text = rest[1:]
		line++
	}
	r.offset, r.records, r.last, r.line = len(r.data)-len(text), records, last, int(line)
}

// numberAfter reads the lead, blanks, a plain decimal and blanks. If it succeeds, rest is not empty.
func numberAfter(text, lead []byte) (value float64, rest []byte, ok bool) {
	if len(lead) == 0 || !bytes.HasPrefix(text, lead) {
		return 0, nil, false
	}
	start := skipBlanks(text, len(lead))
	value, length := plainDecimal(text[start:])
	end := start + length
	next := skipBlanks(text, end)
	return value, text[next:], start > len(lead) && length > 0 && next < len(text) && text[end] <= ' '
}

func skipBlanks(text []byte, i int) int {
	for i < len(text) && text[i] <= ' ' && text[i] != '\n' {
		i++
	}
	return i
}
