package policytest

import (
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/xacml"
)

func requestKeys() []string {
	return []string{"subject", "action", "resource", "environment", "categories", "content"}
}

// A request is what a case, or the defaults of a file, say about the request.
type request struct {
	attributes []attribute
	content    map[string]string // by category
}

func (r *reader) request(f fields) request {
	q := request{content: map[string]string{}}
	for _, c := range [][2]string{{"subject", xacml.AccessSubject}, {"action", xacml.Action}, {"resource", xacml.Resource}} {
		if n := f[c[0]]; n == nil || r.isMapping(n) {
			q.attributes = append(q.attributes, r.attributes(c[1], n)...)
		} else {
			q.attributes = append(q.attributes, r.attribute(c[1], pair{"id", n, n}))
		}
	}
	q.attributes = append(q.attributes, r.attributes(xacml.Environment, f["environment"])...)
	for _, p := range r.pairs(f["categories"]) {
		q.attributes = append(q.attributes, r.attributes(p.name, p.value)...)
	}
	if n := f["content"]; r.isMapping(n) {
		for _, p := range r.pairs(n) {
			q.content[p.name] = r.content(p.value)
		}
	} else if n != nil {
		q.content[xacml.Resource] = r.content(n)
	}
	return q
}

func (r *reader) content(n *yaml.Node) string {
	if r.isNone(n) {
		return ""
	}
	return r.word(n)
}

// over returns the XACML request, with the defaults for whatever q does not mention.
func (q request) over(defaults request) *xacml.Request {
	categories := map[string]xacml.Category{}
	own := map[[2]string]bool{}
	for i, a := range slices.Concat(q.attributes, defaults.attributes) {
		key, isOwn := [2]string{a.category, a.ID}, i < len(q.attributes)
		if len(a.Values) > 0 && (isOwn || !own[key]) {
			categories[a.category] = xacml.Category{Attributes: append(categories[a.category].Attributes, a.Attribute)}
		}
		own[key] = own[key] || isOwn
	}
	for _, content := range []map[string]string{defaults.content, q.content} {
		for id, text := range content {
			categories[id] = xacml.Category{Attributes: categories[id].Attributes, Content: text}
		}
	}
	built := new(xacml.Request)
	for _, id := range slices.Sorted(maps.Keys(categories)) {
		c := categories[id]
		c.ID = id
		built.AddCategory(c)
	}
	return built
}
