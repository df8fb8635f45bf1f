package message

import "fmt"

// The namespaces of XACML 2.0.
const (
	ContextNamespace2 = "urn:oasis:names:tc:xacml:2.0:context:schema:os"
	policyNamespace2  = "urn:oasis:names:tc:xacml:2.0:policy:schema:os"
)

func responseShapes2() map[string]shape {
	return map[string]shape{
		"Response":            {children: "Result+"},
		"Result":              {attributes: "ResourceId?", children: "Decision Status? Obligations?"},
		"Status":              {children: "StatusCode StatusMessage? StatusDetail?"},
		"StatusCode":          {attributes: "Value", children: "StatusCode?"},
		"StatusDetail":        {open: true},
		"Obligations":         {namespace: policyNamespace2, children: "Obligation+"},
		"Obligation":          {namespace: policyNamespace2, attributes: "ObligationId FulfillOn", children: "AttributeAssignment*"},
		"AttributeAssignment": {namespace: policyNamespace2, attributes: "AttributeId DataType Category? Issuer? XPathCategory?"},
	}
}

// readVersion2 adds what only a Result of XACML 2.0 has, and that it is one.
func (r *Result) readVersion2(e *element) {
	r.facts = append(r.facts, "in XACML 2.0")
	if id, has := e.attributes["ResourceId"]; has {
		r.facts = append(r.facts, fmt.Sprintf("resource %q", id))
	}
	for _, o := range e.first("Obligations").all("Obligation") {
		r.facts = append(r.facts, fmt.Sprintf("obligation %q is fulfilled on %s", trim(o.attributes["ObligationId"]), o.attributes["FulfillOn"]))
	}
}
