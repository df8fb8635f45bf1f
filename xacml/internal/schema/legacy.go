package schema

// This file says what the names of XACML 1.x and 2.0 stand for in 3.0.

import "strings"

// The categories that XACML 1.x and 2.0 have elements for.
const (
	AccessSubject = "urn:oasis:names:tc:xacml:1.0:subject-category:access-subject"
	Resource      = "urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
	Action        = "urn:oasis:names:tc:xacml:3.0:attribute-category:action"
	Environment   = "urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
)

// RequestDocument is the category whose Content is a whole 1.x or 2.0 Request,
// which is what the XPath expressions of those versions apply to.
const RequestDocument = "urn:trucon:category:request-document"

// CategoryOf returns the category of "Subject", "Resource", "Action" or
// "Environment", and "" for any other word.
func CategoryOf(element string) string {
	switch element {
	case "Subject":
		return AccessSubject
	case "Resource":
		return Resource
	case "Action":
		return Action
	case "Environment":
		return Environment
	}
	return ""
}

// IsSubjectCategory reports whether id can be a SubjectCategory. In 1.x and 2.0 a
// subject is never the resource, whatever it is called.
func IsSubjectCategory(id string) bool {
	return id != "" && id != Resource && id != Action && id != Environment && id != RequestDocument
}

const (
	function1 = "urn:oasis:names:tc:xacml:1.0:function:"
	function2 = "urn:oasis:names:tc:xacml:2.0:function:"
)

// RequestFunction is the prefix of the internal identifiers that the XPath functions
// of 1.x and 2.0 policies get, where they apply to the whole Request. In a 3.0 policy
// the standard identifiers apply to a Content instead.
const RequestFunction = "urn:trucon:function:over-request:"

// XPathFunction returns the last part of the identifier of an XPath function of
// 1.x and 2.0, and "" for any other function.
func XPathFunction(id string) string {
	switch id {
	case function1 + "xpath-node-count", function1 + "xpath-node-equal", function1 + "xpath-node-match":
		return strings.TrimPrefix(id, function1)
	}
	return ""
}

// UpgradeFunction returns the identifier that a function of 1.x or 2.0 has in 3.0.
func UpgradeFunction(id string) string {
	switch id {
	case function1 + "regexp-string-match": // of 1.x
		return function1 + "string-regexp-match"
	case function1 + "time-in-range": // as 2.0 spells it in A.3.8
		return function2 + "time-in-range"
	case function2 + "url-string-concatenate": // as 2.0 spells it in A.3.9
		return function2 + "uri-string-concatenate"
	}
	return id
}
