package conformance

import "github.com/trucon/trucon/xacml"

// version2Errata returns the faults of the XACML 2.0 conformance tests, in the copy
// that lacks the instructions for special cases. Each supplies what the 3.0 suite
// has for the case of the same name. Sections are those of XACML 2.0.
func version2Errata() []*erratum {
	const role = "urn:oasis:names:tc:xacml:1.0:example:attribute:role"
	errata := []*erratum{{
		cases:   cases(`IIA002`),
		section: "2.0 §7.2.5",
		fault:   "The role that the policy needs is to come from outside the request, and nothing gives it.",
		remedy:  "An attribute source gives the role Physician.",
		correction: allOf(has(policyFile, role), lacks(requestFile, role),
			supply(pipFile, xacml.AccessSubject+"|"+role+"|http://www.w3.org/2001/XMLSchema#string|Physician")),
	}, {
		cases:   cases(`IIIC00[23]`),
		section: "2.0 §7.12",
		fault:   "The request has a scope, and nothing gives the hierarchy.",
		remedy:  "urn:root has two children, and each of those has two.",
		correction: allOf(has(requestFile, `>urn:root<`), supply("IIIC"+specialFile,
			`"urn:root:child1" "urn:root:child1:descendant1" "urn:root:child1:descendant2" `+
				`"urn:root:child2" "urn:root:child2:descendant1" "urn:root:child2:descendant2"`)),
	}, {
		cases:      cases(`IIA004`),
		section:    "2.0 §7.15.2",
		fault:      "The policy has a syntax error on purpose, and nothing provides for engines that check at load.",
		remedy:     "It must be refused for that error.",
		correction: mustRefuse(policyFile),
	}, {
		cases:      cases(`IIC003|IIC012|IIC014`),
		section:    "2.0 §7.15.2",
		fault:      "The policy has a type error on purpose, and nothing provides for engines that check at load.",
		remedy:     "It must be refused for that error.",
		correction: mustRefuse(policyFile),
	}, {
		cases:      cases(`IIE003`),
		section:    "2.0 §7.15.2",
		fault:      "The second referenced policy has a type error on purpose, and nothing provides for engines that check at load.",
		remedy:     "It must be refused for that error, and the request is decided without it.",
		correction: mustRefuse("PolicyId2.xml"),
	}}
	for _, e := range errata {
		e.version2 = true
	}
	return errata
}

// supply adds a file that the case lacks.
func supply(file, text string) correction {
	return func(c *testCase) bool {
		_, present := c.files[file]
		if !present {
			c.files[file] = text
		}
		return !present
	}
}

// mustRefuse supplies the instruction to refuse the policy with the given ending.
func mustRefuse(ending string) correction {
	return func(c *testCase) bool {
		return supply(c.name.file(specialFile), "The policy in "+c.name.file(ending)+" will be rejected.")(c)
	}
}
