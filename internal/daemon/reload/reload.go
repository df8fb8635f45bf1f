// Package reload keeps a set of policies in step with their files.
//
// The file system's notifications say when to look, and a slow poll covers for
// those that never come. What has changed is always told by a snapshot of the
// files' metadata. A set is published only if its files have stopped changing, and
// did not change while they were read.
package reload

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/xacml"
)

const (
	// pollInterval is the least time between two polls.
	pollInterval = 5 * time.Second
	// pollSpacing spaces out the polls of a huge set: the wait after a poll is at
	// least this many times as long as the poll took.
	pollSpacing = 200
)

// A Config says what to load, and where to report on it.
type Config struct {
	Engine *xacml.Engine
	// Paths are those of [finder.Read].
	Paths []string
	// Publish links the policies and puts them in force, or fails and changes nothing.
	// It is called by one goroutine at a time, and first by Open.
	Publish func([]*xacml.Policy) (warnings xacml.Diagnostics, err error)
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// A Set publishes the policies in some paths, whenever they change and still load.
type Set struct {
	paths    []string
	load     func(files []string) ([]*xacml.Policy, error)
	publish  func([]*xacml.Policy) (xacml.Diagnostics, error)
	notifier *notifier
	reporter *reporter

	pollInterval time.Duration

	// serving is what the published policies were loaded from.
	serving snapshot
	// last is the latest load, good or not.
	last attempt
}

// An attempt is the outcome of loading the files of a snapshot.
type attempt struct {
	snapshot snapshot
	policies []*xacml.Policy
	warnings xacml.Diagnostics
	err      error
	took     time.Duration
}

// Open loads the policies, and fails if they do not load. Changes are noted
// from before that load, so [Set.Watch] misses none however late it starts.
func Open(ctx context.Context, config Config) (*Set, error) {
	s := newSet(config)
	s.notifier.start()
	if err := s.loadFirst(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func newSet(c Config) *Set {
	return &Set{
		paths:    c.Paths,
		load:     func(files []string) ([]*xacml.Policy, error) { return finder.Read(c.Engine, files...) },
		publish:  c.Publish,
		notifier: newNotifier(c.Log),
		reporter: newReporter(c),

		pollInterval: pollInterval,
	}
}

func (s *Set) loadFirst(ctx context.Context) error {
	first, loaded := s.loadSettled(ctx, true)
	if !loaded {
		return ctx.Err()
	}
	s.publishAttempt(first)
	if s.last.err != nil {
		return s.last.err
	}
	s.reporter.loaded(s.last)
	return nil
}

// Close stops the notifications. Call it after [Set.Watch] has returned.
func (s *Set) Close() { s.notifier.stop() }

// Watch reloads the policies when their files change, and on each signal whether or not
// they have, until ctx ends.
func (s *Set) Watch(ctx context.Context, signals <-chan os.Signal) {
	poll := time.NewTimer(s.pollInterval)
	defer poll.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
			s.reload(ctx, true)
		case <-s.notifier.wake:
			s.reload(ctx, false)
		case <-poll.C:
			start := time.Now()
			changed := !takeSnapshot(s.paths).equal(s.last.snapshot)
			poll.Reset(max(s.pollInterval, pollSpacing*time.Since(start)))
			if changed || s.last.worthRetrying() {
				s.reload(ctx, false)
			}
		}
	}
}

func (s *Set) reload(ctx context.Context, signalled bool) {
	next, loaded := s.loadSettled(ctx, signalled || s.last.worthRetrying())
	if !loaded {
		return
	}
	previous := s.last
	s.publishAttempt(next)
	if signalled || !s.last.failsLike(previous) {
		s.reporter.reloaded(s.last)
	}
}

// publishAttempt publishes what has been read, and makes the outcome the last attempt.
func (s *Set) publishAttempt(a attempt) {
	if a.err == nil {
		start := time.Now()
		a.warnings, a.err = s.publish(a.policies)
		a.took += time.Since(start)
	}
	s.last = a
	if a.err == nil {
		s.serving = a.snapshot
	}
}

// worthRetrying reports whether a load may succeed although no file changes, as
// after a time without file descriptors.
func (a attempt) worthRetrying() bool {
	_, unreadable := errors.AsType[*fs.PathError](a.err)
	return unreadable && a.snapshot.err == nil
}

func (a attempt) failsLike(b attempt) bool {
	return a.err != nil && sameError(a.err, b.err) && a.snapshot.equal(b.snapshot)
}

const (
	// quietPeriod is how long the files must stay unchanged before they are loaded.
	quietPeriod = 100 * time.Millisecond
	// maxQuietWait is how long to wait for that, before a load is tried all the same.
	maxQuietWait = 2 * time.Second
	// missingFileWait is how long a file must be missing before a set goes without it. A
	// half-written file does not load, but a set that lacks a Deny does.
	missingFileWait = time.Second
	// warnAfter is how long a load may be put off before the log says so.
	warnAfter = 10 * time.Second
)

// loadSettled waits for the files to stop changing, and loads them. It loads nothing if
// ctx ends, or if they turn out to be as they were and it is not forced.
func (s *Set) loadSettled(ctx context.Context, forced bool) (_ attempt, loaded bool) {
	start, warned := time.Now(), false
	// A write counts even if it leaves the snapshot as it was, as it can where
	// timestamps are coarse.
	forced = s.notifier.take().wrote || forced
	previous := s.snapshotAndWatch()
	seen := newLastSeen(s.serving, s.last.snapshot, previous)
	for wait.Sleep(ctx, quietPeriod) {
		current, recent := s.snapshotAndWatch(), s.notifier.take()
		forced = forced || recent.wrote
		awaitingFile := seen.update(current, recent)
		unchanged := !recent.any && current.equal(previous)
		if !awaitingFile && (unchanged || time.Since(start) >= maxQuietWait) {
			if !forced && current.equal(s.last.snapshot) {
				break
			}
			a := s.loadSnapshot(current)
			if takeSnapshot(s.paths).equal(current) {
				return a, true
			}
		}
		if !warned && time.Since(start) >= warnAfter {
			warned = true
			s.reporter.warnKeepsChanging()
		}
		previous = current
	}
	return attempt{}, false
}

// snapshotAndWatch takes a snapshot, and has the notifier follow what it shows.
func (s *Set) snapshotAndWatch() snapshot {
	current := takeSnapshot(s.paths)
	s.notifier.updateWatches(s.paths, current)
	return current
}

// loadSnapshot reads exactly the snapshot's files. A second search could miss
// one that is away for a moment.
func (s *Set) loadSnapshot(snap snapshot) attempt {
	a := attempt{snapshot: snap, err: snap.err}
	if a.err == nil {
		start := time.Now()
		a.policies, a.err = s.load(snap.filePaths())
		a.took = time.Since(start)
	}
	return a
}

// lastSeen holds when each file was last known to exist.
type lastSeen map[string]time.Time

func newLastSeen(snapshots ...snapshot) lastSeen {
	s, now := lastSeen{}, time.Now()
	for _, snap := range snapshots {
		for _, file := range snap.files {
			s[file.path] = now
		}
	}
	return s
}

// update records a snapshot and the activity before it, and reports whether a file
// is missing that may yet come back.
func (s lastSeen) update(current snapshot, recent activity) (awaitingFile bool) {
	now := time.Now()
	present := make(map[string]bool, len(current.files))
	for _, file := range current.files {
		s[file.path], present[file.path] = now, true
	}
	for path, last := range s {
		switch {
		case present[path]:
		case recent.mayHaveMoved(path):
			// It may have been there between two snapshots.
			s[path], awaitingFile = now, true
		case now.Sub(last) < missingFileWait:
			awaitingFile = true
		default:
			delete(s, path)
		}
	}
	return awaitingFile
}

// mayHaveMoved reports whether the file, or a folder above it, may have come or
// gone. It goes by names alone, as links give one file many paths.
func (a activity) mayHaveMoved(path string) bool {
	for name := range strings.SplitSeq(path, string(filepath.Separator)) {
		if a.moved[name] {
			return true
		}
	}
	return false
}
