// Package check finds what is wrong with policies as pdpd would use them, and
// writes that for people and for tools.
package check

import (
	"errors"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// ErrNoPolicy is returned when every document is a request or a response.
var ErrNoPolicy = errors.New("there is no policy")

// Documents compiles, links and lints the documents as one set, and returns the errors and
// warnings that it finds in them.
func Documents(documents ...xacml.Document) ([]xacml.Finding, error) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return nil, err
	}
	compiled := 0
	link := func(policies []*xacml.Policy) xacml.Diagnostics {
		compiled = len(policies)
		set, linkErr := finder.New(engine, policies, finder.Options{})
		if linkErr == nil {
			return set.Warnings()
		}
		diagnostics, found := errors.AsType[xacml.Diagnostics](linkErr)
		if !found {
			err = linkErr
		}
		return diagnostics
	}
	findings := engine.Check(xacml.Checks{Link: link, Obligation: ucon.CheckObligation}, documents...)
	if err == nil && compiled == 0 && len(findings) == 0 {
		err = ErrNoPolicy
	}
	return findings, err
}
