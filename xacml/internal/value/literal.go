package value

import (
	"encoding/base64"
	"errors"
	"fmt"
	"hash/maphash"
	"reflect"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

var parsers = [Extension]func(literal string) (Value, error){
	Boolean:           parseBoolean,
	Integer:           parseInteger,
	Double:            parseDouble,
	Time:              parseTime,
	Date:              parseDate,
	DateTime:          parseDateTime,
	DayTimeDuration:   parseDayTimeDuration,
	YearMonthDuration: parseYearMonthDuration,
	AnyURI:            parseAnyURI,
	HexBinary:         parseHexBinary,
	Base64Binary:      parseBase64Binary,
	X500Name:          parseX500Name,
	RFC822Name:        parseRFC822Name,
	IPAddress:         parseIPAddress,
	DNSName:           parseDNSName,
	XPathExpression: func(string) (Value, error) {
		return Value{}, errors.New("it needs an XPathCategory")
	},
}

// Parse reads a literal of the standard data type of kind k.
func Parse(k Kind, literal string) (Value, error) { return Syntax{Type: k.Type()}.Parse(literal) }

// Parse reads a literal. White space around it is dropped, unless it is a
// string. For an xpathExpression, use NewXPath.
func (s Syntax) Parse(literal string) (v Value, err error) {
	switch s.Type.Kind {
	case String:
		return NewString(literal), nil
	case Extension:
		v, err = s.parseExtension(literal)
	default:
		literal = trimLiteral(s.Type.Kind, literal)
		v, err = parsers[s.Type.Kind](literal)
	}
	if err != nil {
		return Value{}, fmt.Errorf("%s is not a valid %s: %w", source.Quote(literal), s.Type.Name(), truncateError(err))
	}
	v.flags |= s.flags
	return v, nil
}

func trimLiteral(k Kind, literal string) string {
	if k == X500Name {
		return trimX500Name(literal)
	}
	return TrimSpace(literal)
}

// maxErrorBytes bounds the error message of an extension's parser, which may repeat the literal.
const maxErrorBytes = 300

func truncateError(err error) error {
	if message := err.Error(); len(message) > maxErrorBytes {
		return errors.New(strings.ToValidUTF8(message[:maxErrorBytes], "") + "…")
	}
	return err
}

func (s Syntax) parseExtension(literal string) (v Value, err error) {
	var native any = literal
	if s.parse != nil {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("its parser panicked: %v", cause)
			}
		}()
		literal = TrimSpace(literal)
		if native, err = s.parse(literal); err != nil {
			return Value{}, err
		}
		if native == nil || !reflect.ValueOf(native).Comparable() {
			return Value{}, fmt.Errorf("its parser returned %T, which is not comparable", native)
		}
	}
	return Value{
		kind: Extension, key: int64(maphash.Comparable(seed, native)), text: literal,
		extra: &extra{literal: literal, typeID: s.Type.id, native: native},
	}, nil
}

// Literal returns v as it was written, or in canonical form if it was computed.
func (v *Value) Literal() string {
	switch {
	case v.extra != nil:
		return v.extra.literal
	case v.text != "" || v.flags&comparedByText != 0:
		return v.text
	case v.kind == Time || v.kind == Date || v.kind == DateTime:
		return formatInstant(v.kind, v.Time(), v.HasZone())
	default:
		return v.Canonical()
	}
}

// Canonical returns v as the string-from functions do (A.3.9): in XML Schema's
// canonical form, or as written for the types that have none.
func (v *Value) Canonical() string {
	switch v.kind {
	case 0:
		return ""
	case Boolean:
		return strconv.FormatBool(v.Bool())
	case Integer:
		if n, ok := v.Int(); ok {
			return strconv.FormatInt(n, 10)
		}
		return v.text
	case Double:
		return formatDouble(v.Float())
	case Time, Date, DateTime:
		return v.canonicalInstant()
	case DayTimeDuration:
		return formatDayTimeDuration(v.key, v.nanos)
	case YearMonthDuration:
		return formatYearMonthDuration(v.key)
	case HexBinary:
		return fmt.Sprintf("%X", v.text)
	case Base64Binary:
		return base64.StdEncoding.EncodeToString([]byte(v.text))
	case String, AnyURI:
		return v.text
	default:
		return v.Literal()
	}
}

// Native returns v as a Go value: a bool, an int64 or *big.Int, a float64, a
// time.Time, a []byte, what an extension type's parser returned, or else the
// canonical string.
func (v *Value) Native() any {
	switch v.kind {
	case Boolean:
		return v.Bool()
	case Integer:
		if n, ok := v.Int(); ok {
			return n
		}
		return v.Big()
	case Double:
		return v.Float()
	case Time, Date, DateTime:
		return v.Time()
	case HexBinary, Base64Binary:
		return []byte(v.text)
	case Extension:
		return v.extra.native
	default:
		return v.Canonical()
	}
}

// MaxEscape is the most bytes that a Response takes to write one byte, as in &quot;.
const MaxEscape = 6

// escapedBytes has a bit for each byte below 64 that XML or JSON may escape.
const escapedBytes uint64 = 1<<' ' - 1 | 1<<'"' | 1<<'&' | 1<<'<' | 1<<'>'

// WrittenLen returns an upper bound on the bytes that texts add to a Response.
func WrittenLen(texts ...string) (n int) {
	for _, s := range texts {
		n += len(s)
		for i := range len(s) {
			if escapedBytes>>s[i]&1 != 0 || s[i] == '\\' {
				n += MaxEscape - 1
			}
		}
	}
	return n
}

// WrittenSize returns roughly how many bytes v adds to a Response.
func (v *Value) WrittenSize() int {
	if v.extra == nil {
		return WrittenLen(v.text)
	}
	size := max(WrittenLen(v.text), WrittenLen(v.extra.literal)) + WrittenLen(v.extra.typeID)
	if v.kind == XPathExpression {
		const markup = len(`{"Prefix":"","Namespace":""},`)
		for _, n := range v.XPath().Namespaces {
			size += markup + WrittenLen(n.Prefix, n.URI)
		}
	}
	return size
}
