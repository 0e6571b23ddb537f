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

// smallFiles is the size in bytes of a model that is often solved before huge pages have repaid the
// collection that they cost. Such a model gets them only once it needs a collection anyway.
const smallFiles = 32 << 10

// tuneCollector keeps the heap within the memory that the process may take. It applies the settings above from
// the first collection on, and reports true, unless GOGC is set or memory is short.
var tuneCollector = sync.OnceValue(func() bool {
	if memory.LimitHeap(); os.Getenv("GOGC") != "" || debug.SetMemoryLimit(-1) < ampleMemory {
		return false
	}
	afterCollection(paceCollector)
	return true
})

// afterCollection calls do once the next collection has ended.
func afterCollection(do func()) { runtime.AddCleanup(new(*byte), func(do func()) { do() }, do) }

// paceCollector sets the collector's pace by the live heap, and again after each collection until that is large.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := min(max(100*garbageRoom/max(1, live[0].Value.Uint64()), usualPercent), mostPercent)
	if percent > usualPercent {
		useHugePages()
		afterCollection(paceCollector)
	}
	debug.SetGCPercent(int(percent))
}

// useHugePages asks for them behind a block that it then frees. The advice stays with the addresses, and
// Go fills the lowest ones first.
var useHugePages = sync.OnceFunc(func() {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // the block must not set off a collection that it survives
	pages.PreferHuge(make([]byte, hugeHeap))
	runtime.GC()
})

// prepareHeapFor turns to huge pages before the files are read, unless these are small.
func prepareHeapFor(files []string) {
	size := int64(0)
	for k := 0; k < len(files) && size <= smallFiles; k++ {
		if info, err := os.Stat(files[k]); err == nil {
			size += info.Size()
		}
	}
	if size > smallFiles {
		prepareHeap()
	}
}

func prepareHeap() {
	if tuneCollector() {
		useHugePages()
	}
}
