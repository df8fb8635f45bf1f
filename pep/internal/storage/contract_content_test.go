package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

func testRoundTrip(_ *testing.T, f fixture) {
	for _, size := range []int{0, 1, 512, 65537, block, 2 * block, 3*block + 777} {
		data := randomBytes(1, size)
		f.put("f", data)
		f.wantContent("f", data)
	}
}

func testSeeks(t *testing.T, f fixture) {
	const size = 3*block + 777
	data := randomBytes(2, size)
	f.put("f", data)
	file := f.open("f")
	type step struct{ offset, length int }
	steps := []step{
		{block, 100}, {300, 100}, // back, to just past the same offset in another block
		{block - 5, 10}, {block + 50, 1}, {3 * block, 777}, {777, 600}, {65530, 3}, {65533, 9}, {0, size},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		steps = append(steps, step{random.IntN(size - 70000), random.IntN(70000)})
	}
	at := 0
	for i, s := range steps {
		origin := []int{io.SeekStart: 0, io.SeekCurrent: at, io.SeekEnd: size}[i%3]
		landed, err := file.Seek(int64(s.offset-origin), i%3)
		must(t, err)
		got := make([]byte, s.length)
		must(t, errOf(io.ReadFull(file, got)))
		at = s.offset + s.length
		if landed != int64(s.offset) || !bytes.Equal(got, data[s.offset:at]) {
			t.Fatalf("%+v: wrong bytes, at %d", s, landed)
		}
	}
	expect(t, "seek before the start", errOf(file.Seek(-1, io.SeekStart)), fs.ErrInvalid)
	must(t, errOf(file.Seek(1, io.SeekEnd)))
	expect(t, "read past the end", errOf(file.Read(make([]byte, 1))), io.EOF)
	must(t, file.Close())
	expect(t, "read after Close", errOf(file.Read(make([]byte, 1))), fs.ErrClosed)
}

func testReplacedInARead(t *testing.T, f fixture) {
	for _, before := range []int64{0, block / 2} {
		old := randomBytes(3, 3*block)
		f.put("f", old)
		file := f.open("f")
		var got bytes.Buffer
		must(t, errOf(io.CopyN(&got, file, before)))
		f.put("f", randomBytes(4, 3*block))
		_, err := io.Copy(&got, file)
		if !bytes.HasPrefix(old, got.Bytes()) || err == nil && got.Len() < len(old) {
			t.Errorf("replaced after %d bytes: read %d that are not the old file, and %v", before, got.Len(), err)
		}
	}
}

// In testReplacedAtOpen, the version of size n is n bytes of value n.
func testReplacedAtOpen(t *testing.T, f fixture) {
	f.put("f", []byte{1})
	var group sync.WaitGroup
	defer group.Wait()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	group.Go(func() {
		for ctx.Err() == nil {
			file, err := f.Open(t.Context(), "f")
			if err != nil {
				t.Error(err)
				return
			}
			got, err := io.ReadAll(file)
			file.Close()
			if n := int(file.Info().Size); err == nil && !bytes.Equal(got, bytes.Repeat([]byte{byte(n)}, n)) {
				t.Errorf("the version of size %d has %v", n, got)
			}
		}
	})
	for n := 2; n < 40; n++ {
		f.put("f", bytes.Repeat([]byte{byte(n)}, n))
	}
}

func testStaging(t *testing.T, f fixture) {
	ctx := t.Context()
	open, closed, published := f.stage(randomBytes(5, block+1)), f.stage([]byte("c")), f.stage([]byte("p"))
	must(t, closed.Close())
	must(t, published.Close())
	f.wantTree()
	expect(t, "publish before Close", open.Publish(ctx, "f", true), fs.ErrInvalid)
	expect(t, "write after Close", errOf(closed.Write([]byte("x"))), fs.ErrClosed)
	must(t, published.Publish(ctx, "f", false))
	for _, staged := range []Staged{open, closed, published} {
		must(t, staged.Discard())
		must(t, staged.Discard())
		expect(t, "publish after Discard", staged.Publish(ctx, "f", true), fs.ErrClosed)
	}
	f.wantContent("f", []byte("p"))
	if left := f.staged(); len(left) != 0 {
		t.Errorf("left %v", left)
	}
}

func testCancellation(t *testing.T, f fixture) {
	old := randomBytes(6, 2*block)
	f.put("f", old)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file, err := f.Open(ctx, "f")
	must(t, err)
	defer file.Close()
	must(t, errOf(io.CopyN(io.Discard, file, 1000)))
	staged, err := f.Stage(ctx)
	must(t, err)
	must(t, errOf(staged.Write(randomBytes(7, block/2))))
	cancel()
	for operation, err := range map[string]error{
		"read":    errOf(file.Read(make([]byte, 1))),
		"write":   errOf(staged.Write([]byte("x"))),
		"close":   staged.Close(),
		"publish": staged.Publish(t.Context(), "f", true),
		"stage":   errOf(f.Stage(ctx)),
		"remove":  f.Remove(ctx, "f"),
	} {
		expect(t, operation, err, context.Canceled)
	}
	must(t, staged.Discard())
	f.wantContent("f", old)
	if left := f.staged(); len(left) != 0 {
		t.Errorf("left %v", left)
	}
}

func testWithdrawal(t *testing.T, f fixture) {
	other, withdrawn, spared := openFixture(t, f.location), f.stage([]byte("one")), f.stage([]byte("two"))
	must(t, errors.Join(withdrawn.Close(), spared.Close(), other.Withdraw(t.Context(), withdrawn.Info().ID)))
	expect(t, "publish", withdrawn.Publish(t.Context(), "f", false), fs.ErrNotExist)
	must(t, errors.Join(spared.Publish(t.Context(), "f", false), other.Withdraw(t.Context(), spared.Info().ID)))
	f.wantContent("f", []byte("two"))
}

func testSweep(t *testing.T, f fixture) {
	sweep := func(by fixture, idle time.Duration, want int) {
		t.Helper()
		if got, err := by.Sweep(t.Context(), idle); got != want || err != nil {
			t.Errorf("swept %d and %v, want %d", got, err, want)
		}
	}
	sweep(f, 0, 0)
	crashed := f.stage([]byte("half"))
	must(t, f.backend().touch(t.Context(), staging+"/"+f.staged()[0].Name, time.Now().Add(-time.Hour)))
	live := f.stage([]byte("live"))
	sweep(f, 0, 0)
	sweep(openFixture(t, f.location), StaleAfter, 1)
	if crashed.Close() == nil {
		t.Error("what was swept can be closed")
	}
	must(t, live.Close())
	must(t, live.Publish(t.Context(), "f", false))
	f.wantContent("f", []byte("live"))
}
