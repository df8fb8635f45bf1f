package session

import (
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/model"
)

// A session may be checked, and make its ongoing updates, many times a second for hours. So those
// are summed up in one audit record of each kind for each sumInterval, and at its end.
const sumInterval = time.Hour

// maxSummedValue is in bytes, as [bag.Size] counts them.
const maxSummedValue = 1 << 10

// Sums is what a session has done since its last summed records. Like a Session it is immutable.
// It is stored in the commit of each update, so a crash loses none from the audit log.
type Sums struct {
	Since   time.Time   `json:"since"`
	Updates []UpdateSum `json:"updates,omitempty"`
}

// An UpdateSum is the ongoing updates of one attribute in one tenant.
type UpdateSum struct {
	Tenant string `json:"tenant"`
	updateData
}

// updateData is the data of an audit record of the kind "update".
type updateData struct {
	Name string `json:"name"`
	Of   string `json:"of"`
	// Value is what the last update has left.
	Value model.Values `json:"value"`

	// The rest is set only in a sum.

	// ValueCut is set in place of a Value that is too large to keep with a session.
	ValueCut bool  `json:"valueCut,omitempty"`
	Count    int64 `json:"count,omitempty"`
	// Added is the total of the amounts, if numbers were added.
	Added model.Values `json:"added,omitempty"`
	Since time.Time    `json:"since,omitzero"`
}

func (s *Session) sumsSince() time.Time {
	if s.Sums == nil {
		return s.Started
	}
	return s.Sums.Since
}

// sumUp adds to s, which is a copy, the updates that up has made, and takes their events away. It
// leaves those of failures, and of the first update of each attribute.
func (s *Session) sumUp(up *updater) {
	if len(up.events) == 0 {
		return
	}
	sums := &Sums{Since: s.sumsSince()}
	if s.Sums != nil {
		sums.Updates = slices.Clone(s.Sums.Updates)
	}
	up.events = slices.DeleteFunc(up.events, sums.add)
	s.Sums = sums
}

func (sums *Sums) add(e updateEvent) (summed bool) {
	if e.failure != "" {
		return false
	}
	i := slices.IndexFunc(sums.Updates, func(u UpdateSum) bool { return u.Tenant == e.tenant && u.Of == e.Of && u.Name == e.Name })
	if i < 0 {
		sums.Updates = append(sums.Updates, UpdateSum{e.tenant, updateData{Of: e.Of, Name: e.Name}})
		return false
	}
	u := &sums.Updates[i]
	added := e.added
	if u.Count > 0 {
		added = addAmounts(u.Added, e.added)
	}
	u.Count, u.Value, u.Added = u.Count+1, e.Value, added
	if u.ValueCut = bag.Size(e.Value) > maxSummedValue; u.ValueCut {
		u.Value = nil
	}
	return true
}

// addAmounts returns nil unless both are numbers of one type.
func addAmounts(a, b model.Values) model.Values {
	if len(a) == 0 || len(b) == 0 || a[0].DataType() != b[0].DataType() {
		return nil
	}
	total, _ := sum(a, b, 1) // or nil, if it is too large
	return total
}

// auditSums records the summed updates of s, and returns the Sums that start anew.
func (s *Session) auditSums(tx Tx) *Sums {
	next := &Sums{Since: tx.Now()}
	if s.Sums == nil {
		return next
	}
	for _, u := range s.Sums.Updates {
		if u.Count == 0 {
			continue
		}
		event := s.Event("update")
		u.Since = s.Sums.Since
		event.Tenant, event.Data = u.Tenant, u.updateData
		tx.Audit(event)
		next.Updates = append(next.Updates, UpdateSum{u.Tenant, updateData{Of: u.Of, Name: u.Name}})
	}
	return next
}

// eventWithChecks is [Session.Event] with the number of the session's checks so far.
func (s *Session) eventWithChecks(tx Tx, kind string) auditlog.Event {
	event := s.Event(kind)
	event.Data = struct {
		Checks int `json:"checks"`
	}{tx.Checks(s)}
	return event
}
