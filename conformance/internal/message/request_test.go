package message

import (
	"strings"
	"testing"
)

func TestRequestToJSON(t *testing.T) {
	const request = `<x:Request xmlns:x="` + Namespace + `" xmlns:p="outer" xmlns="d" ReturnPolicyIdList="1" CombinedDecision="false">
		<x:RequestDefaults><x:XPathVersion> v </x:XPathVersion></x:RequestDefaults>
		<x:Attributes Category="c" xml:id="i">
			<x:Content> <p:a xmlns:x="inner"><!--kept--></p:a> </x:Content>
			<x:Attribute AttributeId="a" Issuer="s" IncludeInResult="true">
				<x:AttributeValue DataType="` + typeInteger + `">+01</x:AttributeValue>
				<x:AttributeValue DataType="` + typeInteger + `">bad</x:AttributeValue>
				<x:AttributeValue DataType="` + typeDouble + `">.50</x:AttributeValue>
				<x:AttributeValue DataType="` + typeDouble + `">-0</x:AttributeValue>
				<x:AttributeValue DataType="` + typeDouble + `">INF</x:AttributeValue>
			</x:Attribute>
			<x:Attribute>
				<x:AttributeValue DataType="` + typeBoolean + `">0</x:AttributeValue>
				<x:AttributeValue DataType="` + typeXPath + `" XPathCategory="c">child::p:a</x:AttributeValue>
			</x:Attribute>
		</x:Attributes>
		<x:MultiRequests><x:RequestReference><x:AttributesReference ReferenceId="i"/></x:RequestReference></x:MultiRequests>
	</x:Request>`
	const want = `{"Request":{"ReturnPolicyIdList":true,"CombinedDecision":false,"XPathVersion":"v","Category":[{"CategoryId":"c","Id":"i",` +
		`"Content":"<p:a xmlns=\"d\" xmlns:p=\"outer\" xmlns:x=\"inner\"><!--kept--></p:a>","Attribute":[` +
		`{"AttributeId":"a","Issuer":"s","IncludeInResult":true,"DataType":"` + typeInteger + `","Value":[1,"bad"]},` +
		`{"AttributeId":"a","Issuer":"s","IncludeInResult":true,"DataType":"` + typeDouble + `","Value":[0.5,-0.0,"INF"]},` +
		`{"DataType":"` + typeBoolean + `","Value":false},` +
		`{"DataType":"` + typeXPath + `","Value":{"XPathCategory":"c","Namespaces":[{"Prefix":"p","Namespace":"outer"}],"XPath":"child::p:a"}}]}],` +
		`"MultiRequests":{"RequestReference":[{"ReferenceId":["i"]}]}}}`
	data, err := RequestToJSON([]byte(request))
	if got := strings.NewReplacer(`\u003c`, "<", `\u003e`, ">").Replace(string(data)); err != nil || got != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
}

func TestRequestToJSONDropsNothing(t *testing.T) {
	for inner, want := range map[string]string{
		`<Attributes Kind="c"/>`:                               `stray attribute "Kind"`,
		`<Attributes><Content><a/><b/></Content></Attributes>`: "must hold one element",
	} {
		_, err := RequestToJSON([]byte(`<Request xmlns="` + Namespace + `">` + inner + `</Request>`))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", inner, err, want)
		}
	}
}
