//go:build integration

package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// outage returns a store with the file "f" in it, and the testbed whose nodes the test stops.
func outage(t *testing.T) (fixture, testenv.Testbed, []byte) {
	f, old := openFixture(t, freshHDFS(t)), randomBytes(8, 12*block+5)
	bed := testenv.Services(t)
	f.put("f", old)
	return f, bed, old
}

// shortContext returns a context that ends in time to tell a store that gives up from one that hangs.
func shortContext(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Second)
	t.Cleanup(cancel)
	return ctx
}

func TestDataNodeLostInARead(t *testing.T) {
	// Each node in turn, as the test cannot tell which one is being read.
	for node, harm := range map[string]func(testenv.Testbed, string){
		"datanode1": testenv.Testbed.Kill,
		"datanode2": testenv.Testbed.Freeze,
	} {
		t.Run(node, func(t *testing.T) {
			f, bed, old := outage(t)
			file := f.open("f")
			var got bytes.Buffer
			must(t, errOf(io.CopyN(&got, file, block+100)))
			harm(bed, node)
			if _, err := io.Copy(&got, file); err != nil || !bytes.Equal(got.Bytes(), old) {
				t.Errorf("read %d bytes and %v, want the file's %d", got.Len(), err, len(old))
			}
		})
	}
}

func TestAllDataNodesLostInARead(t *testing.T) {
	f, bed, old := outage(t)
	file := f.open("f")
	must(t, errOf(io.CopyN(io.Discard, file, 100)))
	bed.Kill("datanode1")
	bed.Kill("datanode2")
	got, err := io.ReadAll(file)
	expect(t, "read", err, ErrUnavailable)
	if !bytes.HasPrefix(old[100:], got) {
		t.Error("read wrong bytes")
	}
	bed.Heal()
	f.wantContent("f", old)
}

func TestDataNodeLostInAWrite(t *testing.T) {
	for name, harm := range map[string]func(testenv.Testbed, string){"killed": testenv.Testbed.Kill, "frozen": testenv.Testbed.Freeze} {
		t.Run(name, func(t *testing.T) {
			f, bed, old := outage(t)
			next := randomBytes(9, 3*block)
			staged := f.stage(next[:block+block/2])
			harm(bed, "datanode1")
			expect(t, "write", errors.Join(errOf(staged.Write(next[block+block/2:])), staged.Close()), ErrUnavailable)
			expect(t, "publish", staged.Publish(t.Context(), "f", true), ErrUnavailable)
			must(t, staged.Discard())
			f.wantContent("f", old)
			if left := f.staged(); len(left) != 0 {
				t.Errorf("left %v", left)
			}
			bed.Heal()
			f.put("f", next)
			f.wantContent("f", next)
		})
	}
}

func TestNameNodeOutage(t *testing.T) {
	for name, harm := range map[string]func(testenv.Testbed, string){"killed": testenv.Testbed.Kill, "frozen": testenv.Testbed.Freeze} {
		t.Run(name, func(t *testing.T) {
			f, bed, old := outage(t)
			before, next := f.open("f"), randomBytes(10, 2*block)
			closed, broken := f.stage(next), f.stage(next)
			must(t, closed.Close())
			harm(bed, "namenode")

			ctx, start := shortContext(t), time.Now()
			var group sync.WaitGroup
			for range 10 {
				group.Go(func() { expect(t, "stat", errOf(f.Stat(ctx, "f")), ErrUnavailable) })
				group.Go(func() { expect(t, "open", errOf(f.Open(ctx, "f")), ErrUnavailable) })
				group.Go(func() { expect(t, "mkdir", f.Mkdir(ctx, "d"), ErrUnavailable) })
			}
			group.Go(func() { expect(t, "publish", closed.Publish(ctx, "g", true), ErrUnavailable) })
			group.Go(func() { expect(t, "close", broken.Close(), ErrUnavailable) })
			group.Wait()
			t.Logf("all calls had failed after %v", time.Since(start))

			bed.Heal()
			f.wantContent("f", old)
			if after := f.open("f").Info(); after != before.Info() {
				t.Errorf("the file was %+v and is %+v", before.Info(), after)
			}
			expect(t, "publish the broken upload", broken.Publish(t.Context(), "f", true), ErrUnavailable)
			must(t, closed.Publish(t.Context(), "g", false))
			f.wantContent("g", next)
			f.put("f", next)
			f.wantContent("f", next)
		})
	}
}

func TestCancellingEndsAWait(t *testing.T) {
	f, bed, _ := outage(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file, err := f.Open(ctx, "f")
	must(t, err)
	defer file.Close()
	bed.Freeze("datanode1")
	bed.Freeze("datanode2")
	start := time.Now()
	time.AfterFunc(50*time.Millisecond, cancel)
	expect(t, "read", errOf(file.Read(make([]byte, 1))), context.Canceled)
	if waited := time.Since(start); waited > 3*time.Second {
		t.Errorf("the read ended after %v, by its time-out", waited)
	}
}
