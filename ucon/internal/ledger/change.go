package ledger

import (
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ordered"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/internal/rights"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// Accounts returns a tenant with its Account, or nils if there is none.
type Accounts func(name string) (*directory.Tenant, *Account)

// A Change is what one transaction does to the tenants' accounts. The zero Change does nothing.
//
// Everything is counted, but only the limits given to Enforce can refuse it. So what takes access
// away or gives room back is never refused, whatever else it makes grow.
type Change struct {
	enforced []model.Limit
	lines    ordered.Map[line] // by tenant
}

// A line is a Change in one tenant.
type line struct {
	tenant string
	Totals
	sessions, reserved int64
	// createsEntity and addsDuty rule out the margin of [SmallGrowth].
	createsEntity, addsDuty bool
	// updatesLater is set if a session starts that has updates to make, which cannot be refused then.
	updatesLater bool
	// confirmsSize is set if an upload that needs room turns out larger than it was declared. That
	// may reserve no more, since a renewal can report the bytes first, and is never refused.
	confirmsSize bool
	// replacesPolicy opens the margin of [policyMarginDivisor].
	replacesPolicy bool
}

// Reset empties c, and keeps its buffers.
func (c *Change) Reset() {
	c.enforced = c.enforced[:0]
	c.lines.Reset()
}

// Enforce has the commit refused if it adds to what these limits count, and ends up past one.
func (c *Change) Enforce(limits ...model.Limit) { c.enforced = append(c.enforced, limits...) }

// in returns a tenant's line. The pointer is valid until the next call.
func (c *Change) in(tenant string) *line {
	if l := c.lines.Get(tenant); l != nil {
		return l
	}
	return c.lines.Add(tenant, line{tenant: tenant})
}

// Add counts records that the transaction writes or deletes by itself, in a tenant that it has
// read. For the operator's, with the tenant "", it does nothing.
func (c *Change) Add(tenant string, amounts Totals) {
	if tenant != "" {
		c.in(tenant).add(amounts, 1)
	}
}

// AddRevision counts a new revision of a policy, with its document if that is new too, and holds
// the commit to their limit.
func (c *Change) AddRevision(tenant string, r *policyset.Revision, withDocument bool) {
	bytes := RevisionBytes(r)
	if r.Revision == 1 {
		bytes += headBytes(r.ID)
	}
	if withDocument {
		bytes += int64(r.Size)
	}
	c.Add(tenant, Totals{PolicyBytes: bytes})
	c.Enforce(model.LimitPolicyBytes)
}

// ReplacePolicy notes that a tenant's new revision takes the place of one in force.
func (c *Change) ReplacePolicy(tenant string) {
	if tenant != "" {
		c.in(tenant).replacesPolicy = true
	}
}

// Entity counts a change of an entity in the tenants of either version, which may be nil.
func (c *Change) Entity(tenants []string, old, next *directory.Entity) {
	for _, tenant := range tenants {
		l := c.in(tenant)
		l.add(totalsOf(next, tenant), 1)
		l.add(totalsOf(old, tenant), -1)
		l.createsEntity = l.createsEntity || old == nil
		l.addsDuty = l.addsDuty || len(next.In(tenant).Duties) > len(old.In(tenant).Duties)
	}
}

// Session counts a change of a live session. old is nil for a start, and next for an end.
func (c *Change) Session(accounts Accounts, old, next *session.Session) {
	if len(c.enforced) == 0 || next == nil { // Nothing of it is stored in the Totals.
		return
	}
	for _, tenant := range next.Tenants {
		l := c.in(tenant)
		l.sessions += sessionsAdded(old, next)
		l.updatesLater = l.updatesLater || old == nil && len(next.After)+len(next.Tick) > 0
		_, a := accounts(tenant)
		if id, u, ok := a.uploadAfter(old, next); ok {
			l.reserved += u.growth() - a.uploads[id].growth()
			l.confirmsSize = l.confirmsSize || isUpload(old) && next.File.Incoming > old.File.Incoming && u.growth() > 0
		}
	}
}

// Ended counts the new record of an ended session.
func (c *Change) Ended(accounts Accounts, ended *model.Session) {
	for _, name := range ended.Tenants {
		if t, _ := accounts(name); t != nil && OwnsEnded(&t.TenantRecord, ended) {
			c.in(name).EndedSessions++
		}
	}
}

// OwnsEnded tells a tenant's ended session from that of a deleted tenant of the same name.
func OwnsEnded(t *directory.TenantRecord, ended *model.Session) bool {
	return !ended.Started.Before(t.Created)
}

// Check returns the refusal of a Change that passes a limit that it is held to.
func (c *Change) Check(accounts Accounts, caller model.Caller) error {
	for i := range c.lines.Values {
		l := &c.lines.Values[i]
		t, a := accounts(l.tenant)
		if t == nil {
			continue
		}
		for _, name := range c.enforced {
			if limit := t.Limit(name); limit != model.NoLimit && l.passes(a, name, limit) {
				return refusal(caller, t.Name, name, limit)
			}
		}
	}
	return nil
}

// SmallGrowth is the most bytes that a change may add to stored entities past their limit, which
// has a margin of as much for each entity. A tenant that is full must still be able to mark a
// subject as banned, and its counters to get another digit.
const SmallGrowth = 1 << 10

// policyMarginDivisor gives the limit on policies a margin of a tenth, for replacing one in force,
// which may take access away. New policies cannot use it up.
const policyMarginDivisor = 10

func (l *line) passes(a *Account, name model.Limit, limit int64) bool {
	switch name {
	case model.LimitSessions:
		return l.sessions > 0 && a.sessions+l.sessions > limit
	case model.LimitFileBytes:
		// Only uploads are refused. An object grows when the bytes are in storage already.
		return (l.reserved > 0 || l.confirmsSize) && a.FileBytes+l.FileBytes+a.reserved+l.reserved > limit
	case model.LimitEntityBytes:
		if l.EntityBytes <= SmallGrowth && !l.createsEntity && !l.addsDuty {
			limit += SmallGrowth * a.Entities
		}
		return (l.EntityBytes > 0 || l.updatesLater) && a.EntityBytes+l.EntityBytes > limit
	case model.LimitPolicyBytes:
		if l.replacesPolicy {
			limit += limit / policyMarginDivisor
		}
		return l.PolicyBytes > 0 && a.PolicyBytes+l.PolicyBytes > limit
	default:
		i := slices.Index(storedLimits[:], name)
		added := *l.counts()[i]
		return added > 0 && *a.counts()[i]+added > limit
	}
}

func refusal(c model.Caller, tenant string, name model.Limit, limit int64) error {
	message := quota.Reached(rights.SeesAny(c, tenant), tenant, name, limit)
	if name == model.LimitSessions || name == model.LimitFileChanges { // These go down by themselves.
		return reject.OverLimit(name, time.Second, "%s", message)
	}
	return reject.NoRoom(name, "%s", message)
}

// Settle calls put with the new Totals of each tenant in which they change.
func (c *Change) Settle(accounts Accounts, put func(tenant string, totals *Totals)) {
	for i := range c.lines.Values {
		l := &c.lines.Values[i]
		_, a := accounts(l.tenant)
		if a == nil || l.Totals == (Totals{}) {
			continue
		}
		next := a.Totals
		next.add(l.Totals, 1)
		// A deletion that two callers make at once, such as that of a file change, is counted twice.
		for _, count := range next.counts() {
			*count = max(*count, 0)
		}
		put(l.tenant, &next)
	}
}
