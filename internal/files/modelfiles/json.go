package modelfiles

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"sync"
)

// ErrNotSOF is the cause of refusing, as StochOptFormat, a JSON file that has no root node.
var ErrNotSOF = errors.New("this is not StochOptFormat")

var mspName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(.*[._-]|)(problem|lattice)\.json(\.gz)?$`)
})

// IsMSP reports whether a path is named like a problem or a lattice in MSPFormat.
func IsMSP(path string) bool { return mspName().MatchString(filepath.Base(path)) }

// MSP returns NAME.problem.json and NAME.lattice.json, given one of them. Either may be gzipped.
func MSP(path string) (problem, lattice string, err error) {
	parts := mspName().FindStringSubmatch(filepath.Base(path))
	if parts == nil {
		return "", "", fmt.Errorf("%s is named neither NAME.problem.json nor NAME.lattice.json", path)
	}
	if _, err := os.Stat(path); err != nil {
		return "", "", err
	}
	isProblem, wanted := parts[2][0]|0x20 == 'p', "problem"
	if isProblem {
		wanted = "lattice"
	}
	other := filepath.Join(filepath.Dir(path), parts[1]+wanted+".json")
	for _, packed := range []string{parts[3], "", ".gz"} {
		if _, err := os.Stat(other + packed); err == nil && isProblem {
			return path, other + packed, nil
		} else if err == nil {
			return other + packed, path, nil
		}
	}
	return "", "", fmt.Errorf("%s needs its %s, but there is no %s", path, wanted, other)
}
