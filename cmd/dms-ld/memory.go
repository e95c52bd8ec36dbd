package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollector lets the heap grow by a quarter between collections, or by
// 48 MiB if that is more. By default it would double, although most of it is
// cached blocks, which hold no pointers and cost nothing to collect around.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastRoom, leastHeap = 48 << 20, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var pace func(struct{})
	pace = func(struct{}) {
		metrics.Read(live)
		debug.SetGCPercent(int(max(25, 100*leastRoom/max(live[0].Value.Uint64(), leastHeap))))
		runtime.AddCleanup(new([32]byte), pace, struct{}{}) // runs after the next collection
	}
	pace(struct{}{})
}
