package admin

import (
	"cmp"
	"context"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/xacml"
)

// requirePolicies rejects a caller that does not manage the policies of a tenant, or for ""
// the operator's.
func requirePolicies(ctx context.Context, s *partition.State, c model.Caller, tenant string) error {
	if tenant == "" {
		return rights.RequireOperator(c)
	}
	_, err := ManagedTenant(ctx, s, c, tenant)
	return err
}

// PutPolicy checks a document and puts it in force.
func PutPolicy(ctx context.Context, s *partition.State, c model.Caller, tenant string, document []byte, only []model.Precondition) (model.Policy, xacml.Diagnostics, error) {
	if noRoom := requireRoom(s, len(document)); noRoom != nil {
		return model.Policy{}, nil, s.Refusals.Count(cmp.Or(requirePolicies(ctx, s, c, naming.Normalize(tenant)), noRoom))
	}
	return publish(ctx, s, c, "put-policy", naming.Normalize(tenant), document, only)
}

// RollBack puts an earlier revision in force again, as a new revision.
func RollBack(ctx context.Context, s *partition.State, c model.Caller, tenant, id string, revision int, only []model.Precondition) (model.Policy, xacml.Diagnostics, error) {
	if revision < 1 {
		return model.Policy{}, nil, reject.Invalid("revision", "must be 1 or more")
	}
	_, document, err := Policy(ctx, s, c, tenant, id, revision)
	if err != nil {
		return model.Policy{}, nil, err
	}
	return publish(ctx, s, c, "roll-back-policy", naming.Normalize(tenant), document, only)
}

// publish stores a document as a new revision. event is the kind of audit record.
func publish(ctx context.Context, s *partition.State, c model.Caller, event, tenant string, document []byte, only []model.Precondition) (model.Policy, xacml.Diagnostics, error) {
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return model.Policy{}, nil, err
	}
	digest := policyset.DigestOf(document)
	compiled := s.Policies(tenant).Uploaded.Compiled(digest)
	if compiled == nil {
		var err error
		if compiled, err = compile(ctx, s, tenant, document); err != nil {
			return model.Policy{}, nil, err
		}
	}
	id := compiled.ID()
	change := &policyChange{
		caller: c, tenant: tenant, id: id.ID, preconditions: only, event: event, compiled: compiled, document: document,
		revision: policyset.Revision{
			Policy: model.Policy{ID: id.ID, Version: id.Version, Uploaded: s.Now(), By: c.String()}, Digest: digest, Size: len(document),
		},
	}
	if err := change.run(ctx, s); err != nil {
		return model.Policy{}, nil, err
	}
	return change.revision.Policy, change.warnings, nil
}

// inTurn does a step of unknown length in a tenant's share of the processors. Neither the tenant's
// limit on work nor its full queue refuses it, or a policy that costs too much could not be
// replaced. The operator's step does not wait.
func inTurn(ctx context.Context, s *partition.State, tenant string, step func(context.Context) error) error {
	if tenant == "" {
		return step(ctx)
	}
	job := s.Account(tenant).Begin(ctx, fair.Change)
	defer job.End()
	if err := job.TakeSlot(); err != nil {
		return err
	}
	return step(job)
}

// smallDocument is the size up to which compiling is such a step. A larger one is a call like a draft's.
const smallDocument = 64 << 10

func compile(ctx context.Context, s *partition.State, tenant string, document []byte) (compiled *xacml.Policy, err error) {
	step := func(ctx context.Context) (err error) {
		compiled, err = s.Compile(ctx, document)
		return err
	}
	if len(document) <= smallDocument {
		err = inTurn(ctx, s, tenant, step)
	} else {
		err = s.Account(tenant).Run(ctx, fair.Bulk, step)
	}
	return compiled, err
}

// DeletePolicy takes a policy out of force.
func DeletePolicy(ctx context.Context, s *partition.State, c model.Caller, tenant, id string, only []model.Precondition) error {
	tenant = naming.Normalize(tenant)
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return err
	}
	change := &policyChange{caller: c, tenant: tenant, id: id, preconditions: only, event: "delete-policy"}
	return change.run(ctx, s)
}

// A policyChange uploads or deletes one policy.
type policyChange struct {
	caller        model.Caller
	tenant, id    string
	preconditions []model.Precondition
	event         string
	// compiled is nil for a deletion. Otherwise revision is to be stored, and gets its number.
	compiled *xacml.Policy
	document []byte
	revision policyset.Revision
	// warnings are those about the document, once it is in force.
	warnings xacml.Diagnostics
}

func (p *policyChange) run(ctx context.Context, s *partition.State) error {
	call := s.Begin(p.caller)
	return call.Finish(ctx, p.commit(ctx, s, call))
}

// commit holds the lock on policies, which the checks that follow do not need.
func (p *policyChange) commit(ctx context.Context, s *partition.State, call *partition.Call) error {
	unlock, err := s.PolicyLocks.Lock(ctx, p.tenant)
	if err != nil {
		return err
	}
	defer unlock()
	if err := requirePolicies(ctx, s, p.caller, p.tenant); err != nil { // The tenant may just have been deleted.
		return err
	}
	live := s.LivePolicies(p.tenant)
	current := live[p.tenant].Uploaded.Get(p.id)
	head, err := p.nextHead(s, current)
	if err != nil {
		return err
	}
	p.revision.Revision = head.Revision
	var set *policyset.Set
	var document records.Raw
	var isNew bool
	err = inTurn(ctx, s, p.tenant, func(context.Context) (err error) {
		set, p.warnings, err = s.Change(live, p.tenant, p.id, policyset.Upload{Policy: p.compiled, Revision: head.Revision, Digest: p.revision.Digest})
		if err != nil {
			return policyset.RejectLink(err)
		}
		document, isNew, err = p.documentRecord(s, current)
		return err
	})
	if err != nil {
		return err
	}
	return call.Update(ctx, func(tx *partition.Tx) error {
		tx.UsePolicies(p.tenant, set)
		tx.Put(store.Policies, records.Key(p.tenant, p.id), head)
		event := auditlog.Event{Kind: p.event, Tenant: p.tenant, Data: map[string]string{"id": p.id}}
		if p.compiled != nil {
			tx.Put(store.PolicyRevisions, policyset.RevisionKey(p.tenant, p.id, head.Revision), p.revision)
			event.Data = p.revision.Policy
			tx.Ledger().AddRevision(p.tenant, &p.revision, isNew)
			if current.Policy != nil {
				tx.Ledger().ReplacePolicy(p.tenant)
			}
		}
		if document != nil {
			tx.Put(store.PolicyDocuments, policyset.DocumentKey(p.tenant, p.revision.Digest), document)
		}
		tx.Audit(event)
		return nil
	})
}

// nextHead checks the preconditions against the upload in force, and returns the policy's new head.
func (p *policyChange) nextHead(s *partition.State, current policyset.Upload) (*policyset.Head, error) {
	for _, precondition := range p.preconditions {
		if err := precondition(p.id, current.Revision); err != nil {
			return nil, err
		}
	}
	if p.compiled == nil {
		if current.Policy == nil {
			return nil, reject.NotFound("policy", p.id)
		}
		return &policyset.Head{Revision: current.Revision, Deleted: true}, nil
	}
	last, err := records.Get[policyset.Head](s.Journal, store.Policies, records.Key(p.tenant, p.id))
	if err != nil {
		return nil, err
	}
	return &policyset.Head{Revision: cmp.Or(last, &policyset.Head{}).Revision + 1}, nil
}

// documentRecord returns the record of the document if the commit must have it, or else nil.
// isNew is set if the store lacks it.
func (p *policyChange) documentRecord(s *partition.State, current policyset.Upload) (_ records.Raw, isNew bool, _ error) {
	if p.compiled == nil {
		return nil, false, nil
	}
	stored, err := s.Journal.Get(store.PolicyDocuments, policyset.DocumentKey(p.tenant, p.revision.Digest))
	switch {
	case err != nil:
		return nil, false, err
	case stored == nil:
		return policyset.EncodeDocument(p.document), true, nil
	case s.Cluster != nil && current.Digest != p.revision.Digest:
		// Followers must compile it, and cannot rely on the store: that is ahead of them, and
		// may have lost the tenant. So the record is written over itself, to be in the commit.
		return stored, false, nil
	}
	return nil, false, nil
}

// Policy returns a revision of a policy, or with 0 the one in force.
func Policy(ctx context.Context, s *partition.State, c model.Caller, tenant, id string, revision int) (_ model.Policy, document []byte, _ error) {
	tenant = naming.Normalize(tenant)
	found, err := findRevision(ctx, s, c, tenant, id, revision)
	if err != nil {
		return model.Policy{}, nil, err
	}
	document, err = found.ReadDocument(s.Journal, tenant)
	if err != nil {
		return model.Policy{}, nil, err
	}
	return found.Policy, document, nil
}

// findRevision is [Policy] without the document.
func findRevision(ctx context.Context, s *partition.State, c model.Caller, tenant, id string, revision int) (*policyset.Revision, error) {
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return nil, err
	}
	if revision == 0 {
		revision = s.Policies(tenant).Uploaded.Get(id).Revision
	}
	found, err := policyset.ReadRevision(s.Journal, tenant, id, revision)
	if err != nil {
		return nil, err
	}
	if found == nil {
		return nil, reject.NotFound("such revision of the policy", id)
	}
	return found, nil
}

// Policies lists the uploaded policies that are in force.
func Policies(ctx context.Context, s *partition.State, c model.Caller, tenant string, p model.Paging) (model.Page[model.Policy], error) {
	tenant = naming.Normalize(tenant)
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return model.Page[model.Policy]{}, err
	}
	heads := records.Range{Table: store.Policies, Prefix: records.Prefix(tenant)}
	return records.List(ctx, s.Journal, heads, p, func(id string, head *policyset.Head) (*model.Policy, error) {
		if head.Deleted {
			return nil, nil
		}
		return records.Get[model.Policy](s.Journal, store.PolicyRevisions, policyset.RevisionKey(tenant, id, head.Revision))
	})
}

// Revisions lists all revisions of a policy.
func Revisions(ctx context.Context, s *partition.State, c model.Caller, tenant, id string, p model.Paging) (model.Page[model.Policy], error) {
	tenant = naming.Normalize(tenant)
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return model.Page[model.Policy]{}, err
	}
	head, err := s.Journal.Get(store.Policies, records.Key(tenant, id))
	if err != nil {
		return model.Page[model.Policy]{}, err
	}
	if head == nil {
		return model.Page[model.Policy]{}, reject.NotFound("such revision of the policy", id)
	}
	revisions := records.Range{Table: store.PolicyRevisions, Prefix: records.Prefix(tenant, id)}
	return records.List(ctx, s.Journal, revisions, p, func(_ string, policy *model.Policy) (*model.Policy, error) { return policy, nil })
}

// WithDraft calls use, in the tenant's processor time, with a draft among the policies that the caller manages.
func WithDraft(ctx context.Context, s *partition.State, c model.Caller, tenant string, document []byte,
	use func(context.Context, *policyset.Draft) error,
) error {
	tenant = naming.Normalize(tenant)
	if err := requirePolicies(ctx, s, c, tenant); err != nil {
		return err
	}
	return s.Account(tenant).Run(ctx, fair.Bulk, func(ctx context.Context) error {
		return use(ctx, &policyset.Draft{Linker: s.Linker, Tenant: tenant, Document: document, Live: s.LivePolicies(tenant), Revisions: s.Journal})
	})
}
