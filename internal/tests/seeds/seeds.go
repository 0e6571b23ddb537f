// Package seeds sizes the random tests. They take a few seeds each by default, and N times as many
// under RECOURSE_SEEDS=N. CI sets it to 10.
package seeds

import (
	"fmt"
	"os"
	"strconv"
)

const variable = "RECOURSE_SEEDS"

// Count returns n, or n times RECOURSE_SEEDS if that is set. It panics on a value that is not a
// positive integer, so that a slip of the hand cannot pass for a long run.
func Count(n int) int {
	if !Long() {
		return n
	}
	factor, err := strconv.Atoi(os.Getenv(variable))
	if err != nil || factor < 1 {
		panic(fmt.Sprintf("%s=%q is not a positive integer", variable, os.Getenv(variable)))
	}
	return n * factor
}

// Long reports whether RECOURSE_SEEDS is set, which also asks for the cases too slow for every run.
func Long() bool { return os.Getenv(variable) != "" }
