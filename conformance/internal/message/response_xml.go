package message

// ReadXML reads a Response of XACML 3.0 or 2.0. It refuses what the schema has no place for.
func ReadXML(data []byte) ([]Result, error) {
	response, err := parseAs(data, "Response", responseShapes())
	if err != nil {
		return nil, err
	}
	var results []Result
	for _, e := range response.children {
		r := Result{decision: e.first("Decision").trimmed(), status: statusOK}
		if e.name.Space == ContextNamespace2 {
			r.readVersion2(e)
		}
		r.readStatus(e.first("Status"))
		r.readNotices("obligation", "ObligationId", e.first("Obligations").all("Obligation"))
		r.readNotices("advice", "AdviceId", e.first("AssociatedAdvice").all("Advice"))
		for _, category := range e.all("Attributes") {
			r.readReturned(category)
		}
		if list := e.first("PolicyIdentifierList"); list != nil {
			for _, reference := range list.children {
				r.addPolicy(reference.name.Local, reference.trimmed(), reference.attributes["Version"])
			}
		}
		results = append(results, r)
	}
	return results, nil
}

func (r *Result) readStatus(status *element) {
	if status == nil {
		return
	}
	r.status = trim(status.first("StatusCode").attributes["Value"])
	if message := status.first("StatusMessage"); message != nil {
		r.message = message.trimmed()
	}
	for _, detail := range status.first("StatusDetail").all("MissingAttributeDetail") {
		r.addMissing(detail.attributeName(), detail.attributes["DataType"])
	}
}

func (r *Result) readNotices(kind, idAttribute string, notices []*element) {
	for _, notice := range notices {
		var assignments []string
		for _, a := range notice.children {
			assignments = append(assignments, assignment(a.attributeName(), a.value()))
		}
		r.addNotice(kind, notice.attributes[idAttribute], assignments)
	}
}

func (r *Result) readReturned(category *element) {
	for _, attribute := range category.all("Attribute") {
		n := attribute.attributeName()
		n.category = category.attributes["Category"]
		included, _ := canonicalBoolean(trim(attribute.attributes["IncludeInResult"]))
		for _, v := range attribute.children {
			r.addReturned(n, v.value(), included == "true")
		}
	}
}

func (e *element) attributeName() name {
	return name{e.attributes["AttributeId"], e.attributes["Category"], e.attributes["Issuer"]}
}

func (e *element) value() value {
	v := value{dataType: trim(e.attributes["DataType"]), literal: string(e.text)}
	if v.dataType == typeXPath {
		v.xpathCategory, v.namespaces = e.attributes["XPathCategory"], e.namespaces()
	}
	return v
}
