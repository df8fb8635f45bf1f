package conformance

import (
	"regexp"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// oasisErrata returns the faults of the XACML 3.0 conformance tests, version 0.4,
// and of those for 2.0.
func oasisErrata() []*erratum {
	return slices.Concat(responseErrata(), inputErrata(), toleratedErrata(), version2Errata())
}

// responseErrata are faults in expected Responses.
func responseErrata() []*erratum {
	return []*erratum{{
		cases:      caseNames(`IIIA0(02|05|06|09|10|13|14|17|18|21|22|25|26)`),
		section:    "§5.34",
		fault:      "An Obligation in the Response has FulfillOn, as in XACML 2.0.",
		remedy:     "It is dropped where it equals the Decision.",
		correction: either(dropFulfillOn("Permit"), dropFulfillOn("Deny")),
	}, {
		cases:   caseNames(`IIIC00[1-3]`),
		section: "§5.48, §5.46",
		fault:   "A Result has ResourceId, as in XACML 2.0.",
		remedy:  "The request asks for resource-id back, and each Result must return its ResourceId there.",
		correction: allOf(
			replace(requestFile, `IncludeInResult="false"( AttributeId="`+regexp.QuoteMeta(xacml.ResourceID)+`")`, `IncludeInResult="true"$1`),
			replace(responseFile, `(?s)<Result ResourceId="([^"]*)">(.*?)</Result>`,
				`<Result>$2<Attributes Category="`+xacml.Resource+`"><Attribute IncludeInResult="true" AttributeId="`+xacml.ResourceID+`">`+
					`<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#anyURI">$1</AttributeValue></Attribute></Attributes></Result>`)),
	}, {
		cases:      caseNames(`IIIE303`),
		section:    "§5.44",
		fault:      "The Response repeats two xml:id values, which must be unique.",
		remedy:     "They are dropped.",
		correction: replace(responseFile, ` xml:id="(resource|action)"`, ""),
	}, {
		cases:   caseNames(`IIA02[2-4]|IIIE301`),
		section: "A.2",
		fault:   "The Response returns an xpathExpression without declaring its prefix md.",
		remedy:  "The request's declaration is expected.",
		correction: replace(responseFile, `(<Response\s+xmlns="[^"]*")(\s+xmlns:xsi="[^"]*"\s+xsi:schemaLocation="[^"]*">)`,
			`$1 xmlns:md="http://www.medico.com/schemas/record"$2`),
	}, {
		cases:      caseNames(`IIIA030`),
		section:    "A.2",
		fault:      `The Response binds an xpathExpression's prefix md to "abc", which is in neither the policy nor the request.`,
		remedy:     "The declaration is dropped.",
		correction: replace(responseFile, `(<AttributeAssignment)\s+xmlns:md="abc"`, "$1"),
	}, {
		cases:   caseNames(`IIIG00[1-6]d`),
		section: "§10.2.9, A.3.15",
		fault:   "The Response is the one for engines that lack the optional XPath functions of XACML 1.0.",
		remedy:  "The answer that its comment gives for engines that have them is expected.",
		correction: replace(responseFile,
			`(is INCLUDED in the product:\s+Decision = (\w+)\s+StatusCode = (\w+)\s[^>]*-->\s*)`+
				`<Decision>Indeterminate</Decision>(\s*<Status>\s*<StatusCode\s+Value="urn:oasis:names:tc:xacml:1\.0:status:)processing-error"`,
			`$1<Decision>$2</Decision>$4$3"`),
	}, {
		cases:   caseNames(`IIIG300`),
		section: "§5.48",
		fault:   "The PolicyIdentifierList omits policy2, which applies but permits while the Decision is Deny.",
		remedy:  "It is expected too.",
		correction: replace(responseFile,
			`(<PolicyIdentifierList>\s*)(<PolicyIdReference Version="1\.0">([^<]*:IIIG300):policy4</PolicyIdReference>\s*<PolicySetIdReference)`,
			`$1<PolicyIdReference Version="1.0">$3:policy2</PolicyIdReference>$2`),
	}}
}

func dropFulfillOn(effect string) correction {
	return allOf(
		has(responseFile, `<Decision>`+effect+`</Decision>`),
		replace(responseFile, `(<Obligation\s+ObligationId="[^"]*"\s+)FulfillOn="`+effect+`"`, "$1"))
}

// inputErrata are faults in policies, requests and instructions.
func inputErrata() []*erratum {
	return []*erratum{{
		cases:   caseNames(`IIA023`),
		section: "A.2",
		fault: "Three literals are invalid: the time zones -14:30 and -24:53 (XML Schema allows up to 14:00), " +
			"and the mail domain NOSE_MEDICO.COM (RFC 2821 allows no underscore).",
		remedy: "They become -14:00, -04:53 and NOSE-MEDICO.COM, in the request and the Response.",
		correction: allOf(
			replaceLiteral("c_clown@NOSE_MEDICO.COM", "c_clown@NOSE-MEDICO.COM"),
			replaceLiteral("1056-11-05T19:08:12-14:30", "1056-11-05T19:08:12-14:00"),
			replaceLiteral("22:12:10-24:53", "22:12:10-04:53")),
	}, {
		cases:   caseNames(`IID029`),
		section: "§7.3.5, C.9",
		fault: "The first policy, described as not applicable, requires action-id in the subject's category. " +
			"Its Target is Indeterminate, and so is only-one-applicable.",
		remedy: "The designator gets the action's category.",
		correction: replace("Policy1.xml",
			`(AttributeId="`+regexp.QuoteMeta(xacml.ActionID)+`" Category=")`+regexp.QuoteMeta(xacml.AccessSubject)+`"`,
			`${1}`+xacml.Action+`"`),
	}, {
		cases:   caseNames(`IIC003|IIC012|IIC014`),
		section: "§7.19.2",
		fault:   "Special.txt, about this case's type error, names IIA004Policy.xml as the policy to refuse.",
		remedy:  "The case's own policy must be refused.",
		correction: func(c *testCase) bool {
			return replace(specialFile, `IIA004Policy\.xml`, c.name.file(policyFile))(c)
		},
	}}
}

// replaceLiteral replaces a value that the request has and the Response returns.
func replaceLiteral(invalid, valid string) correction {
	pattern, replacement := ">"+regexp.QuoteMeta(invalid)+"<", ">"+valid+"<"
	return allOf(replace(requestFile, pattern, replacement), replace(responseFile, pattern, replacement))
}

// toleratedErrata are faults that need no correction, and are only reported.
func toleratedErrata() []*erratum {
	const unchanged = "None: the engine loads the policy with a warning."
	return []*erratum{{
		cases:      caseNames(`IIF3(00|01|10)|IIIE301|IIIF00[1-7]|IIIG00[1-6]d?`),
		section:    "§5.5",
		fault:      "The XPathVersion has Rec-xpath for REC-xpath.",
		remedy:     unchanged,
		correction: has(policyFile, `<XPathVersion>http://www\.w3\.org/TR/1999/Rec-xpath-19991116<`),
	}, {
		cases:      caseNames(`IIA006`),
		section:    "§5.29",
		fault:      "An AttributeDesignator has SubjectCategory, as in XACML 2.0.",
		remedy:     unchanged,
		correction: has(policyFile, `<AttributeDesignator [^>]* SubjectCategory="`),
	}, {
		cases:      caseNames(`IID312`),
		section:    "§5.21",
		fault:      "Two rules have the same RuleId, which is to identify one.",
		remedy:     unchanged,
		correction: has(policyFile, `(?s)RuleId="[^"]*:IID312:rule5".*RuleId="[^"]*:IID312:rule5"`),
	}, {
		cases:      caseNames(`IIIA030|IIIA330`),
		section:    "A.2",
		fault:      "The policy has an xpathExpression whose prefix md is not declared.",
		remedy:     unchanged,
		correction: allOf(has(policyFile, `>//md:records/md:record<`), lacks(policyFile, `xmlns:md=`)),
	}}
}

// version2Errata returns the faults of the XACML 2.0 conformance tests, in the copy
// that lacks the instructions for special cases. Each supplies what the 3.0 suite
// has for the case of the same name. Sections are those of XACML 2.0.
func version2Errata() []*erratum {
	const role = "urn:oasis:names:tc:xacml:1.0:example:attribute:role"
	errata := []*erratum{{
		cases:   caseNames(`IIA002`),
		section: "2.0 §7.2.5",
		fault:   "The role that the policy needs is to come from outside the request, and nothing gives it.",
		remedy:  "An attribute source gives the role Physician.",
		correction: allOf(has(policyFile, role), lacks(requestFile, role),
			addFile(pipFile, xacml.AccessSubject+"|"+role+"|http://www.w3.org/2001/XMLSchema#string|Physician")),
	}, {
		cases:   caseNames(`IIIC00[23]`),
		section: "2.0 §7.12",
		fault:   "The request has a scope, and nothing gives the hierarchy.",
		remedy:  "urn:root has two children, and each of those has two.",
		correction: allOf(has(requestFile, `>urn:root<`), addFile("IIIC"+specialFile,
			`"urn:root:child1" "urn:root:child1:descendant1" "urn:root:child1:descendant2" `+
				`"urn:root:child2" "urn:root:child2:descendant1" "urn:root:child2:descendant2"`)),
	}, {
		cases:      caseNames(`IIA004`),
		section:    "2.0 §7.15.2",
		fault:      "The policy has a syntax error on purpose, and nothing provides for engines that check at load.",
		remedy:     "It must be refused for that error.",
		correction: mustRefuse(policyFile),
	}, {
		cases:      caseNames(`IIC003|IIC012|IIC014`),
		section:    "2.0 §7.15.2",
		fault:      "The policy has a type error on purpose, and nothing provides for engines that check at load.",
		remedy:     "It must be refused for that error.",
		correction: mustRefuse(policyFile),
	}, {
		cases:      caseNames(`IIE003`),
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
