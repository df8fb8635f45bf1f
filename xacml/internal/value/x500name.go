package value

import (
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The normal form of an x500Name (A.3.1) has each RDN after a line feed. Its
// values are quoted, so a line feed occurs nowhere else.

// attributeTypes are the keywords of RFC 2253 §2.3, and PKCS #9's for e-mail.
var attributeTypes = map[string]string{
	"cn": "2.5.4.3", "c": "2.5.4.6", "l": "2.5.4.7", "st": "2.5.4.8", "street": "2.5.4.9",
	"o": "2.5.4.10", "ou": "2.5.4.11", "serialnumber": "2.5.4.5",
	"dc": "0.9.2342.19200300.100.1.25", "uid": "0.9.2342.19200300.100.1.1",
	"emailaddress": "1.2.840.113549.1.9.1",
}

// EndsWithRDNs is x500Name-match (A.3.14), with tail as its first argument.
func (v *Value) EndsWithRDNs(tail *Value) bool { return strings.HasSuffix(v.text, tail.text) }

// trimX500Name is TrimSpace, but keeps a last space that is escaped.
func trimX500Name(s string) string {
	s = strings.TrimLeftFunc(s, isSpace)
	name := TrimSpace(s)
	backslashes := len(name) - len(strings.TrimRight(name, `\`))
	if backslashes%2 == 1 && strings.HasPrefix(s[len(name):], " ") {
		return s[:len(name)+1]
	}
	return name
}

// parseX500Name reads RFC 2253, with the older forms that its §4 says to accept.
func parseX500Name(literal string) (Value, error) {
	var normal strings.Builder
	var rdn []string
	for rest, more := literal, literal != ""; more; {
		pair, after, err := cutTypeAndValue(rest)
		if err != nil {
			return Value{}, err
		}
		rdn = append(rdn, pair)
		more = after != ""
		if more {
			rest = after[1:]
		}
		if !more || after[0] != '+' {
			slices.Sort(rdn)
			normal.WriteByte('\n')
			normal.WriteString(strings.Join(rdn, "+"))
			rdn = rdn[:0]
		}
	}
	return newTextValue(X500Name, normal.String(), literal), nil
}

// cutTypeAndValue returns the first pair of s in normal form. The rest is
// empty, or starts with a separator.
func cutTypeAndValue(s string) (pair, rest string, err error) {
	name, s, found := strings.Cut(s, "=")
	name, valid := attributeType(TrimSpace(name))
	if !found || !valid {
		return "", "", errors.New("expected pairs such as CN=name, separated by commas")
	}
	s = strings.TrimLeftFunc(s, isSpace)
	var text string
	switch {
	case strings.HasPrefix(s, "#"):
		return cutEncodedValue(name, s[1:])
	case strings.HasPrefix(s, `"`):
		text, rest, err = cutQuotedValue(s[1:])
	default:
		text, rest, err = unescapeUntil(s, ",;+")
	}
	return normalPair(name, text), rest, err
}

// attributeType returns the normal form of a keyword or object identifier.
func attributeType(s string) (normal string, valid bool) {
	if s == "" || !IsASCII(s) {
		return "", false
	}
	s = strings.ToLower(s)
	if oid, known := attributeTypes[s]; known {
		return oid, true
	}
	if isLetter(s[0]) && !strings.Contains(s, ".") {
		return s, isDotted(s, "-")
	}
	s = strings.TrimPrefix(s, "oid.")
	return s, isDotted(s, "") && strings.Trim(s, "0123456789.") == ""
}

// normalPair ignores case and spacing, as RFC 3280 §4.1.2.4 does.
func normalPair(name, text string) string {
	return name + "=" + strconv.Quote(Lower(collapseSpace(text)))
}

func cutQuotedValue(s string) (text, rest string, err error) {
	if text, rest, err = unescapeUntil(s, `"`); err != nil {
		return "", "", err
	}
	rest, closed := strings.CutPrefix(rest, `"`)
	rest = strings.TrimLeftFunc(rest, isSpace)
	if !closed || rest != "" && strings.IndexByte(",;+", rest[0]) < 0 {
		return "", "", errors.New("a quoted value must end with a quotation mark and a separator")
	}
	return text, rest, nil
}

// cutEncodedValue reads a BER value in hexadecimal.
func cutEncodedValue(name, s string) (pair, rest string, err error) {
	if end := strings.IndexAny(s, ",;+"); end >= 0 {
		s, rest = s[:end], s[end:]
	}
	octets, err := hex.DecodeString(TrimSpace(s))
	if err != nil || len(octets) == 0 {
		return "", "", errors.New("'#' must be followed by pairs of hexadecimal digits")
	}
	var text string
	if extra, err := asn1.Unmarshal(octets, &text); err == nil && len(extra) == 0 {
		return normalPair(name, text), rest, nil
	}
	return fmt.Sprintf("%s=#%x", name, octets), rest, nil
}

// unescapeUntil reads s up to the first unescaped character of stops.
func unescapeUntil(s, stops string) (text, rest string, err error) {
	var b []byte
	for s != "" && strings.IndexByte(stops, s[0]) < 0 {
		switch {
		case s[0] != '\\':
			b, s = append(b, s[0]), s[1:]
		case len(s) >= 3 && isHex(s[1]) && isHex(s[2]):
			b, _ = hex.AppendDecode(b, []byte(s[1:3]))
			s = s[3:]
		case len(s) >= 2 && strings.IndexByte(`,=+<>#;\" `, s[1]) >= 0:
			b, s = append(b, s[1]), s[2:]
		default:
			return "", "", errors.New("a backslash must be followed by a special character or two hexadecimal digits")
		}
	}
	if !utf8.Valid(b) {
		return "", "", errors.New("its escaped bytes are not UTF-8")
	}
	return string(b), s, nil
}
