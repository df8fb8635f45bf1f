// Package check finds what is wrong with policies as pdpd would use them, and
// writes that for people and for tools.
package check

import (
	"errors"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// ErrNoPolicy is the error for documents that are all requests or responses.
var ErrNoPolicy = errors.New("there is no policy")

// Documents returns the findings in one set of documents.
func Documents(documents ...xacml.Document) ([]xacml.Finding, error) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return nil, err
	}
	compiled := 0
	link := func(policies []*xacml.Policy) xacml.Diagnostics {
		compiled = len(policies)
		set, fault := finder.New(engine, policies, finder.Options{})
		if fault == nil {
			return set.Warnings()
		}
		diagnostics, found := errors.AsType[xacml.Diagnostics](fault)
		if !found {
			err = fault
		}
		return diagnostics
	}
	findings := engine.Check(xacml.Checks{Link: link, Obligation: ucon.CheckObligation}, documents...)
	if err == nil && compiled == 0 && len(findings) == 0 {
		err = ErrNoPolicy
	}
	return findings, err
}

func severity(f *xacml.Finding) string {
	if f.Warning {
		return "warning"
	}
	return "error"
}
