package smps

import (
	"fmt"
	"hash/maphash"
	"math/bits"
	"slices"
	"strings"
	"unicode"
)

// names numbers the rows, columns, periods, blocks or scenarios in their order. Its index is a table with
// linear probing: unlike a map it holds no pointers for the collector to follow, and grows without hashing again.
type names struct {
	list  []string
	table []entry // a power of two long, and at most half full
	// text holds the latest names, so that each needs no allocation of its own.
	text strings.Builder
}

// entry is the hash of a name and its position plus 1, or 0 if the entry is free.
type entry struct{ hash, number uint32 }

var seed = maphash.MakeSeed()

// probe returns the entry of a name, or the free one that it would take.
func (n *names) probe(name []byte, hash uint32) *entry {
	for k := hash; ; k++ {
		if e := &n.table[int(k)&(len(n.table)-1)]; e.number == 0 || (e.hash == hash && n.list[e.number-1] == string(name)) {
			return e
		}
	}
}

func (n *names) find(name []byte) (int32, bool) {
	if len(n.list) == 0 {
		return 0, false
	}
	number := n.probe(name, uint32(maphash.Bytes(seed, name))).number
	return int32(max(number, 1) - 1), number > 0
}

func (n *names) has(name []byte) bool {
	_, found := n.find(name)
	return found
}

// add appends a name. If it is there already, find gives the new position from now on.
func (n *names) add(name []byte) int32 {
	const bytesPerName, mostText = 8, 1 << 16
	n.reserve(1)
	if n.text.Cap()-n.text.Len() < len(name) {
		n.text.Reset()
		n.text.Grow(len(name) + min(bytesPerName*len(n.list), mostText))
	}
	n.text.Write(name)
	hash := uint32(maphash.Bytes(seed, name))
	n.list = append(n.list, n.text.String()[n.text.Len()-len(name):])
	*n.probe(name, hash) = entry{hash, uint32(len(n.list))}
	return int32(len(n.list) - 1)
}

// reserve makes room for that many more names.
func (n *names) reserve(more int) {
	size := 2 * (len(n.list) + more)
	if size <= len(n.table) {
		return
	}
	old := n.table
	n.list, n.table = slices.Grow(n.list, more), make([]entry, 1<<bits.Len(uint(size-1)))
	for _, e := range old {
		if e.number == 0 {
			continue
		}
		k := int(e.hash)
		for n.table[k&(len(n.table)-1)].number > 0 {
			k++
		}
		n.table[k&(len(n.table)-1)] = e
	}
}

// unknown is the error for a name that find lacks.
func (n *names) unknown(what string, name []byte) error {
	switch known := n.lookalike(name); {
	case known == "":
		return fmt.Errorf("unknown %s %s", what, quote(name))
	case strings.EqualFold(known, string(name)):
		return fmt.Errorf("unknown %s %s; there is %s, but letter case counts in names", what, quote(name), quote([]byte(known)))
	default:
		return fmt.Errorf("unknown %s %s; there is %s", what, quote(name), quote([]byte(known)))
	}
}

// lookalike returns a name of which the given one may be a misspelling, or "".
func (n *names) lookalike(name []byte) (found string) {
	given := string(name)
	for _, known := range n.list {
		if strings.EqualFold(known, given) {
			return known
		}
		if found == "" && isTypo(known, given) {
			found = known
		}
	}
	return found
}

// isTypo reports whether two names differ by one letter more, or by two neighbours that are swapped.
// Digits and single letters do not count: they are how names in a series differ.
func isTypo(a, b string) bool {
	const shortestWord = 4
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) < shortestWord || len(a) > len(b)+1 {
		return false
	}
	k := 0
	for k < len(b) && a[k] == b[k] {
		k++
	}
	switch {
	case k == len(a) || unicode.IsDigit(rune(a[k])):
		return false
	case len(a) > len(b):
		return a[k+1:] == b[k:]
	default:
		return k+1 < len(a) && a[k] == b[k+1] && a[k+1] == b[k] && a[k+2:] == b[k+2:]
	}
}
