package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/names"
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
	e, err := c.Vault.MayWrite(c.r.Context(), c.caller, c.path)
	owner := strings.TrimSpace(info.Owner.Text + info.Owner.Href)
	switch {
	case err != nil:
		return err
	case !given:
		return c.refreshLock()
	case e.IsDir || info.Exclusive == nil || len(owner) > maxLockOwner:
		return problem.New(http.StatusUnprocessableEntity, fmt.Sprintf("a lock must be exclusive and on a file, with an owner of at most %d bytes", maxLockOwner))
	}
	if err := c.guard()(e); err != nil {
		return err
	}
	return c.takeLock(e, owner)
}

func (c *call) takeLock(e names.Entry, owner string) error {
	l, err := c.locks.take(lock{holder: c.holder(), path: c.path, owner: owner, expires: c.lockExpiry()})
	if err != nil {
		return err
	}
	status := http.StatusOK
	if !e.Exists { // §7.3; the request's body is at its end, so the file is empty
		_, _, err = c.Vault.Put(c.r.Context(), c.caller, c.path, c.w, 0, mustBeNew)
		if err == nil {
			status = http.StatusCreated
		} else if !errors.Is(err, files.ErrExists) {
			c.locks.expireAt(time.Time{}, l.holder, l.path, "<"+l.token+">")
			return err
		}
	}
	c.w.Header().Set("Lock-Token", "<"+l.token+">")
	return c.sendLock(status, l)
}

func mustBeNew(e names.Entry) error {
	if e.Exists {
		return files.ErrExists
	}
	return nil
}

func (c *call) refreshLock() error {
	l, shown := c.locks.expireAt(c.lockExpiry(), c.holder(), c.path, c.r.Header.Get("If"))
	if !shown {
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
	fmt.Fprintf(out, `<D:prop xmlns:D="DAV:"><D:lockdiscovery>%s</D:lockdiscovery></D:prop>`, l.shownTo(c.holder()))
	return out.Flush()
}

// shownTo returns l's activelock element. Only its holder sees the token and the owner.
func (l lock) shownTo(h holder) string {
	var private string
	if l.holder == h {
		private = fmt.Sprintf("<D:owner>%s</D:owner><D:locktoken><D:href>%s</D:href></D:locktoken>", escape(l.owner), l.token)
	}
	return fmt.Sprintf("<D:activelock>%s<D:depth>0</D:depth><D:timeout>Second-%.0f</D:timeout>%s<D:lockroot><D:href>%s</D:href></D:lockroot></D:activelock>",
		exclusiveWrite, max(time.Until(l.expires).Seconds(), 1), private, escape(l.path.Escaped()))
}

const exclusiveWrite = "<D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype>"

// unlock needs no decision, so that a subject who has lost its rights can let go.
func (c *call) unlock() error {
	if _, shown := c.locks.expireAt(time.Time{}, c.holder(), c.path, c.r.Header.Get("Lock-Token")); !shown {
		return problem.New(http.StatusConflict, "the caller holds no such lock on this path")
	}
	c.done(false)
	return nil
}
