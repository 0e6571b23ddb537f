package pages

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugeBytes is the size of a huge page.
const hugeBytes = 2 << 20

// PreferHuge asks for huge pages behind a long vector that is untouched so far. With small ones, a sweep
// through it spends much of its time on faults and address translation. The advice reaches to the ends
// of the first and last huge page, since the system gives none that is only partly advised.
func PreferHuge[T any](x []T) {
	start, size := uintptr(unsafe.Pointer(unsafe.SliceData(x))), uintptr(len(x))*unsafe.Sizeof(x[0])
	if size >= hugeBytes/2 {
		first, end := start&^(hugeBytes-1), (start+size+hugeBytes-1)&^(hugeBytes-1)
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, first, end-first, unix.MADV_HUGEPAGE) // mere advice
	}
}
