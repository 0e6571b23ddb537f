package newton

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for huge pages behind memory that is untouched so far. The sweeps stream through
// all of it, and with small pages they spend much of their time on faults and address translation.
func adviseHugePages(x []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
	if page := os.Getpagesize(); len(bytes) >= 4<<20 {
		skip := -int(uintptr(unsafe.Pointer(&bytes[0]))) & (page - 1)
		_ = unix.Madvise(bytes[skip:], unix.MADV_HUGEPAGE) // mere advice
	}
}
