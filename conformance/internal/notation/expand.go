// Package notation expands a compact notation for test cases into the files of
// the conformance suite's layout.
//
// A case holds its root policy, any policies that are referred to, a Request and
// the expected Response:
//
//	; A comment runs to the end of the line.
//	(case membership
//	  (Policy p 3.0:deny-overrides
//	    (Rule r Permit (Condition (string-is-in (string dev) (subject role string)))))
//	  (Request (Attributes subject (Attribute role Issuer=hr (string dev))))
//	  (Response (Result (Decision Permit))))
//
// A list is an element. Its first words are the attributes that its form names,
// a further word is its text, and NAME=VALUE is any other attribute. A word with
// spaces or "=" is quoted as in Go. A list that starts with a data type is an
// AttributeValue; with a category, an AttributeDesignator; and with any other
// word in lower case, an Apply. Functions and algorithms are of version 1.0
// unless they name another, as in 3.0:string-substring.
package notation

import (
	"fmt"
	"strings"
)

// Expand returns the files for the cases in source, by name.
func Expand(source string) (map[string]string, error) {
	cases, err := read(source)
	if err != nil {
		return nil, err
	}
	files := map[string]string{}
	for _, c := range cases {
		if c.head != "case" || len(c.words) != 1 {
			return nil, fmt.Errorf("line %d: expected (case NAME …)", c.line)
		}
		if err := expandCase(c, files); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func expandCase(c *list, files map[string]string) (err error) {
	name := c.words[0]
	var referenced []string
	for i, document := range c.children {
		file := name + document.head + ".xml"
		switch {
		case i == 0:
			file = name + "Policy.xml"
		case strings.HasPrefix(document.head, "Policy"):
			file = fmt.Sprintf("%sPolicyId%d.xml", name, i)
			referenced = append(referenced, file)
		}
		if _, repeated := files[file]; repeated {
			return fmt.Errorf("line %d: a second %s", document.line, file)
		}
		if files[file], err = toXML(document); err != nil {
			return err
		}
	}
	if referenced != nil {
		files[name+"Repository.properties"] = "xacml.referencedPolicies=" + strings.Join(referenced, ",") + "\n"
	}
	return nil
}
