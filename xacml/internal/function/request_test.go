package function

import (
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// fakeRequest is a Request with a document for each category. It permits the
// categories that it has.
type fakeRequest map[string]*xpath.Node

func (c fakeRequest) Content(category string) *xpath.Node { return c[category] }

func (c fakeRequest) Permitted(category, attributesXML string) (bool, *status.Status) {
	if attributesXML != "<Attribute/>" {
		return false, status.Syntax("bad XML")
	}
	return c[category] != nil, nil
}

var namespaces = map[string]string{"p": "urn:p"}

func envWithContent(t *testing.T) *Env {
	documents := fakeRequest{}
	for _, category := range []string{request.Resource, "urn:twin"} {
		document, err := xpath.ReadDocument(`<r><a id="1"><b/></a><a><c xmlns="urn:p"/></a><d/></r>`)
		if err != nil {
			t.Fatal(err)
		}
		documents[category] = document
	}
	env := newEnv(t)
	env.Request = documents
	return env
}

func expression(t *testing.T, text, category string) value.Bag {
	v, err := value.NewXPath(text, category, namespaces)
	if err != nil {
		t.Fatal(err)
	}
	return value.Bag{v}
}

func TestNodeFunctions(t *testing.T) {
	for call, want := range map[string]string{
		"count //a":            "2",
		"count //p:c|//a/@id":  "2",
		"count //c":            "0",
		"count 1+1":            "xpath-node-count: " + xpath.ErrNotNodes.Error(),
		"equal //a /r/*[2]":    "true",
		"equal //b|//d //a|/r": "false",
		"equal //b|//d /r/*":   "true",
		"equal //x //x":        "false",
		"match //a //a":        "true",
		"match //a //p:c":      "true",
		"match //a //@id":      "true",
		"match //b //a":        "false",
		"match //a /r|//d":     "false",
	} {
		words := strings.Fields(call)
		name, env := "xpath-node-"+words[0], envWithContent(t)
		var expressions, texts []value.Bag
		for _, text := range words[1:] {
			expressions, texts = append(expressions, expression(t, text, request.Resource)), append(texts, bagOf(t, value.String, text))
		}
		deprecated := standard.Lookup(v1+name).InScope(namespaces, request.Resource)
		constants, _ := prepared(deprecated, texts)
		for _, got := range []string{
			outcome(env.Call(standard.Lookup(v3+name), expressions)), outcome(env.Call(deprecated, texts)), outcome(env.Call(deprecated, constants)),
		} {
			if got != want {
				t.Errorf("%s: got %s, want %s", call, got, want)
			}
		}
	}
}

func TestNodesOfOtherCategories(t *testing.T) {
	for _, c := range []struct {
		name       string
		categories []string
		want       string
	}{
		{"count", []string{"urn:absent"}, "0"},
		{"equal", []string{"urn:absent", "urn:absent"}, "false"},
		{"equal", []string{request.Resource, "urn:twin"}, "false"},
		{"match", []string{request.Resource, "urn:twin"}, "false"},
		{"match", []string{"urn:twin", "urn:twin"}, "true"},
	} {
		var args []value.Bag
		for _, category := range c.categories {
			args = append(args, expression(t, "//*", category))
		}
		if got := outcome(envWithContent(t).Call(standard.Lookup(v3+"xpath-node-"+c.name), args)); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func TestBadXPathInAString(t *testing.T) {
	f, args := bindText(t, "xpath-node-count //a(")
	if _, ok := prepared(f, args); ok {
		t.Error("it is not refused as a constant")
	}
	if _, failure := envWithContent(t).Call(f, args); failure == nil || !isStatus(failure, "processing-error", "is not a valid xpathExpression") {
		t.Errorf("got status %v", failure)
	}
}

func TestAccessPermitted(t *testing.T) {
	for args, want := range map[string]string{"urn:twin <Attribute/>": "true", "urn:absent <Attribute/>": "false", "urn:twin <": "bad XML"} {
		if got := outcome(envWithContent(t).Call(bindText(t, "access-permitted "+args))); got != want {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
	}
}
