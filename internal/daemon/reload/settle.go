package reload

import (
	"context"
	"path/filepath"
	"strings"
	"time"
)

const (
	// quiet is how long the files must rest before they are loaded.
	quiet = 100 * time.Millisecond
	// patience is how long to wait for that, under constant change.
	patience = 2 * time.Second
	// grace is how long a file must stay away before a set goes without it. A
	// half-written file does not load, but a set that lacks a Deny does.
	grace = time.Second
	// complaint is how long a load may be put off before the log says so.
	complaint = 10 * time.Second
)

// loadSettled waits for the files to rest, and loads them. It loads nothing if
// ctx ends, or if they turn out to be as they were and it is not forced.
func (s *Set) loadSettled(ctx context.Context, forced bool) (a attempt, loaded bool) {
	start, complained := time.Now(), false
	// A write counts even if it leaves the snapshot as it was, as it can where
	// timestamps are coarse.
	forced = s.notifier.take().wrote || forced
	previous := s.look()
	seen := newSightings(s.serving, s.last.snapshot, previous)
	for sleep(ctx, quiet) {
		current, recent := s.look(), s.notifier.take()
		forced = forced || recent.wrote
		awaited := seen.note(current, recent)
		calm := !recent.any && current.equal(previous)
		if !awaited && (calm || time.Since(start) >= patience) {
			if !forced && current.equal(s.last.snapshot) {
				break
			}
			if a := s.loadSnapshot(current); takeSnapshot(s.paths).equal(current) {
				return a, true
			}
		}
		if !complained && time.Since(start) >= complaint {
			complained = true
			s.reporter.unsettled()
		}
		previous = current
	}
	return attempt{}, false
}

// look takes a snapshot, and has the notifier follow what it shows.
func (s *Set) look() snapshot {
	current := takeSnapshot(s.paths)
	s.notifier.follow(s.paths, current)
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

// sleep reports whether ctx has lasted.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// sightings holds when each file was last known to exist.
type sightings map[string]time.Time

func newSightings(snapshots ...snapshot) sightings {
	s, now := sightings{}, time.Now()
	for _, snap := range snapshots {
		for _, file := range snap.files {
			s[file.path] = now
		}
	}
	return s
}

// note records a snapshot and the activity before it, and reports whether a file
// is missing that may yet come back.
func (s sightings) note(current snapshot, recent activity) (awaited bool) {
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
			s[path], awaited = now, true
		case now.Sub(last) < grace:
			awaited = true
		default:
			delete(s, path)
		}
	}
	return awaited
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
