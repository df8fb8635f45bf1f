package xacml

import (
	"cmp"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

type xmlWriter struct {
	b       []byte
	version schema.Version
}

func appendXML(dst []byte, results []Result, version schema.Version) []byte {
	w := xmlWriter{dst, version}
	w.raw(`<?xml version="1.0" encoding="UTF-8"?>`+"\n"+`<Response xmlns="`, version.ContextNamespace(), `">`)
	for i := range results {
		if version == schema.V3 {
			w.result(&results[i])
		} else {
			w.legacyResult(&results[i])
		}
	}
	w.raw("\n</Response>\n")
	return w.b
}

func (w *xmlWriter) raw(markup ...string) {
	for _, s := range markup {
		w.b = append(w.b, s...)
	}
}

func (w *xmlWriter) text(s string) { w.b = xmlscan.AppendText(w.b, s) }

func (w *xmlWriter) attr(name, text string) {
	w.raw(" ", name, `="`)
	w.b = append(xmlscan.AppendAttr(w.b, text), '"')
}

func (w *xmlWriter) optionalAttr(name, text string) {
	if text != "" {
		w.attr(name, text)
	}
}

func (w *xmlWriter) result(r *Result) {
	w.raw("\n  <Result>\n    <Decision>", r.Decision.String(), "</Decision>")
	w.status(r.Status)
	w.obligations("Obligations", "Obligation", r.Obligations)
	w.obligations("AssociatedAdvice", "Advice", r.Advice)
	for _, c := range r.Categories {
		w.category(c)
	}
	if r.Policies != nil {
		w.policies(r.Policies)
	}
	w.raw("\n  </Result>")
}

func (w *xmlWriter) status(s Status) {
	w.raw("\n    <Status>\n      <StatusCode")
	w.attr("Value", cmp.Or(s.Code, StatusOK))
	w.raw("/>")
	if s.Message != "" {
		w.raw("\n      <StatusMessage>")
		w.text(s.Message)
		w.raw("</StatusMessage>")
	}
	if missing := s.missing; missing != nil && w.version != schema.V1 {
		w.raw("\n      <StatusDetail>\n        <MissingAttributeDetail")
		if w.version == schema.V3 {
			w.attr("Category", missing.Category)
		}
		w.attr("AttributeId", missing.ID)
		w.attr("DataType", missing.DataType)
		w.optionalAttr("Issuer", missing.Issuer)
		w.raw("/>\n      </StatusDetail>")
	}
	w.raw("\n    </Status>")
}

func (w *xmlWriter) obligations(list, item string, obligations []Obligation) {
	if len(obligations) == 0 {
		return
	}
	w.raw("\n    <", list, ">")
	for _, obligation := range obligations {
		w.raw("\n      <", item)
		w.attr(item+"Id", obligation.ID)
		w.raw(">")
		w.assignments(obligation.Assignments)
		w.raw("\n      </", item, ">")
	}
	w.raw("\n    </", list, ">")
}

func (w *xmlWriter) assignments(list []Assignment) {
	for i := range list {
		w.value(assignmentElement, &list[i])
	}
}

func (w *xmlWriter) category(c Category) {
	w.raw("\n    <Attributes")
	w.attr("Category", c.ID)
	w.raw(">")
	for _, a := range c.Attributes {
		w.raw("\n      <Attribute")
		w.attr("AttributeId", a.ID)
		w.optionalAttr("Issuer", a.Issuer)
		w.raw(` IncludeInResult="true">`)
		for _, v := range a.Values {
			w.value("AttributeValue", &Assignment{Value: v})
		}
		w.raw("\n      </Attribute>")
	}
	w.raw("\n    </Attributes>")
}

const assignmentElement = "AttributeAssignment"

// value writes an AttributeAssignment, or an AttributeValue of a.Value alone.
func (w *xmlWriter) value(element string, a *Assignment) {
	v := &a.Value
	if v.v.IsElement() {
		w.elementValue(element, a)
		return
	}
	w.raw("\n        <", element)
	w.valueAttrs(element, a)
	if v.v.Kind() == value.XPathExpression {
		w.attr("XPathCategory", v.v.XPath().Category)
		for _, n := range v.v.XPath().Namespaces {
			w.attr("xmlns:"+n.Prefix, n.URI)
		}
	}
	w.raw(">")
	w.text(v.String())
	w.raw("</", element, ">")
}

func (w *xmlWriter) valueAttrs(element string, a *Assignment) {
	if element == assignmentElement {
		w.attr("AttributeId", a.ID)
		w.optionalAttr("Category", a.Category)
		w.optionalAttr("Issuer", a.Issuer)
	}
	w.attr("DataType", a.Value.DataType())
}

func (w *xmlWriter) policies(ids []PolicyID) {
	w.raw("\n    <PolicyIdentifierList>")
	for _, id := range ids {
		w.raw("\n      <", id.referenceName())
		w.attr("Version", id.Version)
		w.raw(">")
		w.text(id.ID)
		w.raw("</", id.referenceName(), ">")
	}
	w.raw("\n    </PolicyIdentifierList>")
}

func (id PolicyID) referenceName() string {
	if id.IsSet {
		return "PolicySetIdReference"
	}
	return "PolicyIdReference"
}

// legacyResult writes a Result of XACML 2.0 (§6.10) or 1.x. These have no advice,
// which may be ignored in any case. An assignment keeps its Category and Issuer,
// as their schemas allow it any attribute.
func (w *xmlWriter) legacyResult(r *Result) {
	w.raw("\n  <Result")
	w.optionalAttr("ResourceId", r.resourceID())
	w.raw(">\n    <Decision>", r.Decision.String(), "</Decision>")
	w.status(r.Status)
	if len(r.Obligations) > 0 {
		w.raw("\n    <Obligations xmlns=\"", w.version.PolicyNamespace(), `">`)
		for _, o := range r.Obligations {
			w.raw("\n      <Obligation")
			w.attr("ObligationId", o.ID)
			w.attr("FulfillOn", r.Decision.String())
			w.raw(">")
			w.assignments(o.Assignments)
			w.raw("\n      </Obligation>")
		}
		w.raw("\n    </Obligations>")
	}
	w.raw("\n  </Result>")
}

// resourceID returns the first resource-id that r returns, or "".
func (r *Result) resourceID() string {
	for _, c := range r.Categories {
		for _, a := range c.Attributes {
			if c.ID == Resource && a.ID == ResourceID && len(a.Values) > 0 {
				return a.Values[0].String()
			}
		}
	}
	return ""
}
