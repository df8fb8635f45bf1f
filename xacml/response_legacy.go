package xacml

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
