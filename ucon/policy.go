package ucon

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// A Policy describes one revision of an uploaded Policy or PolicySet.
//
// The methods on policies take a tenant, or "" for the operator's own.
type Policy struct {
	ID string `json:"id"`
	// Version is the document's own, and Revision counts the uploads from 1.
	Version  string    `json:"version"`
	Revision int       `json:"revision"`
	Uploaded time.Time `json:"uploaded"`
	By       string    `json:"by"`
}

// A Precondition refuses a change to a policy by returning an error, which is passed
// on. It is told the revision in force, or 0, and no other change comes between.
type Precondition func(id string, revision int) error

// policiesOf returns the policies that a caller manages.
func (s *Service) policiesOf(c Caller, tenantID string) (*policySet, error) {
	if tenantID == "" {
		return read(s, func() (*policySet, error) { return s.operator, c.must() })
	}
	return readTenant(s, c, tenantID, func(t *tenant) (*policySet, error) { return t.policies, nil })
}

// PutPolicy checks a document and puts it in force, in place of any with the same
// id. If it does not load, the error is [xacml.Diagnostics].
func (s *Service) PutPolicy(c Caller, tenantID string, document []byte, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	return s.publish(c, "put-policy", normal(tenantID), document, only)
}

// RollBack puts an earlier revision in force again, as a new revision.
func (s *Service) RollBack(c Caller, tenantID, id string, revision int, only ...Precondition) (_ Policy, warnings xacml.Diagnostics, _ error) {
	if revision < 1 {
		return Policy{}, nil, invalid("revision", "must be 1 or more")
	}
	_, document, err := s.Policy(c, tenantID, id, revision)
	if err != nil {
		return Policy{}, nil, err
	}
	return s.publish(c, "roll-back-policy", normal(tenantID), document, only)
}

func (s *Service) publish(c Caller, kind, tenantID string, document []byte, only []Precondition) (Policy, xacml.Diagnostics, error) {
	if _, err := s.policiesOf(c, tenantID); err != nil {
		return Policy{}, nil, err
	}
	compiled, err := s.compile(document)
	if err != nil {
		return Policy{}, nil, err
	}
	id := compiled.ID()
	record := revisionRecord{Policy{ID: id.ID, Version: id.Version, Uploaded: s.now(), By: c.String()}, document}
	set, err := s.changePolicy(c, tenantID, id.ID, only, func(uploaded map[string]livePolicy, head *policyHead) error {
		*head = policyHead{Revision: head.Revision + 1}
		uploaded[id.ID], record.Revision = livePolicy{compiled, head.Revision}, head.Revision
		return nil
	}, func(t *tx) {
		t.put(tableRevisions, revisionKey(tenantID, id.ID, record.Revision), record)
		t.record(auditlog.Event{Kind: kind, Tenant: tenantID, Data: record.Policy})
	})
	if err != nil {
		return Policy{}, nil, err
	}
	return record.Policy, slices.DeleteFunc(set.finder.Warnings(), func(d xacml.Diagnostic) bool { return d.Position.File != id.ID }), nil
}

// unnamed stands for a document whose id is not known.
const unnamed = "upload"

// compile names a document after its id, so that diagnostics which concern several
// uploads tell them apart. It takes one pass to learn the id.
func (s *Service) compile(document []byte) (*xacml.Policy, error) {
	compiled, err := s.config.Engine.Compile(xacml.Document{Name: unnamed, Data: document})
	if err != nil {
		return nil, err
	}
	id := compiled[0].ID().ID
	if err := checkID("PolicyId", id); err != nil {
		return nil, err
	}
	if compiled, err = s.config.Engine.Compile(xacml.Document{Name: id, Data: document}); err != nil {
		return nil, err
	}
	return compiled[0], nil
}

// DeletePolicy takes a policy out of force. Its revisions stay, for RollBack.
func (s *Service) DeletePolicy(c Caller, tenantID, id string, only ...Precondition) error {
	tenantID = normal(tenantID)
	_, err := s.changePolicy(c, tenantID, id, only, func(uploaded map[string]livePolicy, head *policyHead) error {
		if _, live := uploaded[id]; !live {
			return notFound("policy", id)
		}
		delete(uploaded, id)
		head.Deleted = true
		return nil
	}, func(t *tx) {
		t.record(auditlog.Event{Kind: "delete-policy", Tenant: tenantID, Data: map[string]string{"id": id}})
	})
	return err
}

// changePolicy has edit change one policy among those uploaded, links them, and
// puts them in force together with what record writes.
func (s *Service) changePolicy(c Caller, tenantID, id string, only []Precondition, edit func(map[string]livePolicy, *policyHead) error, record func(*tx)) (set *policySet, _ error) {
	var w pending
	err := func() error {
		s.linking.Lock()
		defer s.linking.Unlock()
		old, err := s.policiesOf(c, tenantID)
		if err != nil {
			return err
		}
		for _, holds := range only {
			if err := holds(id, old.uploaded[id].revision); err != nil {
				return err
			}
		}
		head, err := get[policyHead](s.journal, tablePolicies, key(tenantID, id))
		if err != nil {
			return err
		}
		head, uploaded := cmp.Or(head, &policyHead{}), map[string]livePolicy{}
		maps.Copy(uploaded, old.uploaded)
		if err := edit(uploaded, head); err != nil {
			return err
		}
		sets, err := s.relink(tenantID, uploaded, s.config.Policies)
		if err != nil {
			return asConflict(err)
		}
		set = sets[tenantID]
		return w.add(s, c, func(t *tx) error {
			t.put(tablePolicies, key(tenantID, id), head)
			record(t)
			t.adopt(sets)
			t.recheckTenant(tenantID)
			return nil
		})
	}()
	return set, w.finish(s, err)
}

// asConflict makes a refusal of an error from linking that has no diagnostics.
func asConflict(err error) error {
	if _, placed := err.(xacml.Diagnostics); placed { //nolint:errorlint // wrapped ones are not about the caller's policies
		return err
	}
	return conflict("", "%v", err)
}

// SetPolicies replaces [Config.Policies], as when their files have changed.
// If they do not link, nothing changes.
func (s *Service) SetPolicies(policies []*xacml.Policy) error {
	s.linking.Lock()
	defer s.linking.Unlock()
	operator := Caller{Kind: AsOperator}
	old, err := s.policiesOf(operator, "")
	if err != nil {
		return err
	}
	sets, err := s.relink("", old.uploaded, policies)
	if err != nil {
		return err
	}
	if s.mirror != nil { // it has no sessions to check, and no log to write
		s.mu.Lock()
		defer s.mu.Unlock()
		s.config.Policies = policies
		s.adopt(sets)
		return nil
	}
	return s.update(operator, func(t *tx) error {
		s.config.Policies = policies
		t.record(auditlog.Event{Kind: "load-policies", Data: map[string]int{"policies": len(policies)}})
		t.adopt(sets)
		t.recheckTenant("")
		return nil
	})
}
