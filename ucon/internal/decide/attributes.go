package decide

import (
	"path"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/policyset"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The attributes that describe a session. The count is the subject's or the
// resource's, and includes the session being decided; the others are the environment's.
const (
	SessionCount   = finder.SessionPrefix + "count"
	sessionStart   = finder.SessionPrefix + "start-time"
	sessionSeconds = finder.SessionPrefix + "seconds"
	sessionBytes   = finder.SessionPrefix + "bytes"

	clockPrefix = "urn:oasis:names:tc:xacml:1.0:environment:current-"
)

var (
	phasePre     = bag.Strings("pre")
	phaseOngoing = bag.Strings("ongoing")
)

// A contextHandler gives policies the attributes of an Input, as they are in one scope,
// and notes in the Outcome what they read. It is the [xacml.ContextHandler] of the
// decision, and the [finder.Directory] behind that.
type contextHandler struct {
	in  *Input
	out *Outcome

	scope *Scope
	// policies is the set that is being evaluated, and wanted what it is asking for.
	policies *policyset.Set
	wanted   *xacml.Designator
	// traced are the first attributes in the scope's trace. The operator's policies and
	// the tenant's often read the same, which the trace should have once.
	traced []*xacml.Designator
}

// enter begins a scope, with an empty trace that reuses the buffers of an earlier decision.
func (h *contextHandler) enter(scope *Scope) {
	h.scope, h.traced = scope, h.traced[:0]
	h.out.traces = slices.Grow(h.out.traces, 1)[:len(h.out.traces)+1]
	t := h.trace()
	*t = trace{policies: t.policies[:0], attributes: t.attributes[:0]}
}

func (h *contextHandler) trace() *trace { return &h.out.traces[len(h.out.traces)-1] }

// Attribute implements [xacml.ContextHandler].
func (h *contextHandler) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	h.wanted = wanted
	values := finder.Designate(h, wanted, given)
	if isSession := h.in.Action != ""; isSession {
		h.noteRead(wanted)
		if id := h.sessionID(wanted); id != nil {
			values = id
		}
	}
	if h.in.Audit && !slices.Contains(h.traced, wanted) {
		t := h.trace()
		t.attributes = auditlog.AppendAttribute(t.attributes, wanted, values)
		if len(h.traced) < maxSearched {
			h.traced = append(h.traced, wanted)
		}
	}
	return values, nil
}

func (h *contextHandler) noteRead(wanted *xacml.Designator) {
	if _, isEntity := directory.KindOf(wanted.Category); isEntity {
		h.out.Read.Attributes = append(h.out.Read.Attributes, wanted)
	}
	if wanted.Category == xacml.Environment && strings.HasPrefix(wanted.ID, clockPrefix) {
		h.out.Read.Clock = true
	}
}

// sessionID returns the id of a session's subject, object or action, if that is what is
// wanted. A session has no request to carry them.
func (h *contextHandler) sessionID(wanted *xacml.Designator) []xacml.Value {
	if wanted.Issuer != "" || wanted.DataType != xacml.TypeString {
		return nil
	}
	switch {
	case wanted.ID == xacml.ActionID && wanted.Category == xacml.Action:
		return bag.Strings(h.in.Action)
	case wanted.ID == xacml.SubjectID && wanted.Category == xacml.AccessSubject:
		return h.in.Entities[model.Subject].IDValue()
	case wanted.ID != xacml.ResourceID || wanted.Category != xacml.Resource:
		return nil
	case h.in.File != nil:
		return bag.Strings(h.in.File.ID)
	}
	return h.in.Entities[model.Object].IDValue()
}

// Decided implements [xacml.ContextHandler]. The outermost policy comes last.
func (h *contextHandler) Decided(policy xacml.PolicyID) {
	h.out.decidedBy = policy.ID
	if !h.in.Audit {
		return
	}
	owner, operator := h.policies, h.in.Operator
	if owner.HasReferences() && owner.RevisionOf(policy) == 0 && operator.Has(policy) {
		owner = operator
	}
	t := h.trace()
	t.policies = auditlog.AppendPolicy(t.policies, policy, owner == operator, owner.RevisionOf(policy))
}

func (h *contextHandler) entity(category string) *directory.Entity {
	kind, _ := directory.KindOf(category)
	return h.in.Entities[kind]
}

// Tenants implements [finder.Directory]. One tenant's policies learn nothing of the others.
func (h *contextHandler) Tenants(category string, claimed []xacml.Value) []xacml.Value {
	if h.scope.Tenant != nil {
		return h.scope.Tenant.NameValue
	}
	if h.scope.Name != "" {
		return bag.Strings(h.scope.Name)
	}
	if e := h.entity(category); e != nil {
		return bag.Strings(e.Tenants()...)
	}
	return claimed
}

// Roles implements [finder.Directory]. A subject that is not stored has the roles that the
// request claims, and those that they inherit in the tenant.
func (h *contextHandler) Roles(claimed []xacml.Value) []xacml.Value {
	if h.in.Entities[model.Subject] != nil {
		return h.scope.Roles.Values
	}
	// An inherited role is a string without an issuer, so other designators get none.
	canInherit := h.wanted.DataType == xacml.TypeString && h.wanted.Issuer == ""
	if h.scope.Tenant == nil || len(h.scope.Tenant.Roles) == 0 || len(claimed) == 0 || !canInherit {
		return claimed
	}
	names := make([]string, len(claimed))
	for i, role := range claimed {
		names[i] = role.String()
	}
	names = naming.NormalizeSet(names)
	if held := h.scope.Tenant.Roles.WithInherited(names); len(held) != len(names) {
		return bag.Strings(held...)
	}
	return claimed
}

// Temporary implements [finder.Directory]. The session's own comes before the entity's.
func (h *contextHandler) Temporary(category, name string) []xacml.Value {
	kind, _ := directory.KindOf(category)
	if i := FindTemporary(h.in.Temporary, h.scope.Name, kind, name); i >= 0 {
		return h.in.Temporary[i].Values
	}
	e := h.in.Entities[kind]
	if e == nil {
		return nil
	}
	values := e.TemporaryValues(h.scope.Name, name, h.in.Now)
	if values != nil { // It will expire.
		h.out.Read.Clock = true
	}
	return values
}

// Session implements [finder.Directory].
func (h *contextHandler) Session(category, id string) []xacml.Value {
	if kind, isEntity := directory.KindOf(category); isEntity && id == SessionCount {
		h.out.Read.Counts = true
		count := h.scope.Sessions[kind]
		if !h.in.Ongoing {
			count++
		}
		return integer(int64(count))
	}
	if category != xacml.Environment {
		return nil
	}
	switch id {
	case finder.Phase:
		h.out.Read.Phase = true
		if h.in.Ongoing {
			return phaseOngoing
		}
		return phasePre
	case sessionStart:
		return []xacml.Value{xacml.DateTime(h.in.Started)}
	case sessionSeconds:
		h.out.Read.Clock = true
		return integer(h.in.Seconds())
	case sessionBytes:
		h.out.Read.Bytes = true
		return integer(h.in.Bytes)
	}
	return nil
}

func integer(n int64) []xacml.Value { return []xacml.Value{xacml.Integer(n)} }

// Stored implements [finder.Directory].
func (h *contextHandler) Stored(category, id string) ([]xacml.Value, bool) {
	if h.in.File != nil && category == xacml.Resource {
		if values := h.fileAttribute(id); values != nil {
			return values, true
		}
	}
	if e := h.entity(category); e != nil {
		return e.Attribute(h.scope.Name, id)
	}
	return nil, false
}

// fileAttribute returns what the gateway says of its file, or nil to go by the object.
func (h *contextHandler) fileAttribute(name string) []xacml.Value {
	f := h.in.File
	switch {
	case name == fileobject.Path:
		_, filePath := fileobject.SplitID(f.ID)
		return bag.Strings(filePath)
	case name == fileobject.Name:
		return bag.Strings(path.Base(f.ID))
	case name == fileobject.Type:
		return bag.Strings(f.Type)
	case name == fileobject.Size && f.Action != model.ActionWrite:
		return integer(f.Size)
	case name == fileobject.Size && f.Incoming >= 0:
		return integer(f.Incoming)
	case name == fileobject.Size:
		h.out.Read.Bytes = true
		return integer(h.in.Bytes)
	case name == fileobject.Owner && f.New:
		return h.in.Entities[model.Subject].IDValue()
	case name == fileobject.Created && f.New:
		return []xacml.Value{xacml.DateTime(h.in.Started)}
	case name == fileobject.Created && h.in.Entities[model.Object].Attributes[name] == nil:
		return []xacml.Value{xacml.DateTime(f.Modified.UTC())}
	}
	return nil
}
