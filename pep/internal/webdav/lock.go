package webdav

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
)

const (
	maxLockSeconds = 3600
	maxLockOwner   = 1024
)

func (c *call) holder() holder { return holder{c.path.Root(), c.caller.Subject} }

// lock takes or refreshes a lock (§9.10). Folders have none: one would reach files
// that its holder may not write, and a conflict would reveal them.
func (c *call) lock() error {
	var info struct {
		Exclusive *struct{} `xml:"DAV: lockscope>exclusive"`
		Owner     struct {
			Text string `xml:",chardata"`
			Href string `xml:"DAV: href"`
		} `xml:"DAV: owner"`
	}
	given, err := c.readXML("lockinfo", &info)
	if err != nil {
		return err
	}
	e, err := c.Files.MayWrite(c.r.Context(), c.caller, c.path)
	if err != nil {
		return err
	}
	owner := strings.TrimSpace(info.Owner.Text + info.Owner.Href)
	switch {
	case !given:
		return c.refreshLock()
	case e.IsDir || info.Exclusive == nil || len(owner) > maxLockOwner:
		return problem.New(http.StatusUnprocessableEntity, fmt.Sprintf("a lock must be exclusive and on a file, with an owner of at most %d bytes", maxLockOwner))
	}
	if err := c.precondition()(e); err != nil {
		return err
	}
	return c.takeLock(e, owner)
}

func (c *call) takeLock(e files.Entry, owner string) error {
	l, err := c.locks.take(lock{holder: c.holder(), path: c.path, owner: owner, expires: c.lockExpiry()})
	if err != nil {
		return err
	}
	status := http.StatusOK
	if !e.Exists { // §7.3; the request's body is at its end, so the file is empty
		_, _, err = c.Files.Put(c.r.Context(), c.caller, c.path, c.w, 0, mustBeNew)
		if err == nil {
			status = http.StatusCreated
		} else if !errors.Is(err, files.ErrExists) {
			c.locks.setExpiry(time.Time{}, l.holder, l.path, "<"+l.token+">")
			return err
		}
	}
	c.w.Header().Set("Lock-Token", "<"+l.token+">")
	return c.sendLock(status, l)
}

func mustBeNew(e files.Entry) error {
	if e.Exists {
		return files.ErrExists
	}
	return nil
}

func (c *call) refreshLock() error {
	l, submitted := c.locks.setExpiry(c.lockExpiry(), c.holder(), c.path, c.r.Header.Get("If"))
	if !submitted {
		return errPrecondition
	}
	return c.sendLock(http.StatusOK, l)
}

func (c *call) lockExpiry() time.Time {
	var seconds int
	if _, err := fmt.Sscanf(c.r.Header.Get("Timeout"), "Second-%d", &seconds); err != nil || seconds < 1 {
		seconds = maxLockSeconds
	}
	return time.Now().Add(time.Duration(min(seconds, maxLockSeconds)) * time.Second)
}

func (c *call) sendLock(status int, l lock) error {
	out := c.beginXML(status)
	fmt.Fprintf(out, `<D:prop xmlns:D="DAV:"><D:lockdiscovery>%s</D:lockdiscovery></D:prop>`, l.activeLock(c.holder()))
	return out.Flush()
}

// activeLock returns l's activelock element. Only its holder sees the token and the owner.
func (l lock) activeLock(h holder) string {
	var private string
	if l.holder == h {
		private = fmt.Sprintf("<D:owner>%s</D:owner><D:locktoken><D:href>%s</D:href></D:locktoken>", escape(l.owner), l.token)
	}
	return fmt.Sprintf("<D:activelock>%s<D:depth>0</D:depth><D:timeout>Second-%.0f</D:timeout>%s<D:lockroot><D:href>%s</D:href></D:lockroot></D:activelock>",
		exclusiveWrite, max(time.Until(l.expires).Seconds(), 1), private, escape(escapePath(l.path)))
}

const exclusiveWrite = "<D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype>"

// unlock needs no decision, so that a subject who has lost its rights can release its lock.
func (c *call) unlock() error {
	if _, submitted := c.locks.setExpiry(time.Time{}, c.holder(), c.path, c.r.Header.Get("Lock-Token")); !submitted {
		return problem.New(http.StatusConflict, "the caller holds no such lock on this path")
	}
	c.succeed(false)
	return nil
}

// maxLocks is how many a subject may hold in a tenant.
const maxLocks = 1000

var (
	errLocked       = problem.New(http.StatusLocked, "a lock is in the way")
	errTooManyLocks = problem.New(http.StatusInsufficientStorage, fmt.Sprintf("a subject may hold at most %d locks", maxLocks))
)

// A holder is a subject in one tenant.
type holder struct {
	root    files.Path
	subject string
}

// A lock is an exclusive write lock of WebDAV, on one file.
type lock struct {
	holder
	path         files.Path
	token, owner string
	expires      time.Time
}

// A lockTable is in memory: a client must expect to lose a lock at any time (§6.6).
type lockTable struct {
	mu     sync.Mutex
	byRoot map[files.Path]map[files.Path]lock
}

// live returns a tenant's locks by path. The caller holds mu.
func (t *lockTable) live(root files.Path) map[files.Path]lock {
	now := time.Now()
	maps.DeleteFunc(t.byRoot[root], func(_ files.Path, l lock) bool { return !l.expires.After(now) })
	return t.byRoot[root]
}

// snapshot returns a copy of a tenant's locks by path.
func (t *lockTable) snapshot(root files.Path) map[files.Path]lock {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.live(root))
}

// take gives l a token, and adds it to the table.
func (t *lockTable) take(l lock) (lock, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	held := 0
	for p, other := range t.live(l.root) {
		if p == l.path {
			return l, errLocked
		}
		if other.holder == l.holder {
			held++
		}
	}
	if held >= maxLocks {
		return l, errTooManyLocks
	}
	if t.byRoot == nil {
		t.byRoot = map[files.Path]map[files.Path]lock{}
	}
	if t.byRoot[l.root] == nil {
		t.byRoot[l.root] = map[files.Path]lock{}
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

// isSubmitted reports whether l is h's, and a header has its token (§6.4).
func (l lock) isSubmitted(h holder, header string) bool {
	return l.holder == h && strings.Contains(header, "<"+l.token+">")
}

// setExpiry refreshes a lock, or with the zero time ends it, if its token is submitted.
func (t *lockTable) setExpiry(expires time.Time, h holder, p files.Path, header string) (_ lock, submitted bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	l := t.live(h.root)[p]
	submitted = l.isSubmitted(h, header)
	if submitted {
		l.expires = expires
		t.byRoot[h.root][p] = l
	}
	return l, submitted
}

// tokens returns the tokens of h's locks.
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

// check refuses a change at or above a lock whose token is not submitted.
func (t *lockTable) check(h holder, header string, changed []files.Path) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for p, l := range t.live(h.root) {
		for _, top := range changed {
			if top.Contains(p) && !l.isSubmitted(h, header) {
				return errLocked
			}
		}
	}
	return nil
}

// dropAll ends the locks at and below a path.
func (t *lockTable) dropAll(top files.Path) {
	t.mu.Lock()
	defer t.mu.Unlock()
	maps.DeleteFunc(t.byRoot[top.Root()], func(p files.Path, _ lock) bool { return top.Contains(p) })
}
