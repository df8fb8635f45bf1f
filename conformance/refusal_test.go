package conformance

import (
	"io/fs"
	"path"
	"strings"
	"testing"
	"testing/fstest"
)

// Each policy that must be refused gets another error, in place of its own or beside it.
func TestARefusalForAnotherFaultFails(t *testing.T) {
	type edit struct{ pattern, replacement string }
	repairs := map[string]edit{
		"IIA004Policy.xml":    {`<(Subject)?AttributeDesignator`, `$0 AttributeId="a"`},
		"IIC003Policy.xml":    {`string-equal`, `string-is-in`},
		"IIC012Policy.xml":    {`integer-subtract`, `integer-equal`},
		"IIC014Policy.xml":    {`#string">5`, `#integer">5`},
		"IIE003PolicyId2.xml": {`#integer`, `#string`},
	}
	otherFaults := map[string]edit{
		"a syntax error": {`</Policy>`, `<Rule RuleId="other" Effect="Allow"/>$0`},
		"a type error": {`</Policy>`, `<Rule RuleId="other" Effect="Deny"><Condition>` +
			`<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">1</AttributeValue></Condition></Rule>$0`},
	}
	for folder, published := range map[string]fs.FS{".": oasis(t), policyFolder: oasisVersion2(t)} {
		for name, repair := range repairs {
			file := path.Join(folder, name)
			check := func(description, want string, edits ...edit) {
				suite := copyOf(t, published, file)
				for _, e := range edits {
					mutation{file: file, pattern: e.pattern, replacement: e.replacement}.apply(t, suite)
				}
				if report, text := mustRun(t, suite, Options{}); report.Failed() != 1 || !strings.Contains(text, want) {
					t.Errorf("%s with %s gave\n%s", file, description, text)
				}
			}
			check("no fault", "must be refused", repair)
			for description, fault := range otherFaults {
				check(description+" in place of its own", "is refused, but", repair, fault)
			}
			check("a second error", "is refused, but", otherFaults["a syntax error"])
		}
	}
}

func TestARefusalOfAnotherKindFails(t *testing.T) {
	suite := copyOf(t, oasis(t), "IIC003Policy.xml")
	mutation{file: "IIC003Policy.xml", pattern: `(<AttributeDesignator) AttributeId="[^"]*"`, replacement: "$1"}.apply(t, suite)
	if report, text := mustRun(t, suite, Options{}); report.Failed() != 1 || !strings.Contains(text, "not for the type error") {
		t.Errorf("a syntax error in the same element gave\n%s", text)
	}
}

func TestTheStatusOfARefusalIsTheEngines(t *testing.T) {
	const illTyped, malformed = `(Rule r Permit (Condition (integer 1)))`, `(Rule r Allow)`
	for _, test := range []struct {
		rule, status string
		failed       int
	}{
		{illTyped, "processing-error", 0},
		{illTyped, "syntax-error", 1},
		{malformed, "syntax-error", 0},
		{malformed, "processing-error", 1},
	} {
		suite, err := expand(sources(`(case a (Policy p first-applicable ` + test.rule + `) (Request (Attributes subject))
			(Response (Result (Decision Indeterminate) (Status (StatusCode ` + test.status + `)))))`))
		if err != nil {
			t.Fatal(err)
		}
		// The instructions agree with the expected Response, whatever the policy's fault.
		suite.(fstest.MapFS)["mine/aSpecial.txt"] = &fstest.MapFile{Data: []byte(`The policy in aPolicy.xml will be rejected, or give ` +
			`Indeterminate with a StatusCode value of "urn:oasis:names:tc:xacml:1.0:status:` + test.status + `".`)}
		if report, text := mustRun(t, suite, Options{}); report.Failed() != test.failed {
			t.Errorf("%+v gave\n%s", test, text)
		}
	}
}
