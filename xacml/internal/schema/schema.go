// Package schema holds what the readers of policies and of requests both know
// about XACML's XML.
package schema

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// Namespace is that of XACML 3.0.
const Namespace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"

// The XPath versions of §5.5.
const (
	XPath1 = "http://www.w3.org/TR/1999/REC-xpath-19991116"
	XPath2 = "http://www.w3.org/TR/2007/REC-xpath20-20070123"
)

// WrongNamespace explains that an element is not in the namespace that it needs.
func WrongNamespace(name xmlscan.Name, needed string) string {
	found := "is in the namespace " + source.Quote(name.Space)
	if name.Space == "" {
		found = "has no namespace"
	}
	version, _ := VersionOf(needed)
	return fmt.Sprintf("element %s %s; XACML %v needs xmlns=%q", source.Quote(name.Local), found, version, needed)
}

// CheckXPathVersion refuses a version other than those of §5.5. It ignores
// case, because a spelling with "Rec" is common.
func CheckXPathVersion(uri string) error {
	if strings.EqualFold(uri, XPath1) || strings.EqualFold(uri, XPath2) {
		return nil
	}
	return fmt.Errorf("unknown XPathVersion %s; XPath 1.0 is %q", source.Quote(uri), XPath1)
}
