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

func startSession(c *call) error {
	var r ucon.SessionRequest
	var lease int64
	err := c.decode(members{"subject": &r.Subject, "object": &r.Object, "action": &r.Action, "leaseSeconds": &lease, "fulfils": &r.Fulfils})
	if err != nil {
		return err
	}
	// Clamp before multiplying, so that an out-of-range lease cannot overflow into a valid one.
	r.Lease = time.Duration(min(max(lease, -1), maxSeconds)) * time.Second
	session, err := c.Service.StartSessionContext(c.r.Context(), c.caller, r)
	if err == nil {
		c.w.Header().Set("Location", Prefix+"/sessions/"+escapeSegment(session.ID))
	}
	return c.respondCreatedOrOK(true, session, err)
}

func listSessions(c *call) error {
	state, err := c.query.choice("state", "live", "ended")
	if err != nil {
		return err
	}
	order, err := c.query.choice("order", "oldest", "newest")
	if err != nil {
		return err
	}
	q := ucon.SessionQuery{
		Tenant: c.query["tenant"], Subject: c.query["subject"], Object: c.query["object"], Ended: state == "ended", NewestFirst: order == "newest",
	}
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Session], error) {
		return c.Service.SessionsContext(c.r.Context(), c.caller, q, p)
	})
}

func getSession(c *call) error { return c.respond(c.Service.Session(c.caller, c.pathValues["id"])) }

func renewSession(c *call) error {
	var bytes int64
	if err := c.decode(members{"bytes": &bytes}); err != nil {
		return err
	}
	return c.respond(c.Service.RenewSession(c.caller, c.pathValues["id"], bytes))
}

func endSession(c *call) error {
	bytes, err := c.query.number("bytes", 0)
	if err != nil {
		return err
	}
	return c.respond(c.Service.EndSession(c.caller, c.pathValues["id"], bytes))
}

// heartbeatInterval is how often an idle event stream sends a heartbeat and checks its token.
const heartbeatInterval = 15 * time.Second

// A sessionWatcher sends the changes of a session as server-sent events.
type sessionWatcher struct {
	stream
	// tokenExpired is set once the caller's token has been found expired or revoked.
	tokenExpired bool
	// countedBy is the Service that counts the stream against its limits, until release is called.
	countedBy *ucon.Service
	release   func()
}

// count has the present Service count the stream. That changes if a cluster's node replaces it.
func (w *sessionWatcher) count() error {
	if w.countedBy == w.Service {
		return nil
	}
	release, err := w.Service.OpenStream(w.r.Context(), w.caller, w.pathValues["id"])
	if errors.Is(err, ucon.ErrOverLimit) && w.r.ProtoMajor == 1 {
		w.w.Header().Set("Connection", "close") // or it would hold a descriptor all the same
	}
	if err != nil {
		return err
	}
	w.uncount()
	w.countedBy, w.release = w.Service, release
	return nil
}

func (w *sessionWatcher) uncount() {
	if w.release != nil {
		w.release()
	}
}

func streamEvents(c *call) (err error) {
	w := sessionWatcher{stream: c.stream()}
	defer w.close()
	c.w.Header().Set("Content-Type", "text/event-stream")
	c.w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back
	heartbeats := time.NewTicker(heartbeatInterval)
	defer heartbeats.Stop()
	defer w.uncount()
	var change <-chan struct{}
	changed := true
	for {
		c.Service = c.Config.Service()
		if err := w.count(); err != nil {
			return err
		}
		// Watch before reading the session, so that no change is missed in between.
		if changed {
			if change, err = c.Service.WatchSession(c.caller, c.pathValues["id"]); err != nil {
				return err
			}
		}
		session, err := c.Service.Session(c.caller, c.pathValues["id"])
		if err != nil {
			return err
		}
		if last, err := w.send(session, changed); last || err != nil || c.r.Method == http.MethodHead {
			return err
		}
		select {
		case <-change:
			changed = true
		case <-heartbeats.C:
			changed = false
		case <-c.closing:
			return nil
		case <-c.r.Context().Done():
			return nil
		}
	}
}

// send writes an event, or else a heartbeat, if the caller is still authenticated. last
// reports whether the stream should end.
func (w *sessionWatcher) send(session ucon.Session, changed bool) (last bool, err error) {
	ended := session.State == ucon.Ended
	if err := w.reauthenticate(); err != nil && !w.endedWithToken(session) {
		if !w.streaming || !errors.Is(err, ucon.ErrUnauthenticated) {
			return true, err
		}
		// A token expires shortly before the tick that ends its sessions. A subject's stream
		// stays open for one more round, sending nothing, so that it can report that end.
		last = ended || w.tokenExpired || w.caller.Kind != ucon.AsSubject
		w.tokenExpired = true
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
func (w *sessionWatcher) endedWithToken(session ucon.Session) bool {
	return w.caller.Kind == ucon.AsSubject && (session.Reason == ucon.ReasonTokenEnded || session.Reason == ucon.ReasonUnknownSubject)
}
