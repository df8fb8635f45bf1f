package diff

// This file puts requests and notices into words.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// shortCategories are the names that the audit log has too.
func shortCategories() map[string]string {
	return map[string]string{"subject": xacml.AccessSubject, "resource": xacml.Resource, "action": xacml.Action, "environment": xacml.Environment}
}

func categoryName(id string) string {
	for short, long := range shortCategories() {
		if id == long {
			return short
		}
	}
	return shortID(id)
}

// shortID cuts a standard identifier down to its last part.
func shortID(id string) string {
	if strings.HasPrefix(id, "urn:oasis:names:tc:xacml:") {
		id = id[strings.LastIndexByte(id, ':')+1:]
	}
	return word(id)
}

// word quotes a text unless it is plainly one word.
func word(text string) string {
	if quoted := strconv.Quote(text); text == "" || quoted[1:len(quoted)-1] != text || strings.ContainsAny(text, " ,=()") {
		return quoted
	}
	return text
}

// typeName returns the JSON Profile's shorthand for a standard data type.
func typeName(id string) string {
	for _, prefix := range []string{
		"http://www.w3.org/2001/XMLSchema#",
		"urn:oasis:names:tc:xacml:1.0:data-type:", "urn:oasis:names:tc:xacml:2.0:data-type:", "urn:oasis:names:tc:xacml:3.0:data-type:",
	} {
		if name, found := strings.CutPrefix(id, prefix); found {
			return name
		}
	}
	return id
}

// valueText differs for values of different types or literals.
func valueText(v xacml.Value) string {
	switch text, dataType := v.String(), v.DataType(); {
	case dataType == xacml.TypeString:
		return strconv.Quote(text)
	case dataType == xacml.TypeInteger, dataType == xacml.TypeBoolean && (text == "true" || text == "false"):
		return text
	default:
		return typeName(dataType) + "(" + word(text) + ")"
	}
}

func requestText(request []xacml.Category) string {
	var words []string
	for _, c := range request {
		for _, a := range c.Attributes {
			name := categoryName(c.ID) + "." + shortID(a.ID)
			if a.Issuer != "" {
				name += "[issuer " + word(a.Issuer) + "]"
			}
			values := make([]string, len(a.Values))
			for i, v := range a.Values {
				values[i] = valueText(v)
			}
			words = append(words, name+"="+strings.Join(values, ","))
		}
	}
	if words == nil {
		return "a request without attributes"
	}
	return strings.Join(words, "  ")
}

// notices returns a line for each obligation and advice, with all that it says,
// sorted because their order means nothing.
func notices(r xacml.Result) (lines []string) {
	for _, o := range r.Obligations {
		lines = append(lines, "obligation "+noticeText(o))
	}
	for _, a := range r.Advice {
		lines = append(lines, "advice "+noticeText(a))
	}
	slices.Sort(lines)
	return lines
}

func noticeText(o xacml.Obligation) string {
	words := make([]string, len(o.Assignments))
	for i, a := range o.Assignments {
		words[i] = word(a.ID)
		if a.Category != "" {
			words[i] += fmt.Sprintf("[category %s]", word(a.Category))
		}
		if a.Issuer != "" {
			words[i] += fmt.Sprintf("[issuer %s]", word(a.Issuer))
		}
		words[i] += "=" + valueText(a.Value)
	}
	slices.Sort(words)
	return strings.Join(append([]string{word(o.ID)}, words...), " ")
}

// without returns the lines of a that are left when each of b takes one away.
func without(a, b []string) (rest []string) {
	count := map[string]int{}
	for _, line := range b {
		count[line]++
	}
	for _, line := range a {
		if count[line]--; count[line] < 0 {
			rest = append(rest, line)
		}
	}
	return rest
}
