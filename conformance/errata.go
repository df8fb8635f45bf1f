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

func responseErrata() []*erratum {
	return []*erratum{{
		cases:      cases(`IIIA0(02|05|06|09|10|13|14|17|18|21|22|25|26)`),
		section:    "§5.34",
		fault:      "An Obligation in the Response has FulfillOn, as in XACML 2.0.",
		remedy:     "It is dropped where it equals the Decision.",
		correction: either(dropFulfillOn("Permit"), dropFulfillOn("Deny")),
	}, {
		cases:   cases(`IIIC00[1-3]`),
		section: "§5.48, §5.46",
		fault:   "A Result has ResourceId, as in XACML 2.0.",
		remedy:  "The request asks for resource-id back, and each Result must return its ResourceId there.",
		correction: allOf(
			replace(requestFile, `IncludeInResult="false"( AttributeId="`+regexp.QuoteMeta(xacml.ResourceID)+`")`, `IncludeInResult="true"$1`),
			replace(responseFile, `(?s)<Result ResourceId="([^"]*)">(.*?)</Result>`,
				`<Result>$2<Attributes Category="`+xacml.Resource+`"><Attribute IncludeInResult="true" AttributeId="`+xacml.ResourceID+`">`+
					`<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#anyURI">$1</AttributeValue></Attribute></Attributes></Result>`)),
	}, {
		cases:      cases(`IIIE303`),
		section:    "§5.44",
		fault:      "The Response repeats two xml:id values, which must be unique.",
		remedy:     "They are dropped.",
		correction: replace(responseFile, ` xml:id="(resource|action)"`, ""),
	}, {
		cases:   cases(`IIA02[2-4]|IIIE301`),
		section: "A.2",
		fault:   "The Response returns an xpathExpression without declaring its prefix md.",
		remedy:  "The request's declaration is expected.",
		correction: replace(responseFile, `(<Response\s+xmlns="[^"]*")(\s+xmlns:xsi="[^"]*"\s+xsi:schemaLocation="[^"]*">)`,
			`$1 xmlns:md="http://www.medico.com/schemas/record"$2`),
	}, {
		cases:      cases(`IIIA030`),
		section:    "A.2",
		fault:      `The Response binds an xpathExpression's prefix md to "abc", which is in neither the policy nor the request.`,
		remedy:     "The declaration is dropped.",
		correction: replace(responseFile, `(<AttributeAssignment)\s+xmlns:md="abc"`, "$1"),
	}, {
		cases:   cases(`IIIG00[1-6]d`),
		section: "§10.2.9, A.3.15",
		fault:   "The Response is the one for engines that lack the optional XPath functions of XACML 1.0.",
		remedy:  "The answer that its comment gives for engines that have them is expected.",
		correction: replace(responseFile,
			`(is INCLUDED in the product:\s+Decision = (\w+)\s+StatusCode = (\w+)\s[^>]*-->\s*)`+
				`<Decision>Indeterminate</Decision>(\s*<Status>\s*<StatusCode\s+Value="urn:oasis:names:tc:xacml:1\.0:status:)processing-error"`,
			`$1<Decision>$2</Decision>$4$3"`),
	}, {
		cases:   cases(`IIIG300`),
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

func inputErrata() []*erratum {
	return []*erratum{{
		cases:   cases(`IIA023`),
		section: "A.2",
		fault: "Three literals are invalid: the time zones -14:30 and -24:53 (XML Schema allows up to 14:00), " +
			"and the mail domain NOSE_MEDICO.COM (RFC 2821 allows no underscore).",
		remedy: "They become -14:00, -04:53 and NOSE-MEDICO.COM, in the request and the Response.",
		correction: allOf(
			replaceLiteral("c_clown@NOSE_MEDICO.COM", "c_clown@NOSE-MEDICO.COM"),
			replaceLiteral("1056-11-05T19:08:12-14:30", "1056-11-05T19:08:12-14:00"),
			replaceLiteral("22:12:10-24:53", "22:12:10-04:53")),
	}, {
		cases:   cases(`IID029`),
		section: "§7.3.5, C.9",
		fault: "The first policy, described as not applicable, requires action-id in the subject's category. " +
			"Its Target is Indeterminate, and so is only-one-applicable.",
		remedy: "The designator gets the action's category.",
		correction: replace("Policy1.xml",
			`(AttributeId="`+regexp.QuoteMeta(xacml.ActionID)+`" Category=")`+regexp.QuoteMeta(xacml.AccessSubject)+`"`,
			`${1}`+xacml.Action+`"`),
	}, {
		cases:   cases(`IIC003|IIC012|IIC014`),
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
		cases:      cases(`IIF3(00|01|10)|IIIE301|IIIF00[1-7]|IIIG00[1-6]d?`),
		section:    "§5.5",
		fault:      "The XPathVersion has Rec-xpath for REC-xpath.",
		remedy:     unchanged,
		correction: has(policyFile, `<XPathVersion>http://www\.w3\.org/TR/1999/Rec-xpath-19991116<`),
	}, {
		cases:      cases(`IIA006`),
		section:    "§5.29",
		fault:      "An AttributeDesignator has SubjectCategory, as in XACML 2.0.",
		remedy:     unchanged,
		correction: has(policyFile, `<AttributeDesignator [^>]* SubjectCategory="`),
	}, {
		cases:      cases(`IID312`),
		section:    "§5.21",
		fault:      "Two rules have the same RuleId, which is to identify one.",
		remedy:     unchanged,
		correction: has(policyFile, `(?s)RuleId="[^"]*:IID312:rule5".*RuleId="[^"]*:IID312:rule5"`),
	}, {
		cases:      cases(`IIIA030|IIIA330`),
		section:    "A.2",
		fault:      "The policy has an xpathExpression whose prefix md is not declared.",
		remedy:     unchanged,
		correction: allOf(has(policyFile, `>//md:records/md:record<`), lacks(policyFile, `xmlns:md=`)),
	}}
}
