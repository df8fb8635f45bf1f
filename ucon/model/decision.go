package model

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// An Inquiry asks about one access, for an enforcement point that holds no session
// and understands only yes and no.
type Inquiry struct {
	Subject, Object, Action Party
	Environment             []xacml.Attribute
	// Fulfils are the ids of the obligations that the enforcement point can fulfil.
	Fulfils []string
}

// A Party is the subject, the object or the action of an Inquiry.
type Party struct {
	ID string
	// Type is given to policies as the attribute "type". A subject or object that has
	// that attribute stored is of those types alone, and any other is of every type.
	// What is under [FilePrefix] has a media type there, and is also a "file" or a "folder".
	Type string
	// Attributes are supplied by the caller, as in an XACML request. A stored attribute
	// overrides one of these.
	Attributes []xacml.Attribute
}

// A Verdict answers an Inquiry.
type Verdict struct {
	// Decision is Deny for a Permit whose obligations would not be fulfilled.
	Decision xacml.Decision `json:"-"`
	// The rest is as in a [Refusal]. A Permit has only Obligations and Advice.
	Reason      string       `json:"reason,omitempty"`
	Detail      string       `json:"detail,omitempty"`
	Duties      []Duty       `json:"duties,omitempty"`
	Obligations []Obligation `json:"obligations,omitempty"`
	Advice      []Obligation `json:"advice,omitempty"`
}

// An Explanation tells how one decision came about, as far as the caller may know.
type Explanation struct {
	Decision string `json:"decision"`
	// Reason is set if no policy was asked.
	Reason string `json:"reason,omitempty"`
	// Parts combine by deny-overrides, with those of any tenants that are not the
	// caller's. There are none after the first Deny.
	Parts []ExplainedPart `json:"parts,omitempty"`
}

// An ExplainedPart is what the operator's policies, or a tenant's own, gave in a tenant.
type ExplainedPart struct {
	Tenant   string `json:"tenant,omitempty"`
	Operator bool   `json:"operator,omitempty"`
	Decision string `json:"decision"`
	// Tree is nil if the caller may not read the policies.
	Tree *xacml.Explanation `json:"tree,omitempty"`
}

// String returns e as lines of text.
func (e Explanation) String() string {
	var text strings.Builder
	text.WriteString(e.Decision)
	if e.Reason != "" {
		text.WriteString(": " + e.Reason)
	}
	text.WriteString("\n")
	for _, part := range e.Parts {
		switch {
		case !part.Operator:
			fmt.Fprintf(&text, "\nThe policies of the tenant %q: ", part.Tenant)
		case part.Tenant != "":
			fmt.Fprintf(&text, "\nThe operator's policies, in the tenant %q: ", part.Tenant)
		default:
			text.WriteString("\nThe operator's policies: ")
		}
		if part.Tree != nil {
			text.WriteString(part.Tree.String())
		} else {
			text.WriteString(part.Decision + "\n")
		}
	}
	return text.String()
}
