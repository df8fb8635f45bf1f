// Package files has the calls of a file gateway: decisions on files, their sessions, and the
// changes that keep objects in line with storage. Each is documented at its method of ucon.Service.
package files

import (
	"context"
	"slices"
	"strings"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/service/limits"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

func requireSubject(c model.Caller) error {
	if c.Kind != model.AsSubject {
		return reject.Forbidden("files are for subjects, and this caller is of the kind %q", c.Kind)
	}
	return nil
}

// questionOf rejects an access that is malformed, or not by a subject.
func questionOf(c model.Caller, a *model.FileAccess) (*decide.Question, error) {
	if err := requireSubject(c); err != nil {
		return nil, err
	}
	if err := fileobject.CheckID(a.ID); err != nil {
		return nil, err
	}
	if err := naming.CheckID("action", a.Action); err != nil {
		return nil, err
	}
	return &decide.Question{IDs: [2]string{naming.Normalize(c.Subject), a.ID}, CallerTenant: c.Tenant, UnstoredFile: fileobject.NewProvisional(a.ID)}, nil
}

// newDecision returns a decision on an access before use, without a snapshot. The caller releases it.
func newDecision(s *partition.State, a *model.FileAccess) *decide.Decision {
	d := decide.New(decide.BeforeUse(s.Now()), true)
	d.Action, d.File = a.Action, a
	return d
}

// withSnapshot calls use with a decision on an access that is ready to be evaluated.
func withSnapshot(ctx context.Context, s *partition.State, c model.Caller, a *model.FileAccess, use func(*decide.Decision) error) error {
	q, err := questionOf(c, a)
	if err != nil {
		return err
	}
	if err := s.Admit(ctx); err != nil {
		return err
	}
	d := newDecision(s, a)
	defer d.Release()
	if err := s.View(ctx, c, func(tx *partition.Tx) error { return tx.Snapshot(q, &d.Snapshot) }); err != nil {
		return err
	}
	if d.Entities[model.Subject] == nil { // A subject that is not stored is in no tenant, whatever it claims.
		d.Scopes, d.MismatchTenants = d.Scopes[:0], q.UnstoredFile.Tenants()
	}
	return use(d)
}

// audit records a decision without a session, and returns its refusal, which may be nil.
func audit(s *partition.State, c model.Caller, d *decide.Decision, refusal *model.Refusal, data any) error {
	event := auditlog.Event{Kind: "decision", Subject: c.Subject, Object: d.File.ID, Action: d.Action, Data: data}
	if refusal == nil {
		return s.AuditDecisions(d.AuditRecords(event, c), d.Now)
	}
	if err := s.AuditDecisions(d.AuditRecords(d.Refused(event, refusal), c), d.Now); err != nil {
		return err
	}
	return refusal
}

// CheckTenant refuses an access by a subject that is not in the file's tenant. Each request
// for a file begins with it, so it counts those that do not give room back.
func CheckTenant(ctx context.Context, s *partition.State, c model.Caller, id, action string) error {
	return withSnapshot(ctx, s, c, &model.FileAccess{File: model.File{ID: id}, Action: action}, func(d *decide.Decision) error {
		if action != model.ActionDelete {
			if err := limits.CountDecision(s, c, &d.Snapshot, d.Now); err != nil {
				return err
			}
		}
		if len(d.Scopes) > 0 {
			return nil
		}
		d.Result.Decision = xacml.Deny
		return audit(s, c, d, reject.TenantMismatch(), nil)
	})
}

// Decide returns nil if sessions for all the accesses could start, one after the other.
func Decide(ctx context.Context, s *partition.State, c model.Caller, accesses []model.FileAccess) error {
	return dryRun(ctx, s, c, accesses, true)
}

// dryRun decides each access on the subject as the updates of the earlier ones would leave it.
// It records a refusal, and with auditPermit otherwise the last Permit.
func dryRun(ctx context.Context, s *partition.State, c model.Caller, accesses []model.FileAccess, auditPermit bool) error {
	job := s.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	var subject *directory.Entity
	for i := range accesses {
		err := withSnapshot(job, s, c, &accesses[i], func(d *decide.Decision) error {
			if subject != nil {
				d.Entities[model.Subject] = subject
			}
			if err := d.EvaluateSession(job, s.Engine); err != nil {
				return err
			}
			var refusal *model.Refusal
			subject, refusal = session.DryRun(d)
			if refusal != nil || auditPermit && i == len(accesses)-1 {
				job.Pause()
				return audit(s, c, d, refusal, nil)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for _, a := range accesses {
		if err := s.View(job, c, func(tx *partition.Tx) error { return checkOverwrite(tx, a.From, a.ID) }); err != nil {
			return err
		}
	}
	return nil
}

// checkOverwrite is [fileobject.CheckOverwrite] by ids. fromID is empty if there is no source.
func checkOverwrite(tx *partition.Tx, fromID, toID string) error {
	from, err := tx.Entity(model.Object, fromID)
	if from == nil {
		return err
	}
	to, err := tx.Entity(model.Object, toID)
	if err != nil {
		return err
	}
	return fileobject.CheckOverwrite(from, to, tx.Now())
}

// Filter decides an access to a folder, and then the accesses to what is in it.
func Filter(ctx context.Context, s *partition.State, c model.Caller, folder model.FileAccess, entries []model.FileAccess) (permitted []bool, _ error) {
	job := s.Account(c.Tenant).Begin(ctx, fair.Call)
	defer job.End()
	err := withSnapshot(job, s, c, &folder, func(d *decide.Decision) (err error) {
		if err := d.EvaluateSession(job, s.Engine); err != nil {
			return err
		}
		if _, refusal := session.DryRun(d); refusal != nil {
			job.Pause()
			return audit(s, c, d, refusal, nil)
		}
		f := newFilter(s, c, d)
		defer f.decision.Release()
		permitted, err = f.permitEach(job, entries)
		job.Pause()
		if err != nil {
			return err
		}
		shown := 0
		for _, yes := range permitted {
			if yes {
				shown++
			}
		}
		return audit(s, c, d, nil, map[string]int{"entries": len(entries), "shown": shown})
	})
	return permitted, err
}

// A filter decides for one subject on the files of a folder, with the subject, the roles and
// the policies of one moment.
type filter struct {
	state    *partition.State
	caller   model.Caller
	decision *decide.Decision
	prefix   string
	// unstored is used as the object of every file that has none.
	unstored *directory.Entity
	// A decision that has not read what differs between two files is the same for both. These
	// have, by action, the outcomes that hold for all files, and for all without an object.
	forAll, forUnstored map[string]bool
}

func newFilter(s *partition.State, c model.Caller, folder *decide.Decision) *filter {
	f := &filter{
		state: s, caller: c, decision: decide.New(folder.Usage, false), prefix: folder.File.ID + "/",
		unstored: directory.NewEntity(model.Object, "", folder.Scopes[0].Name), forAll: map[string]bool{}, forUnstored: map[string]bool{},
	}
	f.decision.CopyFrom(&folder.Snapshot)
	return f
}

func (f *filter) permitEach(job *fair.Job, entries []model.FileAccess) (permitted []bool, err error) {
	permitted = make([]bool, len(entries))
	for i := range entries {
		// This starts after the first entry, whose decision may well hold for all.
		if i%records.MaxLimit == 1 {
			f.state.PauseForStore(job)
			if err := f.prefetch(entries[i:min(i+records.MaxLimit, len(entries))]); err != nil {
				return nil, err
			}
		}
		permitted[i], err = f.permits(job, &entries[i])
		if err != nil {
			return nil, err
		}
	}
	return permitted, nil
}

func (f *filter) prefetch(entries []model.FileAccess) error {
	var ids []string
	for _, a := range entries {
		if _, known := f.forAll[a.Action]; !known {
			ids = append(ids, a.ID)
		}
	}
	return f.state.Prefetch(model.Object, ids)
}

func (f *filter) permits(job *fair.Job, a *model.FileAccess) (bool, error) {
	if !strings.HasPrefix(a.ID, f.prefix) || a.Action == "" {
		return false, reject.Invalid("entries", "%.200q must be in the folder, and have an action", a.ID)
	}
	if permitted, known := f.forAll[a.Action]; known {
		return permitted, nil
	}
	d := f.decision
	d.File, d.Action = a, a.Action
	if err := fair.Pace(job); err != nil {
		return false, err
	}
	if err := f.state.View(job, f.caller, f.readObject); err != nil {
		return false, err
	}
	unstored := d.Entities[model.Object] == f.unstored && !a.New
	if permitted, known := f.forUnstored[a.Action]; known && unstored {
		return permitted, nil
	}
	if err := d.EvaluateSession(job, f.state.Engine); err != nil {
		return false, err
	}
	permitted := d.Result.Decision == xacml.Permit
	if permitted && len(d.Result.Obligations) > 0 {
		_, refusal := session.Permit(d, nil, nil)
		permitted = refusal == nil
	}
	switch {
	case !slices.ContainsFunc(d.Read.Attributes, isOfResource):
		f.forAll[a.Action] = permitted
	case unstored && !slices.ContainsFunc(d.Read.Attributes, isFromStorage):
		f.forUnstored[a.Action] = permitted
	}
	return permitted, nil
}

// readObject puts the object of the decision's file into its snapshot.
func (f *filter) readObject(tx *partition.Tx) error {
	d := f.decision
	object, err := tx.Entity(model.Object, d.File.ID)
	if object == nil {
		d.Entities[model.Object], d.Scopes[0].Sessions[model.Object] = f.unstored, 0
		return err
	}
	d.Entities[model.Object] = object
	d.Scopes[0].Sessions[model.Object], err = tx.CountSessions(object, d.Scopes[0].Name)
	return err
}

func isOfResource(d *xacml.Designator) bool { return d.Category == xacml.Resource }

// isFromStorage reports whether an attribute differs even between files without an object.
func isFromStorage(d *xacml.Designator) bool {
	return isOfResource(d) && (d.ID == xacml.ResourceID || d.ID != fileobject.Owner && !fileobject.IsLabel(d.ID))
}
