package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/markup"
	"github.com/trucon/trucon/xacml/internal/schema"
)

// A converter edits a document whose structure the parser has found sound.
type converter struct {
	*markup.Document
	from   schema.Version
	report *diagnostic.Report
}

func (c *converter) convert(e *etree.Element) {
	if e.Tag == "Description" && len(e.ChildElements()) > 0 { // the schema allows only text
		c.SetText(e, markup.Text(e))
	}
	if c.from != schema.V3 {
		c.upgrade(e)
	}
	c.mendAttributes(e)
	if e.Tag == "XPathVersion" && strings.EqualFold(strings.TrimSpace(markup.Text(e)), schema.XPath1) {
		c.SetText(e, schema.XPath1)
	}
	for _, child := range e.ChildElements() {
		c.convert(child)
	}
	mendChildren(e)
}

// upgrade gives an element of XACML 1.x or 2.0 its name and attributes in 3.0.
func (c *converter) upgrade(e *etree.Element) {
	c.upgradeNamespaces(e)
	switch tag := e.Tag; {
	case hasKind(tag, "s"):
		e.Tag = "AnyOf"
	case hasKind(tag, ""):
		e.Tag = "AllOf"
	case hasKind(tag, "Match"):
		e.Tag = "Match"
		c.upgradeCall(e, "MatchId")
	case hasKind(tag, "AttributeDesignator"):
		upgradeDesignator(e)
	case tag == "AttributeSelector":
		c.upgradeSelector(e)
	case tag == "Apply", tag == "Function":
		c.upgradeCall(e, "FunctionId")
	case tag == "Condition" && attribute(e, "FunctionId") != "":
		c.Wrap(e, "Apply").CreateAttr("FunctionId", attribute(e, "FunctionId"))
	case tag == "Obligations":
		e.Tag = "ObligationExpressions"
	case tag == "Obligation":
		e.Tag = "ObligationExpression"
	case tag == "AttributeAssignment":
		c.upgradeAssignment(e)
	}
}

// hasKind reports whether tag is Subject, Resource, Action or Environment with a suffix.
func hasKind(tag, suffix string) bool {
	kind, found := strings.CutSuffix(tag, suffix)
	return found && schema.CategoryOf(kind) != ""
}

func (c *converter) upgradeNamespaces(e *etree.Element) {
	scope := c.Origin(e).Scope
	e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool { return a.Space != "" && scope[a.Space] == markup.SchemaInstance })
	for i := range e.Attr {
		if a := &e.Attr[i]; isDeclaration(a) && a.Value == c.from.PolicyNamespace() {
			a.Value = schema.Namespace
		}
	}
}

func upgradeDesignator(e *etree.Element) {
	category := schema.CategoryOf(strings.TrimSuffix(e.Tag, "AttributeDesignator"))
	if category == schema.AccessSubject {
		category = cmp.Or(attribute(e, "SubjectCategory"), category)
	}
	e.Tag = "AttributeDesignator"
	keepOnly(e, "AttributeId", "DataType", "Issuer", "MustBePresent")
	e.Attr = slices.Insert(e.Attr, 0, etree.Attr{Key: "Category", Value: category})
}

func (c *converter) upgradeAssignment(e *etree.Element) {
	literal := c.Wrap(e, "AttributeValue")
	for _, name := range []string{"DataType", "XPathCategory"} {
		if text := attribute(e, name); text != "" {
			literal.CreateAttr(name, text)
		}
	}
	e.Tag = "AttributeAssignmentExpression"
	keepOnly(e, "AttributeId")
}
