package program

import "strconv"

// Namer makes names unique, for a writer. It maps each name that is taken to the last number that it got.
type Namer map[string]int

// Name takes a name that is not empty: the wanted one if it is free, and else that with "~2", "~3" and so on.
func (n Namer) Name(wanted string) string {
	name := wanted
	for name == "" || n[name] > 0 {
		n[wanted]++
		name = wanted + "~" + strconv.Itoa(n[wanted])
	}
	n[name] = 1
	return name
}
