package server

import (
	"net/http"
	"strings"
	"testing"
)

func TestVersion2IsAnsweredInKind(t *testing.T) {
	const namespace = `xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os"`
	const request = `<Request ` + namespace + `><Subject/><Resource/><Action>` +
		`<Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id" DataType="http://www.w3.org/2001/XMLSchema#string">` +
		`<AttributeValue>café</AttributeValue></Attribute></Action><Environment/></Request>`
	s := New(newConfig(t))
	for _, tt := range []struct {
		body, contentType, decision string
		code                        int
	}{
		{request, xacmlXML, "Permit", http.StatusOK},
		{request[:100], xacmlXML, "Indeterminate", http.StatusBadRequest},
		{request, "image/png", "Indeterminate", http.StatusUnsupportedMediaType},
	} {
		w := s.answer(newRequest(http.MethodPost, "/pdp", tt.body, "Content-Type: "+tt.contentType))
		if got := w.Body.String(); w.Code != tt.code || !strings.Contains(got, "<Response "+namespace) || !strings.Contains(got, ">"+tt.decision+"<") {
			t.Errorf("got %d %s, want %d and %s", w.Code, got, tt.code, tt.decision)
		}
	}
}
