package policytest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

func requestKeys() []string {
	return []string{"subject", "action", "resource", "environment", "categories", "content"}
}

// A request holds the attributes and Content given by a case, or by a file's defaults.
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
	if r.isNull(n) {
		return ""
	}
	return r.nonEmpty(n)
}

// withDefaults builds the XACML request, taking from defaults whatever q does not mention.
func (q request) withDefaults(defaults request) *xacml.Request {
	categories := map[string]xacml.Category{}
	own := map[[2]string]bool{}
	for i, a := range slices.Concat(q.attributes, defaults.attributes) {
		key := [2]string{a.category, a.ID}
		isOwn := i < len(q.attributes)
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

// An attribute is one that a test file gives. It has no values if the file says null, which
// overrides a default.
type attribute struct {
	xacml.Attribute
	category string
	key      *yaml.Node
}

// attributes reads a mapping of names to values.
func (r *reader) attributes(category string, n *yaml.Node) (attributes []attribute) {
	seen := map[[2]string]bool{}
	for _, p := range r.pairs(n) {
		a := r.attribute(category, p)
		key := [2]string{a.ID, a.Issuer}
		if seen[key] && a.ID != "" {
			r.errorf(p.key, "the attribute %.100q is given twice", a.ID)
		}
		seen[key] = true
		attributes = append(attributes, a)
	}
	return attributes
}

func (r *reader) attribute(category string, p pair) attribute {
	a := attribute{category: category, key: p.key}
	dataType := ""
	values := p.value
	if r.isMapping(values) {
		f := r.fields(values, "value", "type", "issuer")
		if f["value"] == nil {
			r.errorf(values, `an attribute that is written as a mapping needs a "value"`)
		}
		values = f["value"]
		dataType = r.nonEmpty(f["type"])
		a.Issuer = r.nonEmpty(f["issuer"])
	}
	var err error
	if a.ID, dataType, err = r.policies.attribute(category, p.name, dataType); err != nil {
		r.errorf(p.key, "%v", err)
		return a
	}
	for _, l := range r.literals(values) {
		v, err := r.engine.ParseValue(dataType, l.text)
		if err != nil {
			r.errorf(l.node, "%.100s: %v", p.name, err)
			continue
		}
		a.Values = append(a.Values, v)
	}
	return a
}

// A literal is a value whose data type is not known yet.
type literal struct {
	text string
	node *yaml.Node
}

// literals reads one value, a list of them, or null for none.
func (r *reader) literals(n *yaml.Node) (literals []literal) {
	if r.isNull(n) {
		return nil
	}
	for _, item := range r.list(n) {
		if text, ok := r.scalar(item); ok {
			literals = append(literals, literal{text, item})
		}
	}
	return literals
}

// attributeNames resolves the short names of attributes as pdpd eval does, but refuses a
// name that no policy reads: in a test, a misspelt name would act as a missing attribute.
type attributeNames struct{ shorthand.Names }

// standardIDs are the string attributes that a request may have even if no policy reads
// them. The first of a category is also called "id".
var standardIDs = map[string][]string{
	xacml.AccessSubject: {xacml.SubjectID, xacml.Role},
	xacml.Resource:      {xacml.ResourceID},
	xacml.Action:        {xacml.ActionID},
}

// attribute returns the identifier that a name stands for, and its data type
// unless that is given.
func (n attributeNames) attribute(category, name, givenType string) (id, dataType string, err error) {
	id, err = n.Identifier(category, name, standardIDs[category])
	if err != nil || givenType != "" {
		return id, givenType, err
	}
	switch types := n.Types(category, id); {
	case len(types) == 1:
		return id, types[0], nil
	case len(types) > 1:
		return "", "", fmt.Errorf("the policies read %.100q as %s and as %s: say which, with {type: %[2]s, value: …}", name, shorthand.LastPart(types[0]), shorthand.LastPart(types[1]))
	case slices.Contains(standardIDs[category], id):
		return id, xacml.TypeString, nil
	}
	return "", "", fmt.Errorf("no policy reads the %.100s attribute %.100q%s; to give it anyway, write {type: string, value: …}",
		cmp.Or(categoryNames[category], category), name, n.suggestions(category))
}

// suggestions lists the short names of a category, if they are few enough to help.
func (n attributeNames) suggestions(category string) string {
	known := n.Suggestions(category)
	if len(known) == 0 {
		return ""
	}
	return fmt.Sprintf(" (they read %.300s)", strings.Join(known, ", "))
}

var categoryNames = map[string]string{
	xacml.AccessSubject: "subject", xacml.Resource: "resource", xacml.Action: "action", xacml.Environment: "environment",
}
