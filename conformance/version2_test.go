package conformance

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func oasisVersion2(t *testing.T) fs.FS {
	t.Helper()
	return os.DirFS(testenv.Shared(t, "suites/oasis-2.0"))
}

func TestVersion2SuitePasses(t *testing.T) {
	if _, text := mustRun(t, oasisVersion2(t), Options{}); !strings.HasSuffix(text, "\n374 passed, 0 failed\n") {
		t.Error(text)
	}
}

func TestVersion2ResponsesValidate(t *testing.T) {
	all := allCases(t, oasisVersion2(t))
	// Add cases for what only a 3.0 policy gives: advice, obligations of rules, and assignments with a Category.
	request := all[0].file(requestFile)
	for _, c := range allCases(t, oasis(t)) {
		if c.name.group() == "IIIA" {
			c.files[c.name.file(requestFile)] = string(request)
			all = append(all, c)
		}
	}
	validate(t, "access_control-xacml-2.0-context-schema-os.xsd", responses(t, all))
}

func TestAChangedFileFailsItsVersion2Case(t *testing.T) {
	published := oasisVersion2(t)
	for _, m := range []mutation{
		{"responses/IIA001Response.xml", `>Permit<`, `>Deny<`, "- decision Deny"},
		{"responses/IIA001Response.xml", `2\.0:context:schema:os`, `3.0:core:schema:wd-17`, "+ in XACML 2.0"},
		{"responses/IIIA001Response.xml", `FulfillOn="Permit"`, `FulfillOn="Deny"`, "fulfilled on Deny"},
		{"responses/IIIA001Response.xml", `2\.0:policy`, `2.0:context`, "wrong namespace"},
		{"responses/IIIC002Response.xml", `child2`, `child3`, "child3"},
		{"responses/IIC003Response.xml", `processing-error`, `syntax-error`, "+ status " + xacml.StatusProcessingError},
		{"policies/IIA002Policy.xml", `>Physician<`, `>Nurse<`, "+ decision NotApplicable"},
		{"policies/IIA004Policy.xml", `<SubjectAttributeDesignator`, `$0 AttributeId="a"`, "must be refused"},
		{"policies/IIE003PolicyId2.xml", `#integer`, `#string`, "must be refused"},
	} {
		suite := copyOf(t, published, m.file)
		m.apply(t, suite)
		if report, text := mustRun(t, suite, Options{}); report.Failed() != 1 || !strings.Contains(text, m.wantInReport) {
			t.Errorf("%+v gave\n%s", m, text)
		}
	}
}
