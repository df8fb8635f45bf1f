package rewrite

import (
	"slices"

	"github.com/beevik/etree"

	"github.com/trucon/trucon/xacml/internal/markup"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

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
