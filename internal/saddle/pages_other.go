//go:build !linux

package saddle

func preferHugePages([]float64) {}
