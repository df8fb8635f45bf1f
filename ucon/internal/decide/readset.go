package decide

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// A ReadSet is what a session's decision has read of all that can change. Evaluation is
// deterministic, so the decision stays the same until one of these, or a policy, changes.
type ReadSet struct {
	// Attributes are those of the subject and the object, roles and counts included.
	Attributes []*xacml.Designator
	// Clock is also set by the session's seconds, and by an attribute that will expire.
	Clock bool
	// Bytes, Phase and Counts are set by those attributes of the session.
	Bytes, Phase, Counts bool
}

// Has reports whether an attribute of the subject or the object was read.
func (r *ReadSet) Has(kind model.Kind, id string) bool {
	return slices.ContainsFunc(r.Attributes, func(d *xacml.Designator) bool {
		return d.ID == id && d.Category == directory.Categories[kind]
	})
}

func (r *ReadSet) equal(other *ReadSet) bool {
	return other != nil && slices.Equal(r.Attributes, other.Attributes) &&
		r.Clock == other.Clock && r.Bytes == other.Bytes && r.Phase == other.Phase && r.Counts == other.Counts
}

// KeepReadSet returns an immutable copy of d.Read. Most sessions read the same, so it saves
// memory by returning old, which may be nil, or the copy that it made last, if that is equal.
func (d *Decision) KeepReadSet(old *ReadSet) *ReadSet {
	if d.Read.equal(old) {
		return old
	}
	if !d.Read.equal(d.lastKept) {
		d.lastKept = new(d.Read)
		d.lastKept.Attributes = slices.Clone(d.Read.Attributes)
	}
	return d.lastKept
}

// HoldsFor reports whether a session's decision would be the same on a later snapshot and
// usage. The passing of time does not count: ticks take care of that.
func (d *Decision) HoldsFor(later *Snapshot, u *Usage) bool {
	sameUsage := len(u.Temporary) == len(d.Temporary) && u.File == d.File && (!d.Read.Bytes || u.Bytes == d.Bytes)
	return d.Evaluated && sameUsage && d.Operator == later.Operator &&
		slices.EqualFunc(d.Scopes, later.Scopes, d.readsSameScope) &&
		d.readsSameEntity(model.Subject, later) && d.readsSameEntity(model.Object, later)
}

func (d *Decision) readsSameScope(a, b Scope) bool {
	return a.Name == b.Name && a.Policies == b.Policies && (!d.Read.Counts || a.Sessions == b.Sessions) &&
		(a.Roles.HoldsSame(b.Roles) || !d.Read.Has(model.Subject, xacml.Role))
}

func (d *Decision) readsSameEntity(kind model.Kind, later *Snapshot) bool {
	before, after := d.Entities[kind], later.Entities[kind]
	if before == after {
		return true
	}
	if !after.IsVersionOf(before) {
		return false
	}
	return !slices.ContainsFunc(directory.Differences(before, after), func(diff directory.Difference) bool {
		inScope := slices.ContainsFunc(d.Scopes, func(s Scope) bool { return diff.IsSeenIn(s.Name) })
		return inScope && d.Read.Has(kind, diff.Attribute)
	})
}
