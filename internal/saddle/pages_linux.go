package saddle

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares the first touch of a long vector most of its page faults, which would take
// a fifth of a short solve.
func preferHugePages(v []float64) {
	if start := unsafe.Pointer(&v[0]); uintptr(start)%uintptr(os.Getpagesize()) == 0 {
		_ = unix.Madvise(unsafe.Slice((*byte)(start), 8*len(v)), unix.MADV_HUGEPAGE) // it is only a hint
	}
}
