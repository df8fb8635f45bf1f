package testenv

import "runtime"

// LiveHeap returns the bytes on the heap after a collection.
func LiveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // which empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}
