package ucon

import (
	"errors"
	"maps"
	"slices"
	"time"
)

// StartFileSession is StartSession for an access to a file, by an enforcement point
// that fulfils no obligations of its own. A Permit stores the file's object. That
// of a new file goes again with its last session, unless a [FileChange] has made the file.
//
// It returns the session's id. A caller whose answer can get lost gives that itself, from
// [NewSessionID], and may then repeat the call: the session starts, and is paid for, once.
func (s *Service) StartFileSession(c Caller, id string, a FileAccess, lease time.Duration) (string, error) {
	if id != "" && !sessionIDs.MatchString(id) {
		return "", invalid("id", "%.200q is not a session's", id)
	}
	var w pending
	err := s.startOnFile(&w, c, &a, SessionRequest{Lease: lease, id: id}, func(_ *tx, started *session) { id = started.id })
	if err := w.finish(s, err); err != nil {
		return "", err
	}
	_, err = s.MeterSession(c, id, 0)
	return id, err
}

// startOnFile calls then within the tx that starts the session, unless that is a repeat.
func (s *Service) startOnFile(w *pending, c Caller, a *FileAccess, r SessionRequest, then func(*tx, *session)) error {
	r.Object, r.Action = a.ID, a.Action
	e, q, err := s.lookAtFile(c, a)
	if err != nil {
		return err
	}
	defer e.release()
	if err := r.check(c); err != nil {
		return err
	}
	s.evaluateSession(e)
	return w.add(s, c, func(t *tx) error {
		if repeat, err := t.isRepeat(&r, a); repeat || err != nil {
			return err
		}
		if err := t.refresh(e, q, e.facts); err != nil {
			return err
		}
		started, _, err := t.start(e, &r)
		if err != nil {
			return err
		}
		started.admitted = new(e.view)
		started.admitted.scopes = slices.Clone(e.view.scopes)
		t.adoptFile(started.usage[Object].entity, a.File, e.view.entities[Object] == q.unstored)
		then(t, started)
		return nil
	})
}

// isRepeat reports whether the session that r names has been started. It fails if that
// was for another caller or access, which must not come by a session without a decision.
func (t *tx) isRepeat(r *SessionRequest, a *FileAccess) (bool, error) {
	if r.id == "" {
		return false, nil
	}
	var same bool
	if live := t.sessions[r.id]; live != nil {
		same = live.Holder == t.caller.String() && live.Subject == r.Subject && live.File != nil && live.File.equal(*a)
	} else if ended, err := get[endedRecord](t.journal, tableEndedSessions, r.id); ended != nil {
		same = ended.Holder == t.caller.String() && ended.Subject == r.Subject && ended.Object == r.Object && ended.Action == r.Action
	} else {
		return false, err
	}
	if !same {
		return false, conflict("id", "the session was started for another access")
	}
	return true, nil
}

// adoptFile stores a file's object, if it is unstored or differs from storage.
func (t *tx) adoptFile(old *entity, f File, unstored bool) {
	e := old.clone()
	if !f.New {
		e.describeFile(f)
	}
	if unstored || !maps.EqualFunc(old.Attributes, e.Attributes, Values.equal) {
		t.replaceFile(old, e)
	}
}

// dropIfVacant deletes the object of a file that never came to be.
func (t *tx) dropIfVacant(e *entity) {
	if e.Provisional && !e.Awaited && t.usage[Object][e.id] == nil {
		t.drop(e)
	}
}

// ErrSizeNeeded ends an upload whose session has been charged by a size that was not
// known at its start. What a policy would have made of the true one is out of date by now.
var ErrSizeNeeded = errors.New("the policies need the size of this upload before it starts")

// ConfirmFileSession checks a session with what is known of its access by now, such
// as an upload's final size. If that differs from what was known at the start, the
// start is decided again too, so that withholding a size gets around no rule.
// The error is [ErrSizeNeeded], or that of MeterSession.
func (s *Service) ConfirmFileSession(c Caller, id string, a FileAccess) error {
	var w pending
	err := w.add(s, c, func(t *tx) error {
		live, err := t.running(id)
		if err != nil {
			return err
		}
		was := live.File
		if was == nil || was.ID != a.ID || was.Action != a.Action {
			return invalid("id", "the session was not started for this access")
		}
		live.File = &a
		t.recheck(live)
		if a.Incoming != was.Incoming || a.New != was.New {
			return t.readmit(live, was)
		}
		return nil
	})
	if err := w.follow(s, err); err != nil {
		return err
	}
	_, err = s.MeterSession(c, id, 0)
	return err
}

// readmit decides on the state that s started in, before it had paid for itself.
func (t *tx) readmit(s *session, was *FileAccess) error {
	if s.admitted == nil { // which went with the Service that started s
		t.end(s, ReasonObligation, "the start of the session cannot be decided again")
		if s.File.Incoming != was.Incoming {
			return ErrSizeNeeded
		}
		return conflict("", "the file was made or deleted during the upload")
	}
	e := newEvaluation(facts{now: s.Started, started: s.Started, action: s.Action, file: s.File}, true)
	defer e.release()
	if e.view = *s.admitted; s.File.New != was.New {
		e.view.entities[Object] = s.usage[Object].entity
	}
	t.evaluateSession(e)
	due, refusal := e.permit(nil, nil)
	if refusal != nil {
		e.now = t.at
		t.endBy(s, e, refusal)
		return nil
	}
	declared := *s.File
	declared.Incoming, e.file = was.Incoming, &declared
	t.evaluateSession(e)
	if given, _ := e.orders(); !given.fixesTheSameAs(due) {
		t.end(s, ReasonObligation, ErrSizeNeeded.Error())
		return ErrSizeNeeded
	}
	return nil
}

// fixesTheSameAs compares the orders that no later check can put right.
func (o *orders) fixesTheSameAs(other orders) bool {
	return slices.EqualFunc(o.before, other.before, update.equal) && slices.EqualFunc(o.after, other.after, update.equal) &&
		slices.EqualFunc(o.temporary, other.temporary, func(a, b sessionTemporary) bool { return a.Name == b.Name && a.Values.equal(b.Values) })
}
