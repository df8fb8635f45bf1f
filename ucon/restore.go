package ucon

import (
	"cmp"
	"errors"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

// Restore replaces all that s has stored with a backup, while it serves.
//
// If backup is a sound store of this format, Restore calls install, which must
// make it the content of s's Store or else leave that as it was. Once that has
// succeeded all sessions end, those in the backup too.
func (s *Service) Restore(c Caller, backup Store, install func() error) error {
	if err := c.must(); err != nil {
		return err
	}
	s.linking.Lock()
	defer s.linking.Unlock()
	found, err := s.readBackup(backup)
	if err != nil {
		return invalid("backup", "%v", err)
	}
	return s.update(c, func(t *tx) error {
		// Stateless decisions are recorded without the lock. Any that reach the new
		// content must be numbered after its records.
		s.journal.Advance(found.sequence)
		if err := t.flush(); err != nil {
			return err
		}
		if err := install(); err != nil {
			return err
		}
		t.record(auditlog.Event{Kind: "restore"})
		t.replaceState(found)
		return nil
	})
}

// restored is what is read from a backup.
type restored struct {
	state    *state
	usages   usages
	sequence uint64
}

func (s *Service) readBackup(backup Store) (found restored, err error) {
	if used, err := checkFormat(backup); !used {
		return found, cmp.Or(err, errors.New("it holds no data of this program"))
	}
	if found.state, err = s.load(backup, backup); err != nil {
		return found, err
	}
	if found.usages, err = readUsages(found.state.live, oneByOne(backup)); err != nil {
		return found, err
	}
	found.sequence, err = auditlog.NextSequence(backup)
	return found, err
}

// replaceState ends all sessions. Only those in the backup have their after-use
// updates made, since it knows nothing of the start of the others.
func (t *tx) replaceState(backup restored) {
	former := t.live
	t.state = backup.state
	sessions := t.takeOver(backup.usages)
	for _, s := range former {
		if ended := s.stop(t.at, ReasonRestored, ""); t.sessions[s.id] == nil {
			t.recordEnd(s, ReasonRestored, "")
			t.put(tableEndedSessions, s.id, &ended)
		}
	}
	for _, s := range sessions {
		t.end(s, ReasonRestored, "")
	}
}
