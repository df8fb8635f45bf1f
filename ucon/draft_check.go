package ucon

import (
	"errors"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// CheckDraft returns the errors that [Service.PutPolicy] would give, and the likely
// mistakes in a document. The id is empty unless it compiles. It changes nothing.
func (s *Service) CheckDraft(c Caller, tenantID string, document []byte) (id string, _ []xacml.Finding, _ error) {
	d, err := s.startDraft(c, tenantID, document)
	if err != nil {
		return "", nil, err
	}
	compiled, err := s.compile(document)
	if err != nil {
		return "", s.checkRefused(document, err), nil
	}
	d.id = compiled.ID().ID
	// Some mistakes show only beside the other policies.
	live, complete, err := d.documents(d.tenant, d.live)
	if err != nil {
		return "", nil, err
	}
	findings := s.config.Engine.Check(xacml.Checks{Link: d.linkChecked, Obligation: CheckObligation}, d.among(live)...)
	return d.id, slices.DeleteFunc(findings, func(f xacml.Finding) bool {
		mayBeCreatedElsewhere := f.Name == "uncreated-temporary" && (!complete || len(d.files) > 0)
		return f.Warning && f.Position.File != d.id || mayBeCreatedElsewhere
	}), nil
}

// checkRefused returns the findings in a document that does not compile, or whose id is refused.
func (s *Service) checkRefused(document []byte, refusal error) []xacml.Finding {
	link := func(compiled []*xacml.Policy) xacml.Diagnostics {
		if len(compiled) == 0 {
			return nil
		}
		return asDiagnostics(refusal, compiled[0])
	}
	return s.config.Engine.Check(xacml.Checks{Link: link}, xacml.Document{Name: unnamed, Data: document})
}

// linkChecked takes the draft from among the policies that are being checked.
func (d *draft) linkChecked(policies []*xacml.Policy) xacml.Diagnostics {
	compiled := policies[len(policies)-1]
	if err := d.put(compiled); err != nil {
		return asDiagnostics(err, compiled)
	}
	return d.sets[d.tenant].finder.Warnings()
}

// asDiagnostics lays a refusal that has no position at the start of a policy.
func asDiagnostics(err error, p *xacml.Policy) xacml.Diagnostics {
	if found, ok := errors.AsType[xacml.Diagnostics](err); ok {
		return found
	}
	return xacml.Diagnostics{{Position: p.Position(), Message: err.Error()}}
}
