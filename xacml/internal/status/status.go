// Package status describes why something is Indeterminate (§5.54).
package status

import "fmt"

// The status codes (B.8).
const (
	OK               = "urn:oasis:names:tc:xacml:1.0:status:ok"
	MissingAttribute = "urn:oasis:names:tc:xacml:1.0:status:missing-attribute"
	SyntaxError      = "urn:oasis:names:tc:xacml:1.0:status:syntax-error"
	ProcessingError  = "urn:oasis:names:tc:xacml:1.0:status:processing-error"
)

// A Status is an immutable error of evaluation; nil means that there was none.
// Where possible it is created when policies load, so that deciding need not allocate.
type Status struct {
	Code    string
	Message string
	// Missing is set if a named attribute is missing.
	Missing *Designator
}

// A Designator is a named attribute (§7.3.4). An empty Issuer matches any.
type Designator struct {
	Category string
	ID       string
	DataType string
	Issuer   string
}

// String describes d in a message, with very long names cut short.
func (d Designator) String() string {
	s := fmt.Sprintf("attribute %.300q of type %.300q in category %.300q", d.ID, d.DataType, d.Category)
	if d.Issuer != "" {
		s += fmt.Sprintf(" from issuer %.300q", d.Issuer)
	}
	return s
}

// Missing returns the status for a required attribute that is absent.
func Missing(d Designator) *Status {
	return &Status{Code: MissingAttribute, Message: "missing " + d.String(), Missing: &d}
}

// Processing returns a processing-error.
func Processing(format string, args ...any) *Status {
	return &Status{Code: ProcessingError, Message: fmt.Sprintf(format, args...)}
}

// Syntax returns a syntax-error.
func Syntax(format string, args ...any) *Status {
	return &Status{Code: SyntaxError, Message: fmt.Sprintf(format, args...)}
}
