package lane

import "unsafe"

// Prefetch asks the processor to bring a value into the cache, and does not wait for it.
func Prefetch[T any](x *T) { prefetch(uintptr(unsafe.Pointer(x)), int(unsafe.Sizeof(*x))) }
