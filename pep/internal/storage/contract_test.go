package storage

import (
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// contract is what every back end must pass. fresh returns an unused location.
func contract(t *testing.T, fresh func(*testing.T) string) {
	for name, test := range map[string]func(*testing.T, fixture){
		"names":              testNames,
		"bad paths":          testBadPaths,
		"refusals":           testRefusals,
		"rename and remove":  testRenameAndRemove,
		"identity":           testIdentity,
		"one winner":         testOneWinner,
		"round trip":         testRoundTrip,
		"seeks":              testSeeks,
		"replaced in a read": testReplacedInARead,
		"replaced at open":   testReplacedAtOpen,
		"staging":            testStaging,
		"cancellation":       testCancellation,
		"sweep":              testSweep,
		"withdrawal":         testWithdrawal,
	} {
		t.Run(name, func(t *testing.T) { test(t, openFixture(t, fresh(t))) })
	}
}

func testNames(_ *testing.T, f fixture) {
	f.wantTree()
	names := []string{"a/", "a/.staging/", "a/100% #1 [x]{y}+&", "a/" + strings.Repeat("n", 255), "a/季度 报告.txt", "b"}
	f.fill(names...)
	f.wantTree(names...)
	for _, name := range names[2:] {
		f.wantContent(name, []byte(name))
	}
}

func testBadPaths(t *testing.T, f fixture) {
	f.fill("a/", "a/f")
	ctx, staged := t.Context(), f.stage(nil)
	must(t, staged.Close())
	for _, name := range []string{
		"", "/a", "a/", "a//f", "./a", "a/./f", "a/../a", "..", "../a", "a\x00", "a\xff",
		staging, ".STAGING", staging + "/" + f.staged()[0].Name,
		strings.Repeat("n", 256), strings.Repeat("a/", maxDepth) + "a", strings.Repeat(strings.Repeat("n", 200)+"/", 21) + "a",
	} {
		for operation, err := range map[string]error{
			"stat":        errOf(f.Stat(ctx, name)),
			"list":        errOf(f.List(ctx, name)),
			"open":        errOf(f.Open(ctx, name)),
			"mkdir":       f.Mkdir(ctx, name),
			"remove":      f.Remove(ctx, name),
			"rename from": f.Rename(ctx, name, "b", true),
			"rename to":   f.Rename(ctx, "a/f", name, true),
			"publish":     staged.Publish(ctx, name, true),
		} {
			expect(t, operation+" "+name, err, ErrBadName)
		}
	}
	f.wantTree("a/", "a/f")
}

func testRefusals(t *testing.T, f fixture) {
	all := []string{"dir/", "dir/f", "empty/", "file"}
	f.fill(all...)
	ctx, staged := t.Context(), f.stage([]byte("new"))
	must(t, staged.Close())
	for _, c := range []struct {
		name      string
		got, want error
	}{
		{"stat nothing", errOf(f.Stat(ctx, "no")), fs.ErrNotExist},
		{"stat through a file", errOf(f.Stat(ctx, "file/x/y")), fs.ErrNotExist},
		{"list nothing", errOf(f.List(ctx, "no")), fs.ErrNotExist},
		{"list a file", errOf(f.List(ctx, "file")), ErrNotDir},
		{"open nothing", errOf(f.Open(ctx, "no/x")), fs.ErrNotExist},
		{"open through a file", errOf(f.Open(ctx, "file/x")), fs.ErrNotExist},
		{"open a folder", errOf(f.Open(ctx, "dir")), ErrIsDir},
		{"mkdir the root", f.Mkdir(ctx, "."), fs.ErrExist},
		{"mkdir twice", f.Mkdir(ctx, "dir"), fs.ErrExist},
		{"mkdir on a file", f.Mkdir(ctx, "file"), fs.ErrExist},
		{"mkdir in nothing", f.Mkdir(ctx, "no/x"), fs.ErrNotExist},
		{"mkdir in a file", f.Mkdir(ctx, "file/x"), ErrNotDir},
		{"remove the root", f.Remove(ctx, "."), ErrBadName},
		{"remove nothing", f.Remove(ctx, "no"), fs.ErrNotExist},
		{"remove through a file", f.Remove(ctx, "file/x"), fs.ErrNotExist},
		{"remove a full folder", f.Remove(ctx, "dir"), ErrNotEmpty},
		{"rename the root", f.Rename(ctx, ".", "x", true), ErrBadName},
		{"rename nothing", f.Rename(ctx, "no", "x", true), fs.ErrNotExist},
		{"rename onto itself", f.Rename(ctx, "file", "file", true), ErrBadName},
		{"rename into itself", f.Rename(ctx, "dir", "dir/x", true), ErrBadName},
		{"rename into nothing", f.Rename(ctx, "file", "no/x", true), fs.ErrNotExist},
		{"rename into a file", f.Rename(ctx, "dir", "file/x", true), ErrNotDir},
		{"rename onto a file", f.Rename(ctx, "dir/f", "file", false), fs.ErrExist},
		{"replace a folder by a folder", f.Rename(ctx, "dir", "empty", true), ErrIsDir},
		{"replace a file by a folder", f.Rename(ctx, "dir", "file", true), ErrNotDir},
		{"publish onto a file", staged.Publish(ctx, "file", false), fs.ErrExist},
		{"publish onto a folder", staged.Publish(ctx, "empty", true), ErrIsDir},
		{"publish into nothing", staged.Publish(ctx, "no/x", true), fs.ErrNotExist},
		{"publish into a file", staged.Publish(ctx, "file/x", true), ErrNotDir},
	} {
		expect(t, c.name, c.got, c.want)
	}
	f.wantTree(all...)
	f.wantContent("file", []byte("file"))
	must(t, staged.Publish(ctx, "new", false))
	f.wantContent("new", []byte("new"))
}

func testRenameAndRemove(t *testing.T, f fixture) {
	f.fill("a/", "a/f", "g")
	must(t, f.Rename(t.Context(), "a", "ab", false))
	f.wantTree("ab/", "ab/f", "g")
	must(t, f.Rename(t.Context(), "g", "ab/f", true))
	f.wantTree("ab/", "ab/f")
	f.wantContent("ab/f", []byte("g"))
	must(t, f.Remove(t.Context(), "ab/f"))
	must(t, f.Remove(t.Context(), "ab"))
	f.wantTree()
}

func testIdentity(t *testing.T, f fixture) {
	seen := map[string]bool{"": true}
	var want Info
	for range 10 {
		want = f.put("f", []byte("same"))
		if seen[want.ID] {
			t.Fatalf("the ID %q is not new", want.ID)
		}
		seen[want.ID] = true
	}
	if want.Size != 4 || want.IsDir || time.Since(want.ModTime).Abs() > time.Hour {
		t.Errorf("staged %+v", want)
	}
	must(t, f.Rename(t.Context(), "f", "g", false))
	want.Name = "g"
	other := openFixture(t, f.location)
	stat, err := other.Stat(t.Context(), "g")
	must(t, err)
	list, err := other.List(t.Context(), ".")
	must(t, err)
	if opened := other.open("g").Info(); stat != want || list[0] != want || opened != want {
		t.Errorf("stat %+v, list %+v, open %+v, want %+v", stat, list, opened, want)
	}
}

func testOneWinner(t *testing.T, f fixture) {
	var uploads []Staged
	for i := range 8 {
		uploads = append(uploads, f.stage([]byte{byte(i)}))
		must(t, uploads[i].Close())
	}
	var group sync.WaitGroup
	var winners, winner atomic.Int32
	for i, staged := range uploads {
		group.Go(func() {
			if err := staged.Publish(t.Context(), "f", false); err != nil {
				expect(t, "a loser", err, fs.ErrExist)
				return
			}
			winners.Add(1)
			winner.Store(int32(i))
		})
	}
	group.Wait()
	if winners.Load() != 1 {
		t.Errorf("%d winners", winners.Load())
	}
	f.wantContent("f", []byte{byte(winner.Load())})
}
