// Package ledger keeps count of what each tenant holds, and refuses the changes that would take
// it past a limit. It takes no lock: an [Account] is guarded by its tenant's partition, and a
// [Change] is settled in the commit that it belongs to. So the counts are exact.
package ledger

import (
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// Totals are what a tenant has in the tables that are not all in memory, or a change to that.
// Their JSON is a record of store.Usage.
type Totals struct {
	Entities      int64 `json:"entities,omitempty"`
	EntityBytes   int64 `json:"entityBytes,omitempty"`
	FileBytes     int64 `json:"fileBytes,omitempty"`
	FileChanges   int64 `json:"fileChanges,omitempty"`
	PolicyBytes   int64 `json:"policyBytes,omitempty"`
	Tokens        int64 `json:"tokens,omitempty"`
	EndedSessions int64 `json:"endedSessions,omitempty"`
}

// storedLimits are those that Totals count, in the order of [Totals.counts].
var storedLimits = [...]model.Limit{
	model.LimitEntities, model.LimitEntityBytes, model.LimitFileBytes, model.LimitFileChanges,
	model.LimitPolicyBytes, model.LimitTokens, model.LimitEndedSessions,
}

func (t *Totals) counts() [len(storedLimits)]*int64 {
	return [...]*int64{&t.Entities, &t.EntityBytes, &t.FileBytes, &t.FileChanges, &t.PolicyBytes, &t.Tokens, &t.EndedSessions}
}

// add adds other, some times over.
func (t *Totals) add(other Totals, times int64) {
	amounts := other.counts()
	for i, count := range t.counts() {
		*count += times * *amounts[i]
	}
}

func (t *Totals) usage() model.Usage {
	usage := model.Usage{}
	for i, count := range t.counts() {
		usage[storedLimits[i]] = *count
	}
	return usage
}

// maxFileBytes is the most that one file counts for. Sizes are the callers' word, and with this
// bound it takes more than half a million files of 16 TiB for their sum to overflow.
const maxFileBytes = 1 << 44

// totalsOf returns what an entity, which may be nil, counts for in a tenant.
func totalsOf(e *directory.Entity, tenant string) Totals {
	if !e.BelongsTo(tenant) {
		return Totals{}
	}
	return Totals{Entities: 1, EntityBytes: int64(e.SizeIn(tenant)), FileBytes: fileBytes(e)}
}

func fileBytes(e *directory.Entity) int64 { return min(fileobject.SizeOf(e), maxFileBytes) }

// RevisionBytes returns what a revision counts for, apart from a document that it may share.
func RevisionBytes(r *policyset.Revision) int64 {
	const overhead = 256
	return int64(overhead + len(r.ID) + len(r.Version) + len(r.Inline))
}

// headBytes returns what the head of a policy counts for. That stays as long as its tenant.
func headBytes(id string) int64 {
	const overhead = 64
	return int64(overhead + len(id))
}

// An Account is what one tenant holds. The zero Account holds nothing.
type Account struct {
	Totals
	sessions int64
	// uploads are those under way, by the id of their file, and reserved is the sum of their growth.
	uploads  map[string]upload
	reserved int64
}

// An upload is the sessions that are writing one file.
type upload struct {
	sessions int
	// incoming is the sum of their sizes, as declared or as far as received.
	incoming int64
	// replaced is the present size of the file.
	replaced int64
}

// growth is the room that u needs. It is none once a lone upload has become the file, so those
// bytes never count twice.
func (u upload) growth() int64 { return max(u.incoming-u.replaced, 0) }

// isUpload accepts a nil session.
func isUpload(s *session.Session) bool {
	return s != nil && s.File != nil && s.File.Action == model.ActionWrite
}

// uploadAfter returns the upload of a session's file once the session has changed. ok is false
// if it writes none. Either version may be nil.
func (a *Account) uploadAfter(old, next *session.Session) (id string, u upload, ok bool) {
	for i, s := range [...]*session.Session{old, next} {
		if !isUpload(s) {
			continue
		}
		if !ok {
			id, u, ok = s.Object, a.uploads[s.Object], true
			if u.sessions == 0 && !s.File.New {
				u.replaced = min(max(s.File.Size, 0), maxFileBytes)
			}
		}
		sign := 2*i - 1
		u.sessions += sign
		u.incoming += int64(sign) * min(max(s.File.Incoming, s.Bytes), maxFileBytes)
	}
	return id, u, ok
}

func (a *Account) setUpload(id string, u upload) {
	a.reserved += u.growth() - a.uploads[id].growth()
	switch {
	case u.sessions == 0:
		delete(a.uploads, id)
	case a.uploads == nil:
		a.uploads = map[string]upload{id: u}
	default:
		a.uploads[id] = u
	}
}

// ApplySession takes in a change of a live session. old is nil for a start, and next for an end.
func (a *Account) ApplySession(old, next *session.Session) {
	a.sessions += sessionsAdded(old, next)
	if id, u, ok := a.uploadAfter(old, next); ok {
		a.setUpload(id, u)
	}
}

func sessionsAdded(old, next *session.Session) (n int64) {
	if next != nil {
		n++
	}
	if old != nil {
		n--
	}
	return n
}

// ApplyObject takes in a new version of an object.
func (a *Account) ApplyObject(e *directory.Entity) {
	if u, found := a.uploads[e.ID]; found {
		u.replaced = fileBytes(e)
		a.setUpload(e.ID, u)
	}
}

// Usage returns all that a counts. The bytes of files include those reserved for uploads.
func (a *Account) Usage() model.Usage {
	usage := a.usage()
	usage[model.LimitSessions] = a.sessions
	usage[model.LimitFileBytes] += a.reserved
	return usage
}
