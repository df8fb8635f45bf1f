package request

// This file reads the requests of XACML 1.x and 2.0. Sections are those of 2.0.

import (
	"bytes"
	"slices"

	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

var (
	requestDocument = NewName(schema.RequestDocument)
	resourceID      = NewName("urn:oasis:names:tc:xacml:1.0:resource:resource-id")
)

// DetectVersion returns the XACML version of a request that may be malformed or cut short.
func DetectVersion(data []byte) schema.Version {
	const maxBytes = 16 << 10
	// Dropping the zero bytes turns the ASCII characters of UTF-16 and UTF-32 into UTF-8.
	start := bytes.ReplaceAll(data[:min(len(data), maxBytes)], []byte{0}, nil)
	start = bytes.ToValidUTF8(start[max(0, bytes.IndexAny(start, "<{")):], nil)
	var s xmlscan.Scanner
	s.Reset(string(start))
	if s.Child() {
		version, _ := schema.VersionOf(s.Name.Space)
		return version
	}
	for _, version := range []schema.Version{schema.V3, schema.V2, schema.V1} {
		if bytes.HasPrefix(start, []byte("<")) && bytes.Contains(start, []byte(version.ContextNamespace())) {
			return version
		}
	}
	return schema.V3
}

// readLegacyRequest follows §6.1, but takes an absent element for an empty one.
func (x *xmlReader) readLegacyRequest() {
	x.allowAttrs()
	start, positions := x.Offset, map[Name]int{}
	var categories []Category
	for x.child("Subject", "Resource", "Action", "Environment") {
		element, offset := x.Name.Local, x.Offset
		c := x.readLegacyCategory()
		switch i, repeated := positions[c.Name]; {
		case len(categories) == maxCategories:
			x.Failf(offset, "%s", tooManyCategories)
		case !repeated, element == "Resource": // each resource gets its own decision (§6.3)
			positions[c.Name] = len(categories)
			categories = append(categories, c)
		case element == "Subject": // Subjects of one category are merged (§5.38)
			categories[i].Attributes = append(categories[i].Attributes, c.Attributes...)
		default:
			x.Failf(offset, "Request may have only one %s element", element)
		}
	}
	if len(categories) == 0 {
		x.Failf(start, "Request needs a Subject, Resource, Action or Environment element")
	}
	for _, c := range categories {
		x.request.AddCategory(c)
	}
}

func (x *xmlReader) readLegacyCategory() Category {
	c := Category{Name: NewName(x.legacyCategoryID())}
	children := []string{"Attribute", "ResourceContent"}
	if c.Name != resource {
		children = children[:1]
	}
	for x.child(children...) {
		switch {
		case x.Name.Local == "Attribute":
			x.readLegacyAttribute()
		case c.Content != nil:
			x.Failf(x.Offset, "Resource may have only one ResourceContent element")
		default:
			c.Content = xpath.ReadMixed(&x.Scanner)
		}
	}
	c.Attributes = x.takeAttributes()
	return c
}

func (x *xmlReader) legacyCategoryID() string {
	if x.Name.Local != "Subject" {
		x.allowAttrs()
		return schema.CategoryOf(x.Name.Local)
	}
	x.allowAttrs("SubjectCategory")
	id, found := x.Attr("SubjectCategory")
	if !found {
		return schema.AccessSubject
	}
	id = value.TrimSpace(id)
	if !schema.IsSubjectCategory(id) {
		x.Failf(x.Offset, "%s cannot be a SubjectCategory", source.Quote(id))
	}
	return id
}

func (x *xmlReader) readLegacyAttribute() {
	x.allowAttrs("AttributeId", "DataType", "Issuer", "IssueInstant") // IssueInstant is from 1.x, and is ignored
	a, dataType := Attribute{Name: NewName(x.requiredAttr("AttributeId"))}, x.requiredAttr("DataType")
	a.Issuer, _ = x.Attr("Issuer")
	syntax := x.syntax(a.Name, dataType)
	x.oneOrMore("AttributeValue", func() { x.addValue(a.Name, syntax) })
	x.endAttribute(a)
}

// finishLegacy marks each resource-id to be returned if there may be several Results.
// If the request is about one resource, it adds the whole document for XPath to read.
func (r *Request) finishLegacy(text string) {
	resources, hasScope := 0, false
	for i := range r.Categories {
		if c := &r.Categories[i]; c.Name == resource {
			resources++
			hasScope = hasScope || slices.ContainsFunc(c.Attributes, func(a Attribute) bool {
				return c.IsScope(&a) && value.TrimSpace(a.Values[0].Literal()) != "Immediate"
			})
			if r.Multiple {
				c.returnResourceID()
			}
		}
	}
	if resources <= 1 && !hasScope {
		r.Categories = append(r.Categories, Category{Name: requestDocument, Content: xpath.Deferred(text)})
	}
}

func (c *Category) returnResourceID() {
	for i := range c.Attributes {
		if a := &c.Attributes[i]; a.Name == resourceID {
			a.IncludeInResult, c.Returned = true, true
		}
	}
}
