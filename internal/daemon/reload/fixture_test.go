package reload

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// policy returns a policy with one effect for every request. Its size does not
// depend on which.
func policy(id, effect string) string {
	return `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="` + id + `" Version="1"
  RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Target/><Rule RuleId="r" Effect="` + effect + `"` + strings.Repeat(" ", 10-len(effect)) + `/></Policy>`
}

// A fixture is a Set in a folder of its own, with the log that it writes.
type fixture struct {
	*Set
	t       *testing.T
	root    string
	hangups chan os.Signal
	logged  chan struct{}
	current atomic.Pointer[finder.Finder]

	mu  sync.Mutex
	log bytes.Buffer
}

func newFixture(t *testing.T) *fixture {
	return &fixture{t: t, root: t.TempDir(), hangups: make(chan os.Signal), logged: make(chan struct{}, 1)}
}

func (f *fixture) config(paths ...string) Config {
	engine, err := xacml.New(xacml.Config{})
	f.check(err)
	config := Config{Engine: engine, Log: slog.New(slog.NewTextHandler(f, nil)), Metrics: prometheus.NewRegistry()}
	config.Publish = func(policies []*xacml.Policy) (xacml.Diagnostics, error) {
		linked, err := finder.New(engine, policies, finder.Options{})
		if err != nil {
			return nil, err
		}
		f.current.Store(linked)
		return linked.Warnings(), nil
	}
	for _, path := range paths {
		config.Paths = append(config.Paths, f.path(path))
	}
	return config
}

// open loads with notifications, and with no poll to cover for them.
func (f *fixture) open(paths ...string) {
	var err error
	f.Set, err = Open(f.t.Context(), f.config(paths...))
	f.check(err)
	f.pollInterval = time.Hour
	f.t.Cleanup(f.Close)
}

// openWithoutEvents loads without notifications, which synctest cannot wait for.
func (f *fixture) openWithoutEvents(paths ...string) {
	f.Set = newSet(f.config(paths...))
	f.check(f.loadFirst(f.t.Context()))
}

func (f *fixture) watch() {
	var watching sync.WaitGroup
	watching.Go(func() { f.Watch(f.t.Context(), f.hangups) })
	f.t.Cleanup(watching.Wait)
}

func (f *fixture) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	select {
	case f.logged <- struct{}{}:
	default:
	}
	return f.log.Write(line)
}

func (f *fixture) logText() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.log.String()
}

// await looks again after each line of the log, as every load writes one.
func (f *fixture) await(what string, done func() bool) {
	f.t.Helper()
	for deadline := time.After(time.Minute); !done(); {
		select {
		case <-f.logged:
		case <-deadline:
			f.t.Fatalf("timed out waiting for %s; the log is:\n%s", what, f.logText())
		}
	}
}

func (f *fixture) awaitDecision(want xacml.Decision) {
	f.t.Helper()
	f.await(want.String(), func() bool { return f.decision() == want })
}

func (f *fixture) awaitLog(text string) {
	f.t.Helper()
	f.await(text, func() bool { return strings.Contains(f.logText(), text) })
}

func (f *fixture) expect(want xacml.Decision) {
	f.t.Helper()
	if got := f.decision(); got != want {
		f.t.Fatalf("the decision is %v, want %v; the log is:\n%s", got, want, f.logText())
	}
}

func (f *fixture) decision() xacml.Decision {
	return f.current.Load().PDP().Decide(f.t.Context(), new(xacml.Request)).Decision
}

func (f *fixture) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) path(name string) string { return filepath.Join(f.root, name) }

func (f *fixture) mkdir(name string) { f.check(os.MkdirAll(f.path(name), 0o755)) }

func (f *fixture) write(name, text string) {
	f.mkdir(filepath.Dir(name))
	f.check(os.WriteFile(f.path(name), []byte(text), 0o600))
}

// put writes a policy that is named after its file.
func (f *fixture) put(name, effect string) { f.write(name, policy(filepath.Base(name), effect)) }

func (f *fixture) rename(from, to string) { f.check(os.Rename(f.path(from), f.path(to))) }

func (f *fixture) remove(name string) { f.check(os.RemoveAll(f.path(name))) }

// link makes or replaces a symbolic link in one step.
func (f *fixture) link(name, target string) {
	f.mkdir(filepath.Dir(name))
	temporary := filepath.Join(filepath.Dir(name), "..new")
	if err := os.Symlink(target, f.path(temporary)); err != nil {
		f.t.Skipf("cannot make symbolic links: %v", err)
	}
	f.rename(temporary, name)
}
