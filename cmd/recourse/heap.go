package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/recourse-solver/recourse/internal/system/memory"
	"github.com/recourse-solver/recourse/internal/system/pages"
)

// A solve of under a second spends up to a third of its time on page faults and on collecting a tiny
// heap over and over. These settings spare it most of both, for some tens of megabytes.
const (
	// hugeHeap is how many bytes at the start of the heap are put on huge pages.
	hugeHeap = 64 << 20
	// ampleMemory is what must be available for that to be of no account.
	ampleMemory = 16 * hugeHeap
	// garbageRoom is the garbage that a small heap may gather between collections, but at most
	// mostPercent of what is live. A large heap has Go's usualPercent.
	garbageRoom               = 32 << 20
	usualPercent, mostPercent = 100, 400
)

// A model is tiny, and solved before these settings would repay their cost, up to all of these sizes.
const tinyBytes, tinyScenarios, tinyStages = 32 << 10, 200, 1000

// limitHeap makes the collector respect the memory that the process may take.
var limitHeap = sync.OnceFunc(memory.LimitHeap)

// tuneHeap applies the settings to the process, unless GOGC is set or memory is short.
var tuneHeap = sync.OnceFunc(func() {
	if limitHeap(); os.Getenv("GOGC") != "" || debug.SetMemoryLimit(-1) < ampleMemory {
		return
	}
	debug.SetGCPercent(-1)
	// The advice stays with the addresses when the block is freed, and Go fills the lowest ones first.
	pages.PreferHuge(make([]byte, hugeHeap))
	runtime.GC()
	paceCollector()
})

// tuneHeapToRead tunes the heap unless the files are tiny.
func tuneHeapToRead(files []string) {
	size := int64(0)
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
		if size > tinyBytes {
			tuneHeap()
			return
		}
	}
}

// paceCollector sets the collector's pace by the live heap, and again after each collection until that is large.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := min(max(100*garbageRoom/max(1, live[0].Value.Uint64()), usualPercent), mostPercent)
	if debug.SetGCPercent(int(percent)); percent > usualPercent {
		runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
	}
}
