package api

import (
	"bytes"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/trucon/trucon/internal/format/problem"
)

var (
	document = sync.OnceValue(func() any { return must(jsonschema.UnmarshalJSON(strings.NewReader(openAPI))) })
	compiler = sync.OnceValue(func() *jsonschema.Compiler {
		c := jsonschema.NewCompiler()
		c.AssertFormat()
		return must(c, c.AddResource("urn:openapi", document()))
	})
)

// openAPIAt returns the object at a place in the document, or nil.
func openAPIAt(place ...string) map[string]any {
	object, _ := document().(map[string]any)
	for _, name := range place {
		object, _ = object[name].(map[string]any)
	}
	return object
}

func TestOpenAPIHasExactlyTheRoutes(t *testing.T) {
	documented := map[string][]string{}
	want := map[string][]string{}
	for path := range openAPIAt("paths") {
		for method := range openAPIAt("paths", path) {
			if method != "parameters" {
				documented[strings.ToUpper(method)+" "+path] = append(parameterNames(openAPIAt("paths", path)), parameterNames(openAPIAt("paths", path, method))...)
			}
		}
	}
	for _, r := range routes() {
		var names []string
		for segment := range strings.SplitSeq(r.path, "/") {
			if strings.HasPrefix(segment, "{") {
				names = append(names, "path "+strings.Trim(segment, "{}"))
			}
		}
		for _, name := range r.parameters {
			names = append(names, "query "+name)
		}
		want[r.method+" "+Prefix+r.path] = names
	}
	if len(want) != len(routes()) || !maps.EqualFunc(documented, want, slices.Equal) {
		t.Errorf("the document has\n%q\nand the table has\n%q", documented, want)
	}
}

func parameterNames(owner map[string]any) (names []string) {
	list, _ := owner["parameters"].([]any)
	for _, item := range list {
		p := openAPIAt(strings.Split(item.(map[string]any)["$ref"].(string), "/")[1:]...)
		if p["in"] != "header" {
			names = append(names, p["in"].(string)+" "+p["name"].(string))
		}
	}
	return names
}

// operation returns the place of a request's operation, or nil.
func (w *fixture) operation(r *http.Request) []string {
	found, _, err := w.handler.router.find(http.Header{}, r)
	if err != nil {
		return nil
	}
	return []string{"paths", Prefix + found.path, strings.ToLower(found.method)}
}

func (w *fixture) checkResponse(r *http.Request, got *httptest.ResponseRecorder) {
	w.Helper()
	place := []string{"components", "responses", "Problem"}
	if got.Code < 400 {
		place = append(w.operation(r), "responses", strconv.Itoa(got.Code))
	} else if status := decodeBody[problem.Details](got).Status; status != got.Code {
		w.Errorf("a %d says that it is a %d", got.Code, status)
	}
	if openAPIAt(place...) == nil {
		w.Errorf("%q is not documented", place)
	}
	if got.Code != http.StatusNoContent {
		contentType, _, _ := strings.Cut(got.Header().Get("Content-Type"), ";")
		w.checkContent(append(place, "content", contentType), got.Body.Bytes())
	}
}

func (w *fixture) checkRequest(r *http.Request, body string) {
	w.Helper()
	place := append(w.operation(r), "requestBody", "content")
	if body != "" && openAPIAt(place...) == nil {
		w.Errorf("%q is not documented", place)
	}
	for contentType := range openAPIAt(place...) {
		w.checkContent(append(place, contentType), []byte(body))
	}
}

func (w *fixture) checkContent(place []string, body []byte) {
	w.Helper()
	values := [][]byte{body}
	switch contentType := place[len(place)-1]; {
	case openAPIAt(place...) == nil:
		w.Fatalf("%q is not documented", place)
	case contentType == jsonLines:
		values = slices.Collect(bytes.Lines(body))
	case !strings.HasSuffix(contentType, "json"):
		return
	}
	pointer := "urn:openapi#"
	for _, name := range place {
		pointer += "/" + url.PathEscape(strings.ReplaceAll(name, "/", "~1"))
	}
	schema := must(compiler().Compile(pointer + "/schema"))
	for _, value := range values {
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(value)))); err != nil {
			w.Errorf("%.500s does not fit %q: %v", value, place, err)
		}
	}
}
