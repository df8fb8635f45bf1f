// Package reload keeps a set of policies in step with their files.
//
// The file system's notifications say when to look, and a slow poll covers for
// those that never come. What has changed is always told by a snapshot of the
// files' metadata. A set is published only if its files have come to rest, and
// did not change while they were read.
package reload

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

const (
	// pollInterval is the least time between two polls.
	pollInterval = 5 * time.Second
	// pollShare spaces out the polls of a huge set, so that they take no more
	// than this part of the time.
	pollShare = 200
)

// A Config says what to load, and where to report on it.
type Config struct {
	Engine *xacml.Engine
	// Paths are those of [finder.Read].
	Paths []string
	// Publish links a generation and puts it in force, or fails and changes nothing.
	// It is called by one goroutine at a time, and first by Open.
	Publish func([]*xacml.Policy) (warnings xacml.Diagnostics, err error)
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// A Set publishes each good generation of the policies in some paths.
type Set struct {
	paths    []string
	load     func(files []string) ([]*xacml.Policy, error)
	publish  func([]*xacml.Policy) (xacml.Diagnostics, error)
	notifier *notifier
	reporter *reporter

	pollInterval time.Duration

	// serving is what the published generation was loaded from.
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
	if s.adopt(first); s.last.err != nil {
		return s.last.err
	}
	s.reporter.loaded(s.last)
	return nil
}

// Close stops the notifications. Call it after [Set.Watch] has returned.
func (s *Set) Close() { s.notifier.stop() }

// Watch reloads the policies when their files change, and for each signal on
// demands whether they have or not, until ctx ends.
func (s *Set) Watch(ctx context.Context, demands <-chan os.Signal) {
	poll := time.NewTimer(s.pollInterval)
	defer poll.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-demands:
			s.reload(ctx, true)
		case <-s.notifier.wake:
			s.reload(ctx, false)
		case <-poll.C:
			start := time.Now()
			changed := !takeSnapshot(s.paths).equal(s.last.snapshot)
			poll.Reset(max(s.pollInterval, pollShare*time.Since(start)))
			if changed || s.last.worthRetrying() {
				s.reload(ctx, false)
			}
		}
	}
}

func (s *Set) reload(ctx context.Context, demanded bool) {
	next, loaded := s.loadSettled(ctx, demanded || s.last.worthRetrying())
	if !loaded {
		return
	}
	previous := s.last
	if s.adopt(next); demanded || !s.last.failsLike(previous) {
		s.reporter.reloaded(s.last)
	}
}

// adopt publishes what has been read, and makes the outcome the last attempt.
func (s *Set) adopt(a attempt) {
	if a.err == nil {
		start := time.Now()
		a.warnings, a.err = s.publish(a.policies)
		a.took += time.Since(start)
	}
	if s.last = a; a.err == nil {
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
