package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/trucon/trucon/ucon"
)

// heartbeat is how often a quiet stream shows that it lives, and its token is checked.
const heartbeat = 15 * time.Second

// A watcher sends the changes of a session as server-sent events.
type watcher struct {
	stream
	// lapsed is set once the caller's token has been found to have ended.
	lapsed bool
}

func streamEvents(c *call) (err error) {
	w := watcher{stream: c.stream()}
	defer w.close()
	c.w.Header().Set("Content-Type", "text/event-stream")
	c.w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back
	beats := time.NewTicker(heartbeat)
	defer beats.Stop()
	var change <-chan struct{}
	for changed := true; ; {
		c.Service = c.Config.Service()
		// The watch comes first, so that no change falls between the two.
		if changed {
			if change, err = c.Service.WatchSession(c.caller, c.path["id"]); err != nil {
				return err
			}
		}
		session, err := c.Service.Session(c.caller, c.path["id"])
		if err != nil {
			return err
		}
		if last, err := w.tell(session, changed); last || err != nil || c.r.Method == http.MethodHead {
			return err
		}
		select {
		case <-change:
			changed = true
		case <-beats.C:
			changed = false
		case <-c.closing:
			return nil
		case <-c.r.Context().Done():
			return nil
		}
	}
}

// tell sends an event, or else a heartbeat, if the caller may still hear it.
func (w *watcher) tell(session ucon.Session, changed bool) (last bool, err error) {
	ended := session.State == ucon.Ended
	if err := w.stillAuthenticated(); err != nil && !w.endedWithToken(session) {
		if !w.streaming || !errors.Is(err, ucon.ErrUnauthenticated) {
			return true, err
		}
		// A token expires a moment before the tick that ends its sessions, so a
		// subject waits one more round, in silence.
		last, w.lapsed = ended || w.lapsed || w.caller.Kind != ucon.AsSubject, true
		return last, nil
	}
	if !changed && !ended {
		_, err = io.WriteString(w, ": heartbeat\n\n")
		return false, err
	}
	data, err := json.Marshal(session)
	if err == nil {
		_, err = fmt.Fprintf(w, "event: %s\ndata: %s\n\n", session.State, data)
	}
	return ended, err
}

// endedWithToken reports whether a subject's session has ended together with the
// subject's token: by its expiry or revocation, or as the subject was deleted.
func (w *watcher) endedWithToken(session ucon.Session) bool {
	return w.caller.Kind == ucon.AsSubject && (session.Reason == ucon.ReasonTokenEnded || session.Reason == ucon.ReasonUnknownSubject)
}
