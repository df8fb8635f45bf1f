package reload

import (
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"path/filepath"
	"sync"

	"github.com/fsnotify/fsnotify"
)

// An activity is a summary of the file system's events in some span of time.
type activity struct {
	any bool
	// wrote is set if a policy file was written to.
	wrote bool
	// moved has the base names of what was created, removed or renamed.
	moved map[string]bool
}

// A notifier gathers the file system's events that concern the policies.
// Until it is started, or if it cannot be, it sees none.
type notifier struct {
	log *slog.Logger
	// wake has a value when there is activity to take.
	wake chan struct{}

	watcher *fsnotify.Watcher
	reader  sync.WaitGroup
	watched map[string]identity
	warned  bool

	mu     sync.Mutex
	plan   watchPlan
	recent activity
}

func newNotifier(log *slog.Logger) *notifier {
	return &notifier{log: log, wake: make(chan struct{}, 1), watched: map[string]identity{}}
}

func (n *notifier) start() {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		n.warnOnce(err)
		return
	}
	n.watcher = watcher
	n.reader.Go(func() {
		for event := range watcher.Events {
			n.handleEvent(event)
		}
	})
	n.reader.Go(func() {
		// An error means that events were lost.
		for range watcher.Errors {
			n.record(func(a *activity) { a.wrote = true })
		}
	})
}

func (n *notifier) stop() {
	if n.watcher != nil {
		_ = n.watcher.Close()
		n.reader.Wait()
	}
}

func (n *notifier) handleEvent(event fsnotify.Event) {
	path := filepath.Clean(event.Name)
	n.mu.Lock()
	p := n.plan
	n.mu.Unlock()
	// Some systems report a write to a folder when anything in it changes.
	if event.Op == fsnotify.Write && p.searched[path] || !p.concerns(path, event.Has(fsnotify.Create)) {
		return
	}
	n.record(func(a *activity) {
		a.wrote = a.wrote || event.Has(fsnotify.Write)
		if event.Has(fsnotify.Create | fsnotify.Remove | fsnotify.Rename) {
			a.moved[filepath.Base(path)] = true
		}
	})
}

func (n *notifier) record(change func(*activity)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.recent.any {
		n.recent = activity{any: true, moved: map[string]bool{}}
		n.wake <- struct{}{}
	}
	change(&n.recent)
}

// take returns the activity since it was last called.
func (n *notifier) take() activity {
	n.mu.Lock()
	defer n.mu.Unlock()
	select {
	case <-n.wake:
	default:
	}
	recent := n.recent
	n.recent = activity{}
	return recent
}

// updateWatches moves the watches to where a change to s would show.
func (n *notifier) updateWatches(paths []string, s snapshot) {
	if n.watcher == nil {
		return
	}
	p := newWatchPlan(paths, s)
	n.mu.Lock()
	if s.err != nil {
		// A failed search lists nothing, and the repair could come anywhere.
		maps.Copy(p.searched, n.plan.searched)
		maps.Copy(p.entries, n.plan.entries)
	}
	n.plan = p
	n.mu.Unlock()

	folders := p.folders()
	for folder := range n.watched {
		if !folders[folder] {
			n.unwatch(folder)
		}
	}
	for folder := range folders {
		if err := n.watch(folder); err != nil && !errors.Is(err, fs.ErrNotExist) {
			n.warnOnce(&fs.PathError{Op: "watch", Path: folder, Err: err})
		}
	}
}

// watch renews the watch on a folder. A watch stays with a folder that is moved
// away, and ends with one that is removed.
func (n *notifier) watch(folder string) error {
	stamp, err := stampOf(folder)
	if old, ok := n.watched[folder]; ok && old != stamp.identity {
		n.unwatch(folder)
	}
	if err != nil {
		return err
	}
	n.watched[folder] = stamp.identity
	return n.watcher.Add(folder)
}

func (n *notifier) unwatch(folder string) {
	_ = n.watcher.Remove(folder) // fails if the watch has ended by itself
	delete(n.watched, folder)
}

func (n *notifier) warnOnce(err error) {
	if !n.warned {
		n.warned = true
		n.log.Warn("cannot watch for changes to the policies: some will be found only by polling", "error", err)
	}
}
