package conformance

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/trucon/trucon/conformance/internal/message"
	"github.com/trucon/trucon/xacml"
)

// refusalInstruction is the sentence in which a Special.txt lets an engine that checks
// policies at load refuse one.
var refusalInstruction = regexp.MustCompile(`policy\s+in\s+(\S+)\s+(?:will\s+be\s+rejected|fails\s+validity\s+checks)`)

// invalidPolicy returns the name of the file that the engine must refuse, or "".
func (c *testCase) invalidPolicy() string {
	if match := refusalInstruction.FindSubmatch(c.file(specialFile)); match != nil {
		return string(match[1])
	}
	return ""
}

// A faultKind is one of the two reasons to refuse a policy that §7.19.2 tells apart.
type faultKind string

const (
	syntaxError faultKind = "syntax error"
	typeError   faultKind = "type error"
)

// kindOf classifies an error of the engine, whose messages for type errors all start alike.
func kindOf(d xacml.Diagnostic) faultKind {
	if strings.HasPrefix(d.Message, "type error:") {
		return typeError
	}
	return syntaxError
}

// An intendedFault is the error that a policy of the OASIS suites has on purpose.
type intendedFault struct {
	kind faultKind
	// element is an XPath for [message.Locate] that fits the policy of both suites.
	element string
}

// intendedFaults are by file name. The suites' instructions give only the kind, in prose.
func intendedFaults() map[string]intendedFault {
	const function, xsd = "urn:oasis:names:tc:xacml:1.0:function:", "http://www.w3.org/2001/XMLSchema#"
	return map[string]intendedFault{
		// A designator has no AttributeId.
		"IIA004Policy.xml": {syntaxError, `//x:AttributeDesignator[not(@AttributeId)] | //x:SubjectAttributeDesignator[not(@AttributeId)]`},
		// string-equal is given a bag.
		"IIC003Policy.xml": {typeError, `//x:Apply[@FunctionId="` + function + `string-equal"]/*[contains(local-name(), "AttributeDesignator")]`},
		// A Condition is an integer.
		"IIC012Policy.xml": {typeError, `//x:Condition/x:Apply[@FunctionId="` + function + `integer-subtract"]`},
		// integer-add is given a string.
		"IIC014Policy.xml": {typeError, `//x:Apply[@FunctionId="` + function + `integer-add"]/x:AttributeValue[@DataType="` + xsd + `string"]`},
		// A Match with string-equal is given an integer.
		"IIE003PolicyId2.xml": {typeError, `//*[@MatchId="` + function + `string-equal"]/x:AttributeValue[@DataType="` + xsd + `integer"]`},
	}
}

// checkRefused requires the engine to refuse a well-formed policy, and one of the OASIS
// suites only for its intended fault. It returns the engine's errors.
func (c *testCase) checkRefused(engine *xacml.Engine, file string) (xacml.Diagnostics, error) {
	document := c.document(file)
	if root, err := message.RootName(document.Data); err != nil || !strings.HasPrefix(root, "Policy") {
		return nil, fmt.Errorf("%s names %.80q, which is no well-formed policy of this case", c.name.file(specialFile), file)
	}
	_, err := engine.Compile(document)
	if err == nil {
		return nil, fmt.Errorf("%s loads, but %s says that it must be refused", file, c.name.file(specialFile))
	}
	var faults xacml.Diagnostics
	errors.As(err, &faults)
	faults = slices.DeleteFunc(slices.Clone(faults), func(d xacml.Diagnostic) bool { return d.Warning })
	if len(faults) == 0 {
		return nil, fmt.Errorf("%s is refused, but for no fault in it: %w", file, err)
	}
	if intended, known := intendedFaults()[file]; known {
		if err := intended.check(document, faults); err != nil {
			return nil, err
		}
	}
	return faults, nil
}

// check requires each of the engine's errors to be of f's kind, and at f's element.
func (f intendedFault) check(document xacml.Document, faults xacml.Diagnostics) error {
	positions, err := message.Locate(document.Data, f.element)
	if err != nil {
		return err
	}
	for _, d := range faults {
		if kindOf(d) != f.kind || !slices.Contains(positions, message.Position{Line: d.Position.Line, Column: d.Position.Column}) {
			return fmt.Errorf("%s is refused, but not for the %s that the case is about\n%v", document.Name, f.kind, d)
		}
	}
	return nil
}

// refusalResponse returns the Response that §7.19.2 prescribes for a root policy with the
// errors that the engine found. Comparing it keeps the expected Response under test.
func refusalResponse(faults xacml.Diagnostics) xacml.Response {
	status := xacml.Status{Code: xacml.StatusProcessingError, Message: faults.Error()}
	if slices.ContainsFunc(faults, func(d xacml.Diagnostic) bool { return kindOf(d) == syntaxError }) {
		status.Code = xacml.StatusSyntaxError
	}
	return xacml.Response{Results: []xacml.Result{{Decision: xacml.Indeterminate, Status: status}}}
}
