package ucon

import (
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// The attributes that describe a session. The count is the subject's or the
// resource's, and includes the session being decided; the others are the environment's.
const (
	sessionCount   = finder.SessionPrefix + "count"
	sessionStart   = finder.SessionPrefix + "start-time"
	sessionSeconds = finder.SessionPrefix + "seconds"
	sessionBytes   = finder.SessionPrefix + "bytes"

	clockPrefix = "urn:oasis:names:tc:xacml:1.0:environment:current-"
)

var (
	phasePre     = stringValues("pre")
	phaseOngoing = stringValues("ongoing")
)

// facts are what a decision knows of its session. A stateless one is decided as
// a session that is about to start.
type facts struct {
	now, started time.Time
	ongoing      bool
	bytes        int64
	// action is empty for a stateless decision, whose request has it.
	action    string
	temporary []sessionTemporary
	// file is set if a file gateway asks.
	file *FileAccess
}

func (f *facts) meter() meter {
	return meter{Bytes: f.bytes, Seconds: int64(max(f.now.Sub(f.started), 0) / time.Second)}
}

// An interest is what a decision has read of all that can change.
type interest struct {
	// attributes are those of the subject and the object.
	attributes []*xacml.Designator
	// clock is also set for what expires.
	clock, bytes, phase, counts bool
}

// A handler is the context handler of one evaluation, in its present scope.
type handler evaluation

func (h *handler) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	h.wanted = wanted
	values := finder.Designate(h, wanted, given)
	if h.action != "" {
		values = h.forSession(wanted, values)
	}
	// The operator's policies and the tenant's often read the same.
	if h.recording && !slices.Contains(h.recorded, wanted) {
		trail := &h.trails[len(h.trails)-1]
		trail.attributes = auditlog.AppendAttribute(trail.attributes, wanted, values)
		if len(h.recorded) < maxRemembered {
			h.recorded = append(h.recorded, wanted)
		}
	}
	return values, nil
}

const maxRemembered = 64

// forSession notes what is read, and supplies the ids that a request would have.
func (h *handler) forSession(wanted *xacml.Designator, values []xacml.Value) []xacml.Value {
	if _, isEntity := kindOf(wanted.Category); isEntity {
		h.interest.attributes = append(h.interest.attributes, wanted)
	}
	if wanted.Category == xacml.Environment && strings.HasPrefix(wanted.ID, clockPrefix) {
		h.interest.clock = true
	}
	switch {
	case wanted.Issuer != "" || wanted.DataType != xacml.TypeString:
	case wanted.ID == xacml.ActionID && wanted.Category == xacml.Action:
		return stringValues(h.action)
	case wanted.ID == xacml.SubjectID && wanted.Category == xacml.AccessSubject:
		return h.view.entities[Subject].idValue
	case wanted.ID == xacml.ResourceID && wanted.Category == xacml.Resource:
		if h.file != nil {
			return stringValues(h.file.ID)
		}
		return h.view.entities[Object].idValue
	}
	return values
}

func (h *handler) Decided(policy xacml.PolicyID) {
	h.decidedBy = policy.ID // the last is the outermost
	if !h.recording {
		return
	}
	owner, trail := h.policies, &h.trails[len(h.trails)-1]
	if owner.refers && owner.revisionOf(policy) == 0 && h.view.operator.has(policy) {
		owner = h.view.operator
	}
	trail.policies = auditlog.AppendPolicy(trail.policies, policy, owner == h.view.operator, owner.revisionOf(policy))
}

func (h *handler) entity(category string) *entity {
	kind, _ := kindOf(category)
	return h.view.entities[kind]
}

func (h *handler) Tenants(category string, claimed []xacml.Value) []xacml.Value {
	switch e := h.entity(category); {
	case h.scope.name != "": // one tenant's policies learn nothing of the others
		return h.scope.nameValue
	case e != nil:
		return stringValues(e.tenants()...)
	}
	return claimed
}

func (h *handler) Roles(claimed []xacml.Value) []xacml.Value {
	if h.view.entities[Subject] != nil {
		return h.scope.held.values
	}
	// No issuer vouches for what is inherited.
	if len(h.scope.roles) == 0 || len(claimed) == 0 || h.wanted.DataType != xacml.TypeString || h.wanted.Issuer != "" {
		return claimed
	}
	names := make([]string, len(claimed))
	for i, role := range claimed {
		names[i] = normal(role.String())
	}
	if held := h.scope.roles.closure(names); len(held) != len(normalSet(names)) {
		return stringValues(held...)
	}
	return claimed
}

func (h *handler) Temporary(category, name string) []xacml.Value {
	kind, _ := kindOf(category)
	if i := findTemporary(h.temporary, h.scope.name, kind, name); i >= 0 {
		return h.temporary[i].Values
	}
	e := h.view.entities[kind]
	if e == nil {
		return nil
	}
	values := e.temporary(h.scope.name, name, h.now)
	h.interest.clock = h.interest.clock || values != nil
	return values
}

func (h *handler) Session(category, id string) []xacml.Value {
	if kind, isEntity := kindOf(category); isEntity && id == sessionCount {
		count := h.scope.sessions[kind]
		if h.interest.counts = true; !h.ongoing {
			count++
		}
		return Values{xacml.Integer(int64(count))}
	}
	if category != xacml.Environment {
		return nil
	}
	switch id {
	case finder.Phase:
		if h.interest.phase = true; h.ongoing {
			return phaseOngoing
		}
		return phasePre
	case sessionStart:
		return Values{xacml.DateTime(h.started)}
	case sessionSeconds:
		h.interest.clock = true
		return Values{xacml.Integer(h.meter().Seconds)}
	case sessionBytes:
		h.interest.bytes = true
		return Values{xacml.Integer(h.bytes)}
	}
	return nil
}

func (h *handler) Stored(category, id string) ([]xacml.Value, bool) {
	if h.file != nil && category == xacml.Resource {
		if values := h.fileAttribute(id); values != nil {
			return values, true
		}
	}
	if e := h.entity(category); e != nil {
		return e.attribute(h.scope.name, id)
	}
	return nil, false
}
