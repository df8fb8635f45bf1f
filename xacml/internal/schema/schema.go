// Package schema holds what the readers of policies and of requests both know
// about XACML's XML.
package schema

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// Namespace is the XML namespace of XACML 3.0.
const Namespace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"

// The XPath versions of §5.5.
const (
	XPath1 = "http://www.w3.org/TR/1999/REC-xpath-19991116"
	XPath2 = "http://www.w3.org/TR/2007/REC-xpath20-20070123"
)

// WrongNamespace returns the message for an element outside the namespace that it needs.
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

// A Version is a version of XACML. The zero Version is 3.0.
type Version uint8

// The versions. XACML 1.0 and 1.1 have the same namespaces.
const (
	V3 Version = iota
	V2
	V1
)

// PolicyNamespace returns the namespace of v's policies and obligations.
func (v Version) PolicyNamespace() string {
	return [...]string{V3: Namespace, V2: "urn:oasis:names:tc:xacml:2.0:policy:schema:os", V1: "urn:oasis:names:tc:xacml:1.0:policy"}[v]
}

// ContextNamespace returns the namespace of v's requests and responses.
func (v Version) ContextNamespace() string {
	return [...]string{V3: Namespace, V2: "urn:oasis:names:tc:xacml:2.0:context:schema:os", V1: "urn:oasis:names:tc:xacml:1.0:context"}[v]
}

// String returns "3.0", "2.0" or "1.x".
func (v Version) String() string { return [...]string{V3: "3.0", V2: "2.0", V1: "1.x"}[v] }

// VersionOf returns the version that a policy or context namespace belongs to.
// For any other namespace it returns V3 and false.
func VersionOf(namespace string) (v Version, known bool) {
	for v := range V1 + 1 {
		if namespace == v.PolicyNamespace() || namespace == v.ContextNamespace() {
			return v, true
		}
	}
	return V3, false
}
