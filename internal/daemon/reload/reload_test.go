package reload

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fsnotify/fsnotify"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/trucon/trucon/xacml"
)

// withFakeClock runs a test on a folder with a Permit and a Deny. No events
// arrive but those that the test makes up.
func withFakeClock(t *testing.T, test func(f *fixture)) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		f.put("p/permit.xml", "Permit")
		f.put("p/sub/deny.xml", "Deny")
		f.openWithoutEvents("p")
		f.notifier.plan = newWatchPlan(f.paths, f.serving)
		f.watch()
		synctest.Wait()
		test(f)
	})
}

func (f *fixture) sendEvent(op fsnotify.Op, name string) {
	path := watchPlan{entries: map[string]bool{}}.walk("", f.path(name))
	f.notifier.handleEvent(fsnotify.Event{Name: path, Op: op})
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (f *fixture) expectMetrics(successes, failures, policies, healthy float64) {
	f.t.Helper()
	r := f.reporter
	got := [...]float64{
		testutil.ToFloat64(r.successes), testutil.ToFloat64(r.failures), testutil.ToFloat64(r.policies), testutil.ToFloat64(r.healthy),
	}
	if want := [...]float64{successes, failures, policies, healthy}; got != want {
		f.t.Errorf("successes, failures, policies and health are %v, want %v", got, want)
	}
}

func TestPollFindsAChangeWithoutAnEvent(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		pass(time.Minute)
		f.expectMetrics(0, 0, 2, 1)
		f.write("p/sub/deny.xml", policy("renamed", "Permit"))
		pass(pollInterval + quietPeriod)
		f.expect(xacml.Permit)
		f.expectMetrics(1, 0, 2, 1)
	})
}

func TestSignalReloadsUnchangedFiles(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.hangups <- syscall.SIGHUP
		pass(quietPeriod)
		f.expectMetrics(1, 0, 2, 1)
	})
}

func TestWriteCountsWhereTimestampsHideIt(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.sendEvent(fsnotify.Chmod, "p/permit.xml")
		pass(quietPeriod)
		f.expectMetrics(0, 0, 2, 1)
		f.sendEvent(fsnotify.Write, "p/permit.xml")
		pass(quietPeriod)
		f.expectMetrics(1, 0, 2, 1)
	})
}

func TestBrokenEdit(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.put("p/permit.xml", "Allow")
		f.write("p/sub/deny.xml", "<Policy")
		pass(time.Minute)
		f.expect(xacml.Deny)
		f.expectMetrics(0, 1, 2, 0)
		for _, want := range []string{"permit.xml:3:", "deny.xml:1:", "Allow", "reload failed"} {
			if strings.Count(f.logText(), want) != 1 {
				t.Errorf("want %q once in the log:\n%s", want, f.logText())
			}
		}
		f.put("p/permit.xml", "Permit")
		f.remove("p/sub")
		pass(time.Minute)
		f.expect(xacml.Permit)
		f.expectMetrics(1, 1, 1, 1)
	})
}

func TestSetThatDoesNotLink(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.write("p/twin.xml", policy("deny.xml", "Permit"))
		pass(time.Minute)
		f.expect(xacml.Deny)
		f.expectMetrics(0, 1, 2, 0)
		f.awaitLog("twin.xml")
	})
}

func TestUnreadableFilesAreTriedAgain(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		load, failures := f.load, 3
		f.load = func(files []string) ([]*xacml.Policy, error) {
			failures--
			if failures >= 0 {
				return nil, &fs.PathError{Op: "open", Path: files[0], Err: syscall.EMFILE}
			}
			return load(files)
		}
		f.write("p/sub/deny.xml", policy("renamed", "Permit"))
		f.hangups <- syscall.SIGHUP
		pass(time.Minute)
		f.expect(xacml.Permit)
		f.expectMetrics(1, 1, 2, 1)
	})
}

func TestMissingFileIsAwaited(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.rename("p/sub/deny.xml", "p/sub/deny.xml~")
		f.sendEvent(fsnotify.Rename, "p/sub/deny.xml")
		pass(missingFileWait - quietPeriod)
		f.expect(xacml.Deny)
		f.put("p/sub/deny.xml", "Deny")
		pass(time.Minute)
		f.expectMetrics(1, 0, 2, 1)

		f.remove("p/sub/deny.xml")
		f.sendEvent(fsnotify.Remove, "p/sub/deny.xml")
		pass(missingFileWait + quietPeriod)
		f.expect(xacml.Permit)
	})
}

func TestFilesAreAwaitedAfterAFailure(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.remove("p")
		pass(time.Minute)
		f.expectMetrics(0, 1, 2, 0)
		f.put("p/permit.xml", "Permit")
		f.sendEvent(fsnotify.Create, "p")
		pass(missingFileWait - quietPeriod)
		f.expect(xacml.Deny)
	})
}

func TestConstantChange(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		f.write("p/sub/deny.xml", policy("renamed", "Permit"))
		for start := time.Now(); time.Since(start) < maxQuietWait; pass(quietPeriod / 4) {
			f.expect(xacml.Deny)
			f.sendEvent(fsnotify.Write, "p/permit.xml")
		}
		f.expect(xacml.Permit)
	})
}

func TestFileThatIsMissingInEverySnapshot(t *testing.T) {
	for _, name := range []string{"p/sub/deny.xml", "p/sub"} {
		withFakeClock(t, func(f *fixture) {
			f.remove(name)
			for start := time.Now(); time.Since(start) < warnAfter; pass(quietPeriod / 2) {
				f.sendEvent(fsnotify.Create, name)
				f.sendEvent(fsnotify.Remove, name)
			}
			f.expectMetrics(0, 0, 2, 1)
			f.awaitLog("keep changing")
		})
	}
}

func TestChangeDuringALoad(t *testing.T) {
	withFakeClock(t, func(f *fixture) {
		load := f.load
		f.load = func(files []string) ([]*xacml.Policy, error) {
			f.load = load
			defer f.put("p/late.xml", "Deny")
			return load(files)
		}
		f.write("p/sub/deny.xml", policy("renamed", "Permit"))
		f.hangups <- syscall.SIGHUP
		pass(time.Minute)
		f.expect(xacml.Deny)
		f.expectMetrics(1, 0, 3, 1)
	})
}

func TestOpenFails(t *testing.T) {
	f := newFixture(t)
	f.put("broken/x.xml", "Allow")
	_, err := Open(t.Context(), f.config("broken"))
	if _, ok := errors.AsType[xacml.Diagnostics](err); !ok {
		t.Errorf("a broken policy: got %v, want diagnostics", err)
	}
	if _, err := Open(t.Context(), f.config("absent")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing folder: got %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ended, f.config()); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context: got %v", err)
	}
}
