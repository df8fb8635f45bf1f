package xmlscan

import (
	"strings"
	"testing"
)

const request = `<?xml version="1.0" encoding="UTF-8"?>
<Request xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" ReturnPolicyIdList="false" CombinedDecision="false">
  <Attributes Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject">
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:subject:subject-id" IncludeInResult="false">
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">alice</AttributeValue>
    </Attribute>
  </Attributes>
  <Attributes Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource">
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:resource:resource-id" IncludeInResult="false">
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#anyURI">https://example.com/reports/annual/summary</AttributeValue>
    </Attribute>
  </Attributes>
  <Attributes Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action">
    <Attribute AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id" IncludeInResult="false">
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">read</AttributeValue>
    </Attribute>
  </Attributes>
  <Attributes Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment"/>
</Request>
`

// walk reads elements the way that a reader of requests does.
func walk(s *Scanner) {
	for s.Child() {
		if s.Name.Local == "AttributeValue" {
			s.Text()
		} else {
			walk(s)
		}
	}
}

func TestReuseDoesNotAllocate(t *testing.T) {
	for _, text := range []string{request, strings.ReplaceAll(request, "\n", "\r\n")} {
		var s Scanner
		allocations := testing.AllocsPerRun(10, func() {
			s.Reset(text)
			walk(&s)
		})
		if allocations != 0 || s.Err() != nil {
			t.Errorf("%v allocations, %v; want none", allocations, s.Err())
		}
	}
}

func BenchmarkScanner(b *testing.B) {
	_, root, _ := strings.Cut(request, "\n")
	for _, bb := range []struct{ name, text string }{
		{"request", request},
		{"large", "<all>" + strings.Repeat(root, 20000) + "</all>"},
	} {
		b.Run(bb.name, func(b *testing.B) {
			b.SetBytes(int64(len(bb.text)))
			b.ReportAllocs()
			var s Scanner
			for b.Loop() {
				s.Reset(bb.text)
				walk(&s)
				if s.Err() != nil {
					b.Fatal(s.Err())
				}
			}
		})
	}
}
