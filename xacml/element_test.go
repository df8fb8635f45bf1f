package xacml_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/antchfx/xmlquery"

	"github.com/trucon/trucon/xacml"
)

const (
	coreSpace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
	treeType  = `DataType="urn:example:tree"`
)

// describeTree writes out the attributes and content of n, with namespaces in place of prefixes.
func describeTree(n *xmlquery.Node) string {
	var parts []string
	for _, a := range n.Attr {
		if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" && a.Name.Local != "DataType" {
			parts = append(parts, fmt.Sprintf("@{%s}%s=%s", a.NamespaceURI, a.Name.Local, a.Value))
		}
	}
	for _, child := range n.ChildNodes() {
		if child.Type == xmlquery.ElementNode {
			parts = append(parts, fmt.Sprintf("{%s}%s(%s)", child.NamespaceURI, child.Data, describeTree(child)))
		} else {
			parts = append(parts, fmt.Sprintf("%q", child.Data))
		}
	}
	return strings.Join(parts, " ")
}

func withTreeType(parse func(*xmlquery.Node) (any, error)) xacml.Config {
	return xacml.Config{DataTypes: []xacml.DataType{
		{ID: "urn:example:tree", ParseElement: parse, FunctionStem: "urn:example:tree"},
		{ID: "urn:example:text", Parse: func(literal string) (any, error) { return literal, nil }},
	}}
}

var treeConfig = withTreeType(func(n *xmlquery.Node) (any, error) { return describeTree(n), nil })

func treeValue(content string) string {
	return `<AttributeValue ` + treeType + `>` + content + `</AttributeValue>`
}

func requestWith(values ...string) []byte {
	return []byte(requestXML(attributes(xacml.Resource, attribute("a", values...))))
}

func TestElementValuesAreReadAndReturnedWhole(t *testing.T) {
	for name, tt := range map[string]struct{ value, want string }{
		"empty":      {`<AttributeValue ` + treeType + `/>`, ""},
		"attributes": {`<AttributeValue ` + treeType + ` unit='"&#10;' o:k="1"/>`, "@{}unit=\"\n @{urn:outer}k=1"},
		"mixed":      {treeValue(` 1 &lt; <o:b o:c="d">2</o:b>3`), `" 1 < " {urn:outer}b(@{urn:outer}c=d "2") "3"`},
		"inherited":  {treeValue(`<b/>`), "{" + coreSpace + "}b()"},
		"shadowed":   {treeValue(`<o:b xmlns:o="urn:inner"><c xmlns=""/></o:b><o:b/>`), "{urn:inner}b({}c()) {urn:outer}b()"},
		"no default": {`<x:AttributeValue xmlns:x="` + coreSpace + `" xmlns="" ` + treeType + `><b/></x:AttributeValue>`, "{}b()"},
		"prefix taken": {
			`<x:AttributeValue xmlns:x="` + coreSpace + `" xmlns="urn:d" xmlns:xacml="urn:e" ` + treeType + `><b/><xacml:c/></x:AttributeValue>`,
			"{urn:d}b() {urn:e}c()",
		},
	} {
		t.Run(name, func(t *testing.T) {
			withOuter := strings.NewReplacer(xmlns, xmlns+` xmlns:o="urn:outer"`)
			engine := newEngine(t, treeConfig)
			pdp := must(tryLoad(engine, withOuter.Replace(policy(reporting(tt.value)))))
			request := must(engine.ParseRequest([]byte(withOuter.Replace(string(requestWith(tt.value)))), xacml.XML, ""))
			response := pdp.DecideAll(t.Context(), request)
			result := response.Results[0]
			for _, v := range []xacml.Value{result.Obligations[0].Assignments[0].Value, result.Categories[0].Attributes[0].Values[0]} {
				if again := must(engine.ParseValue(v.DataType(), v.String())); v.Native() != tt.want || !again.Equal(v) {
					t.Errorf("read %s, and from its literal %s; want %s", v.Native(), again.Native(), tt.want)
				}
			}

			written := response.Append(nil, xacml.XML)
			document := must(xmlquery.Parse(bytes.NewReader(written)))
			for element, want := range map[string]string{"AttributeValue": tt.want, "AttributeAssignment": strings.TrimSpace("@{}AttributeId=value " + tt.want)} {
				e := document.SelectElement("//*[local-name()='" + element + "']")
				if e.NamespaceURI != coreSpace || e.SelectAttr("xmlns:o") != "urn:outer" || describeTree(e) != want {
					t.Errorf("the %s has %s; want %s, in\n%s", element, describeTree(e), want, written)
				}
			}
		})
	}
}

func TestElementTreeSuitsXMLQuery(t *testing.T) {
	var root *xmlquery.Node
	engine := newEngine(t, withTreeType(func(n *xmlquery.Node) (any, error) {
		root = n
		return true, nil
	}))
	must(engine.ParseRequest(requestWith(treeValue(`<?b?><b xmlns:id="urn:q" id="7">x<!--c--><![CDATA[<y>]]></b>`)), xacml.XML, ""))
	for path, want := range map[string]string{"*": "x<y>", "b[text()='x<y>']/text()": "x<y>", "b/@id": "7", "b/@xmlns:id": "urn:q", "@xmlns": coreSpace} {
		if found := root.SelectElements(path); len(found) != 1 || found[0].InnerText() != want {
			t.Errorf("%s selects %d nodes; want one with %q", path, len(found), want)
		}
	}
}

func TestElementValueCannotSetAnAssignmentsAttributes(t *testing.T) {
	pdp := loadWith(t, treeConfig, policy(reporting(`<AttributeValue `+treeType+` AttributeId="x" Category="y" Issuer="z" unit="m"/>`)))
	written := pdp.DecideAll(t.Context(), new(xacml.Request)).Append(nil, xacml.XML)
	if want := `<AttributeAssignment AttributeId="value" ` + treeType + ` unit="m">`; !bytes.Contains(written, []byte(want)) {
		t.Errorf("want %s in\n%s", want, written)
	}
}

func TestElementValuesInJSON(t *testing.T) {
	const element = `<AttributeValue unit='m'><b xmlns='urn:d'>2</b></AttributeValue>`
	engine := newEngine(t, treeConfig)
	pdp := must(tryLoad(engine, policy(permitIf(apply("urn:example:tree-is-in",
		`<AttributeValue `+treeType+` unit="m" xmlns:d="urn:d"><d:b>2</d:b></AttributeValue>`,
		`<AttributeDesignator Category="`+xacml.Resource+`" AttributeId="a" `+treeType+` MustBePresent="true"/>`)))))
	body := `{"Request":{"Resource":{"Attribute":{"AttributeId":"a","DataType":"urn:example:tree","IncludeInResult":true,"Value":"` + element + `"}}}}`
	written := pdp.DecideAll(t.Context(), must(engine.ParseRequest([]byte(body), xacml.JSON, ""))).Append(nil, xacml.JSON)
	var got struct {
		Response []struct {
			Decision string
			Category []struct{ Attribute []struct{ Value string } }
		}
	}
	if err := json.Unmarshal(written, &got); err != nil || got.Response[0].Decision != "Permit" || got.Response[0].Category[0].Attribute[0].Value != element {
		t.Errorf("got %s, %v; want a Permit that returns %s", written, err, element)
	}
}

func TestElementValuesInXACML2(t *testing.T) {
	const policySpace = "urn:oasis:names:tc:xacml:2.0:policy:schema:os"
	engine := newEngine(t, treeConfig)
	pdp := must(tryLoad(engine, `<Policy xmlns="`+policySpace+`" xmlns:d="urn:d" PolicyId="p" RuleCombiningAlgId="`+denyOverrides+`">
		<Target><Subjects><Subject><SubjectMatch MatchId="urn:example:tree-equal">`+treeValue(`<d:b n="1"/>`)+`
		<SubjectAttributeDesignator AttributeId="a" `+treeType+`/></SubjectMatch></Subject></Subjects></Target>
		<Rule RuleId="r" Effect="Permit"/><Obligations><Obligation ObligationId="o" FulfillOn="Permit">
		<AttributeAssignment AttributeId="v" `+treeType+`><d:c/></AttributeAssignment></Obligation></Obligations></Policy>`))
	for n, want := range map[string]string{
		"1": `<AttributeAssignment xmlns:d="urn:d" AttributeId="v" ` + treeType + `><d:c/></AttributeAssignment>`,
		"2": "<Decision>NotApplicable</Decision>",
	} {
		request := must(engine.ParseRequest([]byte(`<Request xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os"><Subject>
			<Attribute AttributeId="a" `+treeType+`><AttributeValue><b xmlns="urn:d" n="`+n+`"/></AttributeValue></Attribute></Subject></Request>`), xacml.XML, ""))
		if written := pdp.DecideAll(t.Context(), request).Append(nil, xacml.XML); !bytes.Contains(written, []byte(want)) {
			t.Errorf("want %s in\n%s", want, written)
		}
	}
}

func TestBadElementValues(t *testing.T) {
	engine := newEngine(t, withTreeType(func(n *xmlquery.Node) (any, error) {
		switch n.InnerText() {
		case "refuse":
			return nil, errors.New("no such tree")
		case "panic":
			panic("lost")
		}
		return true, nil
	}))
	wantError := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
	}
	deep := strings.Repeat("<b>", 256) + strings.Repeat("</b>", 256)
	for content, want := range map[string]string{
		"<b>refuse</b>": "is not a valid tree: no such tree", "<b>panic</b>": "its parser panicked: lost",
		deep: "nested more than 256 deep", "<p:b/>": "is not declared", "<b>": "does not match",
	} {
		_, err := tryLoad(engine, policy(reporting(treeValue(content))))
		wantError(err, want)
		_, err = engine.ParseRequest(requestWith(treeValue(content)), xacml.XML, "")
		wantError(err, want)
		_, err = engine.ParseValue("urn:example:tree", treeValue(content))
		wantError(err, want)
	}
	for text, want := range map[string]string{
		"": "no root element", "plain": "must be an AttributeValue element", "<b/>": `not "b"`,
		"<AttributeValue/><Decision/>": "a second root", "<!DOCTYPE a><AttributeValue/>": "DOCTYPE",
	} {
		_, err := engine.ParseValue("urn:example:tree", text)
		wantError(err, want)
	}

	var declarations string
	for i := range 60 {
		declarations += fmt.Sprintf(` xmlns:p%d="urn:%s"`, i, strings.Repeat("x", 2000))
	}
	many := bytes.Replace(requestWith(strings.Repeat(treeValue(""), 100)), []byte(xmlns), []byte(xmlns+declarations), 1)
	_, err := engine.ParseRequest(many, xacml.XML, "")
	wantError(err, "too many namespaces are in scope")

	both := treeConfig.DataTypes[0]
	both.Parse = treeConfig.DataTypes[1].Parse
	_, err = xacml.New(xacml.Config{DataTypes: []xacml.DataType{both}})
	wantError(err, "has both a Parse and a ParseElement")
}

func TestOtherTypesGetNoElements(t *testing.T) {
	engine := newEngine(t, treeConfig)
	custom := `<AttributeValue DataType="urn:example:text">a<b>c</b></AttributeValue>`
	for _, v := range []string{custom, str("a<b>c</b>")} {
		if _, err := tryLoad(engine, policy(reporting(v))); err == nil || !strings.Contains(err.Error(), `unexpected element "b" where only text is allowed`) {
			t.Errorf("%s in a policy: got %v", v, err)
		}
	}
	if got := must(engine.ParseRequest(requestWith(custom), xacml.XML, "")).Values(xacml.Resource, "a")[0].String(); got != "ac" {
		t.Errorf("got %q in a request; want the text without its markup", got)
	}
}

func TestCompareReadsElementValues(t *testing.T) {
	engine := newEngine(t, treeConfig)
	revision := func(content string) xacml.Revision {
		text := policy(reporting(treeValue(content)))
		return xacml.Revision{PDP: must(tryLoad(engine, text)), Documents: []xacml.Document{{Name: "0.xml", Data: []byte(text)}}}
	}
	judge := func([]xacml.Category) (xacml.Change, bool) {
		return xacml.Change{Before: xacml.Permit, After: xacml.Permit}, true
	}
	for content, want := range map[string]int{"<b/>": 0, "<c/>": 1} {
		requests, gaps, err := xacml.Compare(t.Context(), revision("<b/>"), revision(content), 1, judge)
		if len(requests) != want || len(gaps) > 0 || err != nil {
			t.Errorf("with %s: got %v, %v, %v; want %d requests", content, requests, gaps, err, want)
		}
	}
}
