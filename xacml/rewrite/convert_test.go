package rewrite_test

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
	"github.com/trucon/trucon/xacml/rewrite"
)

var samples = []string{"version1", "version2", "version3"}

func sample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestConvert(t *testing.T) {
	for _, name := range samples {
		got, _, err := rewrite.Convert(name, sample(t, name+".xml"))
		if err != nil || !bytes.Equal(got, sample(t, name+".converted.xml")) {
			t.Errorf("%s gave %v\n%s", name, err, got)
		}
	}
}

func TestConvertedSamplesValidate(t *testing.T) {
	xmllint, schema := testenv.Tool(t, "xmllint"), testenv.Shared(t, "spec/xacml-core-v3-schema-wd-17.xsd")
	for _, name := range samples {
		command := exec.CommandContext(t.Context(), xmllint, "--nonet", "--noout", "--schema", schema, "testdata/"+name+".converted.xml")
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
	}
}

func TestConvertRefuses(t *testing.T) {
	text := string(sample(t, "version2.xml"))
	for _, c := range []struct{ old, changed, want string }{
		{"c:Resource/c:ResourceContent/md:record/@owner", "c:Subject/@SubjectCategory", `f:21:13: error: cannot convert the XPath "c:Subject/@SubjectCategory"`},
		{".//md:secret", "//x:Rule", "the policy's own namespace"},
		{`#string">.//md:secret`, `#string" xmlns:here="urn:here">../here:secret`, "declare its prefixes outside the call"},
		{`Effect="Permit"`, `Effect="Allow"`, `Effect must be "Permit" or "Deny"`},
		{"</x:Policy>", "", "without the end tag"},
	} {
		got, _, err := rewrite.Convert("f", []byte(strings.Replace(text, c.old, c.changed, 1)))
		if got != nil || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gave %v, want %q", c.changed, err, c.want)
		}
	}
}

func TestConvertKeepsCallsThatLeaveTheContent(t *testing.T) {
	got, warnings, err := rewrite.Convert("f", []byte(strings.Replace(string(sample(t, "version2.xml")), ".//md:secret", "c:Subject", 1)))
	if err != nil || !strings.Contains(string(got), "1.0:function:xpath-node-match") || !strings.Contains(warnings.Error(), "keeps its deprecated identifier") {
		t.Errorf("got %v, the warnings %q and\n%s", err, warnings.Error(), got)
	}
}

func FuzzConvert(f *testing.F) {
	for _, name := range samples {
		f.Add(sample(f, name+".xml"))
	}
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		once, _, err := rewrite.Convert("f", data)
		if err != nil {
			return
		}
		if twice, _, err := rewrite.Convert("f", once); err != nil || !bytes.Equal(once, twice) {
			t.Errorf("%s became %s; error %v", once, twice, err)
		}
		_, before := engine.Compile(xacml.Document{Data: data})
		if _, after := engine.Compile(xacml.Document{Data: once}); (before == nil) != (after == nil) {
			t.Errorf("loading gave %v, and after converting %v", before, after)
		}
	})
}
