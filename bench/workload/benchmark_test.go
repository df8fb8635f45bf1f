package workload_test

import (
	"context"
	"runtime"
	"testing"

	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/xacml"
)

func eachWorkload(b *testing.B, run func(*testing.B, *workload.Workload)) {
	for _, spec := range workload.All() {
		b.Run(spec.Name, func(b *testing.B) {
			b.ReportAllocs()
			run(b, generate(b, spec))
		})
	}
}

func BenchmarkDecide(b *testing.B) {
	eachWorkload(b, func(b *testing.B, w *workload.Workload) {
		engine, pdp := load(b, w)
		requests := parse(b, engine, w, xacml.XML)
		runtime.GC()
		for i := 0; b.Loop(); i++ {
			if i == len(requests) {
				i = 0
			}
			pdp.Decide(context.Background(), requests[i])
		}
	})
}

func BenchmarkXML(b *testing.B)  { benchmarkText(b, xacml.XML) }
func BenchmarkJSON(b *testing.B) { benchmarkText(b, xacml.JSON) }

func benchmarkText(b *testing.B, format xacml.Format) {
	eachWorkload(b, func(b *testing.B, w *workload.Workload) {
		engine, pdp := load(b, w)
		requests := bodies(w, format)
		parser := engine.NewParser()
		var out []byte
		runtime.GC()
		for i := 0; b.Loop(); i++ {
			r, err := parser.Parse(requests[i%len(requests)], format, "")
			if err != nil {
				b.Fatal(err)
			}
			out = pdp.DecideAll(context.Background(), r).Append(out[:0], format)
		}
	})
}

// BenchmarkLoad compiles and links documents that are in memory already.
func BenchmarkLoad(b *testing.B) {
	eachWorkload(b, func(b *testing.B, w *workload.Workload) {
		before := liveHeap()
		var pdp *xacml.PDP
		for b.Loop() {
			_, pdp = load(b, w)
		}
		b.ReportMetric((liveHeap()-before)/1e6, "live-MB")
		runtime.KeepAlive(pdp)
		runtime.KeepAlive(w)
	})
}

func liveHeap() float64 {
	// The second collection empties the pools.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
