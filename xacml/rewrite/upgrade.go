package rewrite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/markup"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A converter edits a document whose structure the reader has found valid.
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
	c.repairAttributes(e)
	if e.Tag == "XPathVersion" && strings.EqualFold(strings.TrimSpace(markup.Text(e)), schema.XPath1) {
		c.SetText(e, schema.XPath1)
	}
	for _, child := range e.ChildElements() {
		c.convert(child)
	}
	repairChildren(e)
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

func (c *converter) upgradeSelector(e *etree.Element) {
	path := c.rebase(e, attribute(e, "RequestContextPath"), c.Origin(e).Scope)
	keepOnly(e, "DataType", "MustBePresent")
	e.Attr = slices.Insert(e.Attr, 0, etree.Attr{Key: "Category", Value: schema.Resource}, etree.Attr{Key: "Path", Value: path})
}

// upgradeCall converts an element that names a function. An XPath function becomes
// that of 3.0, which takes xpathExpressions in place of strings, if it stays in the
// content. Otherwise it keeps its identifier, which 3.0 deprecates but still has.
func (c *converter) upgradeCall(e *etree.Element, idAttribute string) {
	name := schema.XPathFunction(attribute(e, idAttribute))
	if name == "" {
		e.CreateAttr(idAttribute, schema.UpgradeFunction(attribute(e, idAttribute)))
		return
	}
	args := slices.DeleteFunc(e.ChildElements(), func(arg *etree.Element) bool { return arg.Tag == "Description" })
	if len(args) == 0 || slices.ContainsFunc(args, c.mayLeaveContent) {
		c.keepDeprecated(e, name, args)
		return
	}
	e.CreateAttr(idAttribute, "urn:oasis:names:tc:xacml:3.0:function:"+name)
	for _, arg := range args {
		c.SetText(arg, c.rebase(arg, value.TrimSpace(markup.Text(arg)), c.Origin(arg).Scope))
		arg.CreateAttr("DataType", value.XPathExpression.Type().ID())
		arg.CreateAttr("XPathCategory", schema.Resource)
	}
}

func (c *converter) mayLeaveContent(arg *etree.Element) bool {
	if arg.Tag != "AttributeValue" || attribute(arg, "DataType") != value.String.Type().ID() {
		return true
	}
	_, stays := xpath.Rebase(value.TrimSpace(markup.Text(arg)), c.Origin(arg).Scope)
	return !stays
}

// keepDeprecated leaves a call as it is. 3.0 takes the prefixes of its strings
// from the element that names the function, so they must all be bound there.
func (c *converter) keepDeprecated(e *etree.Element, name string, args []*etree.Element) {
	at := c.Origin(e)
	for _, arg := range args {
		path := value.TrimSpace(markup.Text(arg))
		scope := c.Origin(arg).Scope
		compiled, err := xpath.Compile(path, scope)
		if err == nil && slices.ContainsFunc(compiled.Prefixes(), func(prefix string) bool {
			return scope[prefix] != at.Scope[prefix] || scope[prefix] == c.from.PolicyNamespace()
		}) {
			c.report.Errorf(c.Origin(arg).Offset, "cannot convert the XPath %s: declare its prefixes outside the call, and not for the policy's own namespace", source.Quote(path))
		}
	}
	c.report.Warnf(at.Offset, "%s may look outside ResourceContent, so it keeps its deprecated identifier and needs XACML 1.x or 2.0 requests", name)
}

// rebase returns the path within the resource's Content, or reports that it has none.
func (c *converter) rebase(e *etree.Element, path string, scope map[string]string) string {
	offset := c.Origin(e).Offset
	compiled, err := xpath.Compile(path, scope)
	if err != nil {
		c.report.Warnf(offset, "%s is not valid XPath 1.0, and is left as it is: %v", source.Quote(path), err)
		return path
	}
	rebased, ok := xpath.Rebase(path, scope)
	switch {
	case !ok:
		c.report.Errorf(offset, "cannot convert the XPath %s: it may look outside ResourceContent, and XACML 3.0 sees only Content", source.Quote(path))
	case slices.ContainsFunc(compiled.Prefixes(), func(prefix string) bool { return scope[prefix] == c.from.PolicyNamespace() }):
		c.report.Errorf(offset, "cannot convert the XPath %s: it uses a prefix for the policy's own namespace, which changes", source.Quote(path))
	}
	return rebased
}
