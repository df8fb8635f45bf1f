package reload

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/xacml"
)

// Each way of saving is used three times: a watch that is lost in one change
// shows only in the next.
func TestWaysOfSaving(t *testing.T) {
	tests := []struct {
		name, path string
		save       func(f *fixture, effect, version string)
	}{
		{"in place", "p", func(f *fixture, effect, _ string) { f.put("p/a/b/x.xml", effect) }},
		{"renamed over", "p", func(f *fixture, effect, _ string) {
			f.put("p/x.tmp", effect)
			f.rename("p/x.tmp", "p/x.xml")
		}},
		{"renamed away and written anew", "p", func(f *fixture, effect, _ string) {
			_ = os.Rename(f.path("p/x.xml"), f.path("p/x.xml~"))
			f.put("p/x.xml", effect)
		}},
		{"a single file, renamed over", "p/x.policy", func(f *fixture, effect, _ string) {
			f.put("p/new", effect)
			f.rename("p/new", "p/x.policy")
		}},
		{"Kubernetes", "p", saveConfigMap},
		{"Kubernetes, a single file", "p/x.xml", saveConfigMap},
		{"the folder is a swapped link", "p", func(f *fixture, effect, version string) {
			f.put(version+"/x.xml", effect)
			f.link("p", version)
		}},
		{"a swapped link above the folder", "current/a/p", func(f *fixture, effect, version string) {
			f.put(version+"/a/p/x.xml", effect)
			f.link("current", f.path(version))
		}},
		{"the folder is exchanged", "p", func(f *fixture, effect, version string) {
			f.put("new/a/x.xml", effect)
			_ = os.Rename(f.path("p"), f.path(version))
			f.rename("new", "p")
		}},
		{"the folder is removed and made anew", "p", func(f *fixture, effect, _ string) {
			f.remove("p")
			f.put("p/a/x.xml", effect)
		}},
		{"a link's target outside", "p", func(f *fixture, effect, version string) {
			f.put("outside/x", effect)
			if version == "v0" {
				f.link("p/x.xml", "../outside/x")
			}
		}},
		{"a link's link outside", "p", func(f *fixture, effect, version string) {
			f.put(version+"/x.xml", effect)
			f.link("outside/latest", "../"+version)
			if version == "v0" {
				f.link("p/a", "../outside/latest")
			}
		}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			tt.save(f, "Permit", "v0")
			f.open(tt.path)
			f.expect(xacml.Permit)
			f.watch()
			for i, want := range []xacml.Decision{xacml.Deny, xacml.Permit, xacml.Deny} {
				tt.save(f, want.String(), "v"+strconv.Itoa(i+1))
				f.awaitDecision(want)
			}
		})
	}
}

// saveConfigMap does what the kubelet does.
func saveConfigMap(f *fixture, effect, version string) {
	old, err := os.Readlink(f.path("p/..data"))
	f.put("p/.."+version+"/x.xml", effect)
	f.link("p/..data", ".."+version)
	if err != nil {
		f.link("p/x.xml", "..data/x.xml")
		return
	}
	f.remove("p/" + old)
}

func TestFilesComeAndGo(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mkdir("p")
	f.open("p")
	f.watch()
	f.put("p/a.xml", "Permit")
	f.awaitDecision(xacml.Permit)
	f.put("p/new/deep/b.XML", "Deny")
	f.awaitDecision(xacml.Deny)
	f.put("p/new/deep/b.XML", "Permit")
	f.awaitDecision(xacml.Permit)
	f.remove("p/a.xml")
	f.rename("p/new", "gone")
	f.awaitDecision(xacml.NotApplicable)
	f.await("a second warning", func() bool { return strings.Count(f.logText(), "WARN msg=\"serving an empty set") == 2 })
}

func TestRepairsAreNoticed(t *testing.T) {
	tests := []struct {
		name           string
		damage, repair func(f *fixture)
	}{
		{"the folder returns", func(f *fixture) { f.remove("p") }, func(f *fixture) { f.put("p/a/x.xml", "Deny") }},
		{"a broken link's target appears",
			func(f *fixture) { f.mkdir("outside"); f.link("p/a/y.xml", "../../outside/y.xml") },
			func(f *fixture) { f.put("outside/y.xml", "Deny") }},
		{"a loop of links is removed",
			func(f *fixture) { f.link("p/a/loop", "loop") },
			func(f *fixture) { f.put("p/a/x.xml", "Deny"); f.remove("p/a/loop") }},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			f.put("p/a/x.xml", "Permit")
			f.open("p")
			f.watch()
			tt.damage(f)
			f.awaitLog("reload failed")
			f.expect(xacml.Permit)
			tt.repair(f)
			f.awaitDecision(xacml.Deny)
		})
	}
}

func TestChangeBeforeWatching(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.put("p/x.xml", "Permit")
	f.open("p")
	f.put("p/x.xml", "Deny")
	f.watch()
	f.awaitDecision(xacml.Deny)
}

func TestWhatConcernsThePolicies(t *testing.T) {
	f := newFixture(t)
	root, err := filepath.EvalSymlinks(f.root)
	f.check(err)
	f.put("p/x.xml", "Permit")
	f.put("single/x.xml", "Permit")
	paths := []string{f.path("p"), f.path("single/x.xml")}
	p := newWatchPlan(paths, takeSnapshot(paths))
	f.mkdir("p/folder")
	f.write("p/pdpd.log", "")
	for name, want := range map[string]bool{
		"p": true, "p/x.xml": true, "p/new.xml": true, "p/folder": true, "single/x.xml": true,
		"p/pdpd.log": false, "p/.x.xml": false, "beside.xml": false, "single/y.xml": false,
	} {
		if got := p.concerns(filepath.Join(root, name), true); got != want {
			t.Errorf("%s: got %t, want %t", name, got, want)
		}
	}
}

// Each round has one Deny, in a different file than the one before. A mix
// of two, or a part of one, could permit.
func TestDecidingDuringReloads(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	save := func(round int) {
		version := "v" + strconv.Itoa(round)
		for i, name := range []string{"a.xml", "b.xml"} {
			f.put(version+"/"+name, []string{"Deny", "Permit"}[(round+i)%2])
		}
		f.link("p", version)
	}
	save(0)
	f.open("p")
	f.watch()

	stop := make(chan struct{})
	var deciders sync.WaitGroup
	defer deciders.Wait()
	defer close(stop)
	for range 4 {
		deciders.Go(func() {
			for f.decision() == xacml.Deny {
				select {
				case <-stop:
					return
				default:
				}
			}
			t.Error("a decision was not Deny")
		})
	}
	for round := 1; round <= 5; round++ {
		old := f.current.Load()
		save(round)
		f.await("a new set", func() bool { return f.current.Load() != old })
	}
}
