package simplex

import "math/bits"

// pricingList finds the index with the largest positive merit, when few merits change between two searches.
type pricingList struct {
	merit   []float64
	entered bitset
	// For each word of entered: its largest merit, valid unless the word is stale.
	best  []float64
	stale bitset
}

func (l *pricingList) reset(size int) {
	l.merit, l.entered = resized(l.merit, size), resized(l.entered, words(size))
	l.best, l.stale = resized(l.best, len(l.entered)), resized(l.stale, words(len(l.entered)))
	clear(l.entered)
	clear(l.best)
	clear(l.stale)
}

func (l *pricingList) enter(i int, merit float64) {
	l.merit[i] = merit
	l.entered.add(i)
	l.stale.add(i >> 6)
}

func (l *pricingList) withdraw(i int) {
	if l.entered.has(i) {
		l.entered.remove(i)
		l.stale.add(i >> 6)
	}
}

// choose returns the index with the largest merit, or −1 if no index has entered.
func (l *pricingList) choose() int {
	for w := range l.stale.all() {
		_, l.best[w] = l.bestInWord(w)
	}
	clear(l.stale)
	word, best := -1, 0.0
	for w, merit := range l.best {
		if merit > best {
			word, best = w, merit
		}
	}
	if word < 0 {
		return -1
	}
	index, _ := l.bestInWord(word)
	return index
}

func (l *pricingList) bestInWord(w int) (index int, best float64) {
	for word := l.entered[w]; word != 0; word &= word - 1 {
		if i := w<<6 + bits.TrailingZeros64(word); l.merit[i] > best {
			index, best = i, l.merit[i]
		}
	}
	return index, best
}
