package explain

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

// whyMissing looks for what was probably meant to be a missing attribute.
func (x *Explainer) whyMissing(wanted *status.Designator, t value.Type) string {
	hint, known := x.hints[wanted]
	if !known {
		if hint = x.inRequest(wanted, t); hint == "" {
			hint = x.supplied(wanted)
		}
		if hint == "" {
			hint = x.misspelt(wanted)
		}
		x.hints[wanted] = hint
	}
	return hint
}

func (x *Explainer) inRequest(wanted *status.Designator, t value.Type) (hint string) {
	id, category := request.NewName(wanted.ID), request.NewName(wanted.Category)
	for _, c := range x.inquiry.Categories() {
		for i := range c.Attributes {
			switch a := &c.Attributes[i]; {
			case a.Name != id:
			case c.Name != category:
				hint = "the request has it in the category " + categoryName(c.ID())
			case !a.Values[0].Is(t):
				return fmt.Sprintf("the request has it as %s, not %s", cut(a.Values[0].Type().Name(), maxID), t.Name())
			case wanted.Issuer != "" && a.Issuer != wanted.Issuer:
				return "the request has it, but not from the issuer " + source.Quote(wanted.Issuer)
			default:
				return "the request has it, but has no say in it"
			}
		}
	}
	return hint
}

// supplied asks the context handler for the attribute in each standard type.
func (x *Explainer) supplied(wanted *status.Designator) string {
	for kind := value.String; kind < value.XPathExpression; kind++ {
		other := status.Designator{Category: wanted.Category, ID: wanted.ID, DataType: kind.Type().ID()}
		if other == *wanted {
			continue
		}
		switch bag, _ := x.inquiry.Supplied(other, kind.Type()); {
		case len(bag) == 0:
		case other.DataType == wanted.DataType:
			return "it is stored, but without an issuer"
		default:
			return fmt.Sprintf("it is stored as %s, not %s", kind.Type().Name(), lastPart(wanted.DataType))
		}
	}
	return ""
}

func (x *Explainer) misspelt(wanted *status.Designator) string {
	const maxCompared = 100
	c := request.Find(x.inquiry.Categories(), request.NewName(wanted.Category))
	if c == nil {
		return ""
	}
	var ids []string
	for _, a := range c.Attributes[:min(len(c.Attributes), maxCompared)] {
		ids = append(ids, cut(a.ID(), maxID))
	}
	if nearest := suggest.Nearest(wanted.ID, ids); nearest != "" {
		return fmt.Sprintf("the policy wants %s, and the request has %s", source.Quote(wanted.ID), source.Quote(nearest))
	}
	return ""
}

// nearlyEqual notices two arguments that a reader could take for the same.
func nearlyEqual(args []*Expr) string {
	if len(args) != 2 {
		return ""
	}
	for _, a := range args[0].Values {
		for _, b := range args[1].Values {
			if a != b && strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) {
				return fmt.Sprintf("%q and %q differ only in case or white space", a, b)
			}
		}
	}
	return ""
}
