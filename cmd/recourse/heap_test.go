package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestCollectorReturnsToItsUsualPaceOnALargeHeap(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(usualPercent))
	paceCollector()
	large := make([]byte, 2*garbageRoom)
	require.Eventually(t, func() bool {
		runtime.GC()
		pace := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(pace)
		return pace[0].Value.Uint64() == usualPercent
	}, time.Minute, time.Millisecond)
	runtime.KeepAlive(large)
}
