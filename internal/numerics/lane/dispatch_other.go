//go:build !amd64 || purego

package lane

func available(lanes int) []*Kernels { return []*Kernels{plain(lanes).kernels()} }

func prefetch(uintptr, int) {}
