package message

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func response(results string) string {
	return `<Response xmlns="` + Namespace + `">` + results + `</Response>`
}

func mustReadXML(t *testing.T, document string) []Result {
	t.Helper()
	results, err := ReadXML([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestDiff(t *testing.T) {
	const permit, deny = `<Result><Decision>Permit</Decision></Result>`, `<Result><Decision>Deny</Decision></Result>`
	obliged := func(ids ...string) string {
		return `<Result><Decision>Permit</Decision><Obligations><Obligation ObligationId="` +
			strings.Join(ids, `"/><Obligation ObligationId="`) + `"/></Obligations></Result>`
	}
	failed := func(more string) string {
		return `<Result><Decision>Indeterminate</Decision><Status><StatusCode Value="s"/>` + more + `</Status></Result>`
	}
	const detail = `<StatusDetail><MissingAttributeDetail AttributeId="a" Category="c" DataType="t"/></StatusDetail>`
	for _, test := range []struct{ want, got, diff string }{
		{permit + deny, deny + permit, ""},
		{obliged("a", "b"), obliged("b", "a"), ""},
		{obliged("a", "a"), obliged("a"), "- obligation \"a\"\n"},
		{obliged("a"), deny, "- decision Permit\n+ decision Deny\n"},
		{permit + permit + deny, permit + deny + deny, "in a Result:\n- decision Permit\n+ decision Deny\n"},
		{permit, permit + permit, "- 1 Results\n+ 2 Results\nin a Result:\n+ decision Permit\n+ status " + statusOK + "\n"},
		{failed(""), failed("<StatusMessage>m</StatusMessage>" + detail), ""},
		{failed(detail), failed("<StatusMessage>m</StatusMessage>"), "- missing \"a\" category \"c\" of type \"t\"\n  status message: m\n"},
	} {
		if diff := Diff(mustReadXML(t, response(test.want)), mustReadXML(t, response(test.got))); diff != test.diff {
			t.Errorf("%+v gave %q", test, diff)
		}
	}
}

func TestReadXMLIgnoresHowADocumentIsSpelt(t *testing.T) {
	const plain = `<Result><Decision>Permit</Decision><Obligations><Obligation ObligationId="o">` +
		`<AttributeAssignment AttributeId="a" DataType="` + typeString + `">a &lt;b</AttributeAssignment></Obligation></Obligations></Result>`
	want := mustReadXML(t, response(plain))
	for name, document := range map[string]string{
		"prefixes":                strings.NewReplacer("</", "</q:", "<", "<q:", "xmlns=", "xmlns:q=").Replace(response(plain)),
		"CDATA and comments":      response(strings.Replace(plain, "a &lt;b", "a<!--c--> <![CDATA[<b]]>", 1)),
		"processing instructions": "<?first?>" + response(strings.NewReplacer("<Decision>", "<?Decision Deny?><Decision>", "<Att", "<?a?><Att").Replace(plain)),
	} {
		if diff := Diff(want, mustReadXML(t, document)); diff != "" {
			t.Errorf("with %s:\n%s", name, diff)
		}
	}
}

func TestReadXMLEncodings(t *testing.T) {
	document := response(`<Result><Decision>é</Decision></Result>`)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + document)
	if err != nil {
		t.Fatal(err)
	}
	latin1 := `<?xml version="1.0" encoding="ISO-8859-1"?>` + strings.Replace(document, "é", "\xe9", 1)
	for _, encoded := range []string{"\ufeff" + document, utf16, latin1} {
		if got := mustReadXML(t, encoded)[0].decision; got != "é" {
			t.Errorf("%q gave %q", encoded, got)
		}
	}
}

func TestReadXMLErrors(t *testing.T) {
	const result = `<Result><Decision>Deny</Decision></Result>`
	for _, test := range []struct{ document, want string }{
		{"", "one root"},
		{response(result) + response(result), "one root"},
		{"<Response/>", "not an XACML 3.0 Response"},
		{"<!DOCTYPE a><a/>", "DOCTYPE"},
		{`<?xml version="1.0" encoding="none"?><a/>`, "unknown encoding"},
		{`<a b="" b=""/>`, "repeats the attribute"},
		{strings.Repeat("<a>", maxDepth+1), "limit"},
		{response("\n<Result/>"), "line 2: Result lacks the element Decision"},
		{response(`<Result><Decision/><Decision/></Result>`), "repeats the element Decision"},
		{response(`<Result xmlns="other"/>`), "namespace"},
		{response(result + "text"), "stray text"},
		{response(result + "<![CDATA[text]]>"), "stray text"},
		{"text" + response(result), "one root"},
		{response("<!--\n\n-->\n\n<Result\n/>"), "line 5: Result lacks"},
		{response(`<Result><?Decision Deny?></Result>`), "lacks the element Decision"},
		{response(`<Result><Decision/><Status><StatusCode xmlns:x="` + Namespace + `" xmlns="` + Namespace + `" x:Value="s"/></Status></Result>`), "lacks the attribute Value"},
	} {
		if _, err := ReadXML([]byte(test.document)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%.60q: got %v, want %q", test.document, err, test.want)
		}
	}
}

func TestReadJSONErrors(t *testing.T) {
	assigned := func(dataType, value string) string {
		return `{"Response":[{"Obligations":[{"AttributeAssignment":[{"DataType":"` + dataType + `","Value":` + value + `}]}]}]}`
	}
	for _, test := range []struct{ document, want string }{
		{`{"Response":[]} {}`, "not a JSON document"},
		{`{"Response":[{"Verdict":"Permit"}]}`, "unknown field"},
		{assigned(typeInteger, `"1"`), "wrong JSON type"},
		{assigned(typeBoolean, `"true"`), "wrong JSON type"},
		{assigned(typeString, `1`), "wrong JSON type"},
		{assigned(typeXPath, `"/a"`), "cannot unmarshal"},
	} {
		if _, err := ReadJSON([]byte(test.document)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", test.document, err, test.want)
		}
	}
}
