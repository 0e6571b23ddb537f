//go:build !linux

package newton

func adviseHugePages([]float64) {}
