package gateway

import (
	"crypto/rand"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/names"
)

// maxLocks is how many a subject may hold in a tenant.
const maxLocks = 1000

var (
	errLocked       = problem.New(http.StatusLocked, "a lock is in the way")
	errTooManyLocks = problem.New(http.StatusInsufficientStorage, fmt.Sprintf("a subject may hold at most %d locks", maxLocks))
)

// A holder is a subject in one tenant.
type holder struct {
	root    names.Path
	subject string
}

// A lock is an exclusive write lock of WebDAV, on one file.
type lock struct {
	holder
	path         names.Path
	token, owner string
	expires      time.Time
}

// A lockTable is in memory: a client must expect to lose a lock at any time (§6.6).
type lockTable struct {
	mu     sync.Mutex
	byRoot map[names.Path]map[names.Path]lock
}

// live returns a tenant's locks by path. The caller holds mu.
func (t *lockTable) live(root names.Path) map[names.Path]lock {
	now := time.Now()
	maps.DeleteFunc(t.byRoot[root], func(_ names.Path, l lock) bool { return !l.expires.After(now) })
	return t.byRoot[root]
}

// snapshot is live for a caller that does not hold mu.
func (t *lockTable) snapshot(root names.Path) map[names.Path]lock {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.live(root))
}

// take gives l a token, and holds it.
func (t *lockTable) take(l lock) (lock, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	held := 0
	for p, other := range t.live(l.root) {
		if p == l.path {
			return l, errLocked
		} else if other.holder == l.holder {
			held++
		}
	}
	if held >= maxLocks {
		return l, errTooManyLocks
	}
	if t.byRoot == nil {
		t.byRoot = map[names.Path]map[names.Path]lock{}
	}
	if t.byRoot[l.root] == nil {
		t.byRoot[l.root] = map[names.Path]lock{}
	}
	l.token = newToken()
	t.byRoot[l.root][l.path] = l
	return l, nil
}

func newToken() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // it never fails
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("opaquelocktoken:%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// isShown reports whether l is h's, and a header has its token.
func (l lock) isShown(h holder, header string) bool {
	return l.holder == h && strings.Contains(header, "<"+l.token+">")
}

// expireAt refreshes or ends a lock, if that is shown.
func (t *lockTable) expireAt(expires time.Time, h holder, p names.Path, header string) (_ lock, shown bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	l := t.live(h.root)[p]
	if shown = l.isShown(h, header); shown {
		l.expires = expires
		t.byRoot[h.root][p] = l
	}
	return l, shown
}

// tokens returns those of h's locks.
func (t *lockTable) tokens(h holder) map[string]bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	held := map[string]bool{}
	for _, l := range t.live(h.root) {
		if l.holder == h {
			held[l.token] = true
		}
	}
	return held
}

// check refuses a change at or above a lock that is not shown.
func (t *lockTable) check(h holder, header string, changed []names.Path) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for p, l := range t.live(h.root) {
		for _, top := range changed {
			if top.Holds(p) && !l.isShown(h, header) {
				return errLocked
			}
		}
	}
	return nil
}

// dropAll ends the locks at and below a path.
func (t *lockTable) dropAll(top names.Path) {
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.byRoot[top.Root()], func(p names.Path, _ lock) bool { return top.Holds(p) })
}
