package value

import "strings"

// A Kind tells the standard data types apart (A.2).
type Kind uint8

// The kinds. The zero Kind is that of no valid Value.
const (
	String Kind = iota + 1
	Boolean
	Integer
	Double
	Time
	Date
	DateTime
	DayTimeDuration
	YearMonthDuration
	AnyURI
	HexBinary
	Base64Binary
	X500Name
	RFC822Name
	IPAddress
	DNSName
	XPathExpression
	// Extension is the kind of every data type that the standard does not define.
	Extension
)

const (
	schema = "http://www.w3.org/2001/XMLSchema#"
	// The durations had these identifiers before XACML 3.0 (A.4).
	deprecatedSchema = "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"
)

var kindIDs = [Extension + 1]string{
	String:            schema + "string",
	Boolean:           schema + "boolean",
	Integer:           schema + "integer",
	Double:            schema + "double",
	Time:              schema + "time",
	Date:              schema + "date",
	DateTime:          schema + "dateTime",
	DayTimeDuration:   schema + "dayTimeDuration",
	YearMonthDuration: schema + "yearMonthDuration",
	AnyURI:            schema + "anyURI",
	HexBinary:         schema + "hexBinary",
	Base64Binary:      schema + "base64Binary",
	X500Name:          "urn:oasis:names:tc:xacml:1.0:data-type:x500Name",
	RFC822Name:        "urn:oasis:names:tc:xacml:1.0:data-type:rfc822Name",
	IPAddress:         "urn:oasis:names:tc:xacml:2.0:data-type:ipAddress",
	DNSName:           "urn:oasis:names:tc:xacml:2.0:data-type:dnsName",
	XPathExpression:   "urn:oasis:names:tc:xacml:3.0:data-type:xpathExpression",
}

// A Type is a data type. Types are comparable.
type Type struct {
	Kind Kind
	id   string // of an Extension
}

// Type returns the standard data type of kind k.
func (k Kind) Type() Type { return Type{Kind: k} }

// extensionType returns the non-standard data type with the given identifier.
func extensionType(id string) Type { return Type{Extension, id} }

// ID returns the type's identifier.
func (t Type) ID() string {
	if t.Kind == Extension {
		return t.id
	}
	return kindIDs[t.Kind]
}

// Name returns the last part of the identifier, such as "dateTime". It is the
// type's name in function identifiers and in the JSON Profile.
func (t Type) Name() string {
	id := t.ID()
	return id[strings.LastIndexAny(id, "#:/")+1:]
}
