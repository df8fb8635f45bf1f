package message

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	xsd         = "http://www.w3.org/2001/XMLSchema#"
	typeString  = xsd + "string"
	typeBoolean = xsd + "boolean"
	typeInteger = xsd + "integer"
	typeDouble  = xsd + "double"
	typeXPath   = "urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression"
)

type value struct {
	dataType, literal string
	// An xpathExpression also has a category, and the namespaces in scope.
	xpathCategory string
	namespaces    map[string]string
}

// String is the same for two values if they are of one type and equal by it.
func (v value) String() string {
	literal, valid := v.canonical()
	s := fmt.Sprintf("%q of type %q", literal, v.dataType)
	if short, found := strings.CutPrefix(v.dataType, xsd); found {
		s = fmt.Sprintf("%q (%s)", literal, short)
	}
	if !valid {
		return "invalid " + s
	}
	if v.dataType == typeXPath {
		// No equality is defined for it, so all that A.2 lists must agree.
		s += fmt.Sprintf(" on %q with %q", trim(v.xpathCategory), v.usedNamespaces())
	}
	return s
}

func (v value) canonical() (literal string, valid bool) {
	if v.dataType == typeString {
		return v.literal, true
	}
	literal, valid = canonicalLiteral(v.dataType, trim(v.literal))
	if !valid {
		return v.literal, false
	}
	return literal, true
}

var xpathPrefix = regexp.MustCompile(`([\pL_][\pL\pN._-]*):[\pL_*]`)

// usedNamespaces returns the declarations of the prefixes in an xpathExpression.
func (v value) usedNamespaces() (used []jsonNamespace) {
	prefixes := map[string]bool{}
	for _, match := range xpathPrefix.FindAllStringSubmatch(v.literal, -1) {
		prefixes[match[1]] = true
	}
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		if uri := v.namespaces[prefix]; uri != "" {
			used = append(used, jsonNamespace{prefix, uri})
		}
	}
	return used
}

// toJSON returns v as the JSON Profile writes it. What JSON has no number or
// boolean for, such as INF or an invalid literal, stays a string.
func (v value) toJSON() any {
	literal, valid := v.canonical()
	switch {
	case !valid:
		return v.literal
	case v.dataType == typeXPath:
		return jsonXPath{v.xpathCategory, v.usedNamespaces(), literal}
	case v.dataType == typeBoolean:
		return literal == "true"
	case v.dataType == typeInteger:
		return json.Number(literal)
	case v.dataType == typeDouble && json.Valid([]byte(literal)):
		if strings.HasPrefix(trim(v.literal), "-") && literal == "0" {
			return json.Number("-0.0")
		}
		return json.Number(literal)
	}
	return v.literal
}
