package lane

import "unsafe"

// Prefetch asks the processor to bring a slice into the cache, and does not wait for it.
func Prefetch[T any](x []T) {
	prefetch(uintptr(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(x[0])))
}
