package message

import "fmt"

// ReadXML reads a Response of XACML 3.0 or 2.0. It refuses what the schema has no place for.
func ReadXML(data []byte) ([]Result, error) {
	response, err := parse(data)
	if err != nil {
		return nil, err
	}
	version2 := response.doc.namespace == Version2ContextNamespace && response.name() == "Response"
	if version2 {
		err = validate(response, version2ResponseSchema())
	} else {
		err = validateVersion3(response, "Response", responseSchema())
	}
	if err != nil {
		return nil, err
	}
	var results []Result
	for _, e := range response.find("x:Result") {
		r := Result{decision: e.findText("x:Decision")}
		r.readStatus(e)
		r.readObligationsOrAdvice("obligation", "ObligationId", e.find("x:Obligations/x:Obligation"))
		r.readObligationsOrAdvice("advice", "AdviceId", e.find("x:AssociatedAdvice/x:Advice"))
		for _, category := range e.find("x:Attributes") {
			r.readReturned(category)
		}
		for _, reference := range e.find("x:PolicyIdentifierList/x:PolicyIdReference | x:PolicyIdentifierList/x:PolicySetIdReference") {
			r.addPolicy(reference.name(), reference.text(), reference.attribute("Version"))
		}
		if version2 {
			r.readVersion2(e)
		}
		results = append(results, r)
	}
	return results, nil
}

func (r *Result) readStatus(result element) {
	r.status, r.message = statusOK, result.findText("x:Status/x:StatusMessage")
	if codes := result.find("x:Status/x:StatusCode"); len(codes) > 0 {
		r.status = trim(codes[0].attribute("Value"))
	}
	for _, detail := range result.find("x:Status/x:StatusDetail/x:MissingAttributeDetail") {
		r.addMissing(detail.attributeName(), detail.attribute("DataType"))
	}
}

func (r *Result) readObligationsOrAdvice(kind, idAttribute string, elements []element) {
	for _, e := range elements {
		var assignments []string
		for _, a := range e.children() {
			assignments = append(assignments, assignment(a.attributeName(), a.value()))
		}
		r.addObligationOrAdvice(kind, e.attribute(idAttribute), assignments)
	}
}

// readReturned reads an Attributes element, which holds what the request asked to have returned.
func (r *Result) readReturned(category element) {
	for _, attribute := range category.find("x:Attribute") {
		name := attribute.attributeName()
		name.category = category.attribute("Category")
		included, _ := canonicalBoolean(trim(attribute.attribute("IncludeInResult")))
		for _, v := range attribute.find("x:AttributeValue") {
			r.addReturned(name, v.value(), included == "true")
		}
	}
}

// readVersion2 marks a Result as one of XACML 2.0, and adds what only those have.
func (r *Result) readVersion2(result element) {
	r.items = append(r.items, "in XACML 2.0")
	if id, has := result.attributes()["ResourceId"]; has {
		r.items = append(r.items, fmt.Sprintf("resource %q", id))
	}
	obligations := result.find("p2:Obligations/p2:Obligation")
	r.readObligationsOrAdvice("obligation", "ObligationId", obligations)
	for _, o := range obligations {
		r.items = append(r.items, fmt.Sprintf("obligation %q is fulfilled on %s", trim(o.attribute("ObligationId")), o.attribute("FulfillOn")))
	}
}

func (e element) attributeName() attributeName {
	return attributeName{e.attribute("AttributeId"), e.attribute("Category"), e.attribute("Issuer")}
}

func (e element) value() value {
	v := value{dataType: trim(e.attribute("DataType")), literal: e.text()}
	if v.dataType == typeXPath {
		v.xpathCategory, v.namespaces = e.attribute("XPathCategory"), e.namespaces()
	}
	return v
}
