package ucon

import (
	"context"
	"time"

	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/service/files"
	"github.com/trucon/trucon/ucon/internal/session"
)

// CheckFileID rejects an id that is not the canonical spelling of a file's.
func CheckFileID(id string) error { return fileobject.CheckID(id) }

// IsFileName reports whether a name in NFC, as a folder's listing has it, makes a valid id
// below the folder's. It is far quicker than CheckFileID.
func IsFileName(folder, name string) bool { return fileobject.IsName(folder, name) }

// NewSessionID returns an id for [Service.StartFileSession], which sorts by the time.
func NewSessionID(now time.Time) string { return session.NewID(now) }

// CheckFileTenantContext refuses an access by a subject that is not in the file's tenant.
// It needs only the id, so it can come before storage is asked anything. Unless the action
// is to delete, it counts as a request against the tenant's rate.
func (s *Service) CheckFileTenantContext(ctx context.Context, c Caller, id, action string) error {
	return files.CheckTenant(ctx, s.state, c, id, action)
}

// CheckFileTenant is [Service.CheckFileTenantContext] without a context.
func (s *Service) CheckFileTenant(c Caller, id, action string) error {
	return s.CheckFileTenantContext(context.Background(), c, id, action)
}

// DecideFilesContext returns nil if sessions for all the accesses could start, one after
// the other: five credits do not pay for six. It starts none and updates nothing.
// A [*Refusal] does not say which was refused. The audit log gets that one, or else
// the last.
func (s *Service) DecideFilesContext(ctx context.Context, c Caller, accesses ...FileAccess) error {
	return files.Decide(ctx, s.state, c, accesses)
}

// DecideFiles is [Service.DecideFilesContext] without a context.
func (s *Service) DecideFiles(c Caller, accesses ...FileAccess) error {
	return s.DecideFilesContext(context.Background(), c, accesses...)
}

// FilterFilesContext decides an access to a folder as DecideFiles does, and if that is
// permitted, reports which of the accesses to what is in it would be. Each is decided
// by itself. There is one audit record, the folder's, with the two counts.
func (s *Service) FilterFilesContext(ctx context.Context, c Caller, folder FileAccess, entries []FileAccess) ([]bool, error) {
	return files.Filter(ctx, s.state, c, folder, entries)
}

// FilterFiles is [Service.FilterFilesContext] without a context.
func (s *Service) FilterFiles(c Caller, folder FileAccess, entries []FileAccess) ([]bool, error) {
	return s.FilterFilesContext(context.Background(), c, folder, entries)
}

// StartFileSessionContext is StartSession for an access to a file, by an enforcement point
// that fulfils no obligations of its own. A Permit stores the file's object. That
// of a new file is deleted with its last session, unless a [FileChange] has made the file.
//
// It returns the session's id. A caller whose answer can get lost gives that itself, from
// [NewSessionID], and may then repeat the call: the session starts, and is paid for, once.
func (s *Service) StartFileSessionContext(ctx context.Context, c Caller, id string, a FileAccess, lease time.Duration) (string, error) {
	return files.StartSession(ctx, s.state, c, id, a, lease)
}

// StartFileSession is [Service.StartFileSessionContext] without a context.
func (s *Service) StartFileSession(c Caller, id string, a FileAccess, lease time.Duration) (string, error) {
	return s.StartFileSessionContext(context.Background(), c, id, a, lease)
}

// ConfirmFileSessionContext checks a session with what is known of its access by now, such
// as an upload's final size. If that differs from what was known at the start, the
// start is decided again too, so that withholding a size gets around no rule.
// The error is [ErrSizeNeeded], or as for MeterSession.
func (s *Service) ConfirmFileSessionContext(ctx context.Context, c Caller, id string, a FileAccess) error {
	return files.ConfirmSession(ctx, s.state, c, id, a)
}

// ConfirmFileSession is [Service.ConfirmFileSessionContext] without a context.
func (s *Service) ConfirmFileSession(c Caller, id string, a FileAccess) error {
	return s.ConfirmFileSessionContext(context.Background(), c, id, a)
}

// BeginFileChangeContext makes a change's intent durable, and returns it with its ID.
//
// uses are the accesses that it needs and has no sessions for. Each gets a session
// that ends at once, so that its updates are made. If DecideFiles would refuse
// them, nothing is stored or updated.
func (s *Service) BeginFileChangeContext(ctx context.Context, c Caller, change FileChange, uses []FileAccess) (FileChange, error) {
	return files.BeginChange(ctx, s.state, c, change, uses)
}

// BeginFileChange is [Service.BeginFileChangeContext] without a context.
func (s *Service) BeginFileChange(c Caller, change FileChange, uses []FileAccess) (FileChange, error) {
	return s.BeginFileChangeContext(context.Background(), c, change, uses)
}

// FileChangesContext returns the changes that have been begun and not finished, oldest first.
func (s *Service) FileChangesContext(ctx context.Context, c Caller) (changes []FileChange, err error) {
	return files.Changes(ctx, s.state, c)
}

// FileChanges is [Service.FileChangesContext] without a context.
func (s *Service) FileChanges(c Caller) (changes []FileChange, err error) {
	return s.FileChangesContext(context.Background(), c)
}

// FinishFileChangeContext brings the objects into line with the steps that were taken, which
// taken has by position, and forgets the change. It may be repeated. It does not wait
// for the store: after a crash, the change is there to be finished again.
func (s *Service) FinishFileChangeContext(ctx context.Context, c Caller, id string, taken []bool) error {
	return files.FinishChange(ctx, s.state, c, id, taken)
}

// FinishFileChange is [Service.FinishFileChangeContext] without a context.
func (s *Service) FinishFileChange(c Caller, id string, taken []bool) error {
	return s.FinishFileChangeContext(context.Background(), c, id, taken)
}
