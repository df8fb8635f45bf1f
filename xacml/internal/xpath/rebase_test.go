package xpath

import (
	"testing"

	"github.com/trucon/trucon/xacml/internal/schema"
)

func TestRebase(t *testing.T) {
	namespaces := map[string]string{"c": schema.V2.ContextNamespace(), "old": schema.V1.ContextNamespace(), "m": "urn:m"}
	for expr, want := range map[string]string{
		"c:Resource/c:ResourceContent/m:a/@id":            "/m:a/@id",
		"./old:Resource/old:ResourceContent//a":           "//a",
		"/c:Request/c:Resource/c:ResourceContent/*":       "/*",
		"//c:Resource/c:ResourceContent/m:*/text()":       "/m:*/text()",
		" .//m:a[m:b/m:c = '/..' and . != 2 * m:d/m:e] ":  "//m:a[m:b/m:c = '/..' and . != 2 * m:d/m:e]",
		"//m:a[b | c]|//c:ResourceContent/m:b":            "//m:a[b | c] | /m:b",
		"c:Resource//m:a/following-sibling::parent/./and": "//m:a/following-sibling::parent/./and",

		".": "", "/": "", "//*": "", "//@id": "", "//text()": "", "/m:a": "", "m:a": "", "(//m:a)[1]": "",
		"//c:Attribute": "", "//c:*/m:a": "", "c:Subject//m:a": "", "/c:Resource/c:ResourceContent/m:a": "",
		"//c:ResourceContent": "", "//c:ResourceContent/@id": "", "//c:ResourceContent or m:a": "", "c:Resource[2]//m:a": "",
		"//m:a/..": "", "//m:a/ancestor::*": "", "//m:a[/c:Request]": "", "//m:a[b and //c]": "", "//m:a[2 * /b]": "",
		"//m:a[lang('en')]": "", "//m:a | c:Subject": "", "//descendant::c:Subject": "",
	} {
		if _, err := Compile(expr, namespaces); err != nil {
			t.Fatal(err)
		}
		if got, ok := Rebase(expr, namespaces); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, %t; want %q", expr, got, ok, want)
		}
	}
}
