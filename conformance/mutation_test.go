package conformance

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/trucon/trucon/xacml"
)

// A mutation replaces the first match of a pattern in one file of the OASIS suite.
type mutation struct{ file, pattern, replacement, wantInReport string }

func mutations() []mutation {
	const deprecated = "xacml3.0-deprecated/"
	return []mutation{
		// Each aspect of an expected Response.
		{"IIA001Response.xml", `>Permit<`, `>Deny<`, "- decision Deny"},
		{"IIA007Response.xml", `missing-attribute`, `processing-error`, "+ status " + xacml.StatusMissingAttribute},
		{"IIA001Response.xml", `(?s)<Result>.*</Result>`, `$0$0`, "- 2 Results"},
		{"IIA001Response.xml", `</Response>`, ``, "unexpected EOF"},
		{"IIA001Response.xml", `</Result>`, `<Obligation/>$0`, "stray element"},
		{"IIIA001Response.xml", `obligation-1`, `obligation-9`, "obligation-9"},
		{"IIIA001Response.xml", `(?s)<Obligation\s.*?</Obligation>`, `$0$0`, "- obligation"},
		{"IIIA001Response.xml", `(?s)<Obligations>.*</Obligations>`, ``, "+ obligation"},
		{"IIIA001Response.xml", `:assignment1"`, `:other"`, ":other"},
		{"IIIA001Response.xml", `>assignment1<`, `>assignment1 <`, `"assignment1 "`},
		{"IIIA001Response.xml", `#string`, `#anyURI`, "(anyURI)"},
		{"IIIA001Response.xml", `<AttributeAssignment`, `$0 Category="c"`, `category "c"`},
		{"IIIA001Response.xml", `<AttributeAssignment`, `$0 Issuer="i"`, `issuer "i"`},
		{"IIIA001Response.xml", `(?s)<AttributeAssignment.*?</AttributeAssignment>`, `$0$0`, "- obligation"},
		{"IIIA301Response.xml", `AdviceId="`, `${0}x`, `- advice "x`},
		{"IIIA301Response.xml", `>assignment1<`, `>other<`, `"other"`},
		{"IIA022Response.xml", `>56<`, `>57<`, `"57" (integer)`},
		{"IIA022Response.xml", `Issuer="`, `${0}x`, `issuer "x`},
		{"IIA022Response.xml", ` Category="`, `${0}x`, `category "x`},
		{"IIA022Response.xml", `AttributeId="`, `${0}x`, `- attribute "x`},
		{"IIA022Response.xml", `XPathCategory="`, `${0}x`, `on "x`},
		{"IIA022Response.xml", `IncludeInResult="true"`, `IncludeInResult="false"`, "without IncludeInResult"},
		{"IIIG301Response.xml", `Version="1.0"`, `Version="1.1"`, `version "1.1"`},
		{"IIIG301Response.xml", `InternalPolicyset`, `other`, "+ PolicySetIdReference"},
		{"IIIG301Response.xml", `<PolicyId(Reference.*)</PolicyId`, `<PolicySetId$1</PolicySetId`, "+ PolicyIdReference"},

		// The inputs.
		{"IIA001Request.xml", `Julius`, `Julia`, "+ decision NotApplicable"},
		{"IIA001Request.xml", `</Request>`, `<Extra/>$0`, "Extra"},
		{"IIA001Policy.xml", `Effect="Permit"`, `Effect="Deny"`, "+ decision Deny"},
		{"IIA001Policy.xml", `string-equal`, `string-same`, "do not load"},
		{"IIA005Request.xml", `<Attribute IncludeInResult="false"`, `$0 AttributeId="a"`, "- status " + xacml.StatusSyntaxError},
		{"IIE001Repository.properties", `IIE001Policyid1`, `absent`, "absent.xml"},
		{"IIE001Repository.properties", `referencedPolicies`, `others`, "line 1"},

		// Cases whose policy must be refused.
		{"IIA004Policy.xml", `<AttributeDesignator Category`, `<AttributeDesignator AttributeId="a" Category`, "must be refused"},
		{"IIA004Policy.xml", `</Policy>`, ``, "no well-formed policy"},
		{"IIA004Special.txt", `rejected`, `accepted`, "do not load"},
		{"IIA004Response.xml", `syntax-error`, `processing-error`, "- status"},
		{"IIC003Response.xml", `>Indeterminate<`, `>Permit<`, "- decision Permit"},
		{"IIC003Request.xml", `#string`, `#integer`, "+ status " + xacml.StatusSyntaxError},
		{"IIE003PolicyId2.xml", `#integer`, `#string`, "must be refused"},
		{"IIE003PolicyId1.xml", `Effect="Permit"`, `Effect="Allow"`, "do not load"},

		// Cases with errata.
		{"IIIA002Response.xml", `FulfillOn="Deny"`, `FulfillOn="Permit"`, `stray attribute "FulfillOn"`},
		{"IIIA002Response.xml", `>assignment1<`, `>other<`, `"other"`},
		{"IIIC002Response.xml", `child2`, `child3`, "child3"},
		{"IIIC003Response.xml", `(?s)"urn:root"(.*?)"urn:root:child1"`, `"urn:root:child1"$1"urn:root"`, "in a Result"},
		{"IIIE303Response.xml", `Hilbert`, `Hibbert`, "Hilbert"},
		{"IIIE303Response.xml", `subject2`, `subject1`, "repeats the xml:id"},
		{"IIIE301Response.xml", `record\[2\]`, `record[3]`, "record[3]"},
		{"IIIA030Response.xml", `"abc"`, `"abd"`, "abd"},
		{"IIA022Request.xml", `xmlns:md="`, `${0}x`, `"xhttp`},
		{"IIA023Response.xml", `-14:30`, `-13:30`, "+ decision Indeterminate"},
		{"IIA023Request.xml", `>56<`, `>57<`, `"57"`},
		{"IID029Policy1.xml", `>write<`, `>read<`, "+ decision Indeterminate"},
		{"IIIG300Response.xml", `policy4`, `policy5`, "policy5"},
		{"IIIG300Policy.xml", `Effect="Permit"`, `Effect="Deny"`, "- obligation"},
		{deprecated + "IIIG001dResponse.xml", `>Indeterminate<`, `>Deny<`, "- decision Deny"},
		{deprecated + "IIIG001dResponse.xml", `= Permit`, `= Deny`, "- decision Deny"},
		{deprecated + "IIIG001dPolicy.xml", `>18<`, `>19<`, "+ decision NotApplicable"},
	}
}

// copyOf returns a suite of the one case that a file belongs to.
func copyOf(t *testing.T, suite fs.FS, file string) fstest.MapFS {
	t.Helper()
	name := caseName{caseFolder(suite, file), regexp.MustCompile(`^[A-Z]+\d+d?`).FindString(path.Base(file))}
	copied := fstest.MapFS{}
	c := mustRead(t, suite, name)
	for file, text := range c.files {
		copied[c.path(file)] = &fstest.MapFile{Data: []byte(text)}
	}
	return copied
}

func (m mutation) apply(t *testing.T, suite fstest.MapFS) {
	t.Helper()
	pattern, text := regexp.MustCompile(m.pattern), string(suite[m.file].Data)
	match := pattern.FindStringSubmatchIndex(text)
	if match == nil {
		t.Fatalf("%s has no %s", m.file, m.pattern)
	}
	suite[m.file].Data = append(pattern.ExpandString([]byte(text[:match[0]]), m.replacement, text, match), text[match[1]:]...)
}

func TestAChangedFileFailsItsCase(t *testing.T) {
	published := oasis(t)
	inBothFormats(t, func(t *testing.T, options Options) {
		for _, m := range mutations() {
			suite := copyOf(t, published, m.file)
			if report, text := mustRun(t, suite, options); report.Failed() != 0 {
				t.Fatalf("the copy fails before it is changed:\n%s", text)
			}
			m.apply(t, suite)
			if report, text := mustRun(t, suite, options); report.Failed() != 1 || !strings.Contains(text, m.wantInReport) {
				t.Errorf("%+v gave\n%s", m, text)
			}
		}
	})
}

func TestACaseNeedsEachOfItsFiles(t *testing.T) {
	published := oasis(t)
	for _, name := range []string{"IIA002", "IIA004", "IID030", "IIE001", "IIE003", "IIIC002"} {
		for file := range copyOf(t, published, name) {
			// These only describe what the other files do.
			if file == pipFile && name != "IIA002" || file == "IID030Special.txt" || file == "IIE001Special.txt" {
				continue
			}
			suite := copyOf(t, published, name)
			delete(suite, file)
			if report, text := mustRun(t, suite, Options{}); report.Failed() != 1 {
				t.Errorf("%s without %s gave\n%s", name, file, text)
			}
		}
	}
}
