package value

import (
	"errors"
	"net/netip"
	"strconv"
	"strings"
)

// parseRFC822Name reads a Mailbox of RFC 2821 §4.1.2. Its normal form has the
// domain in lower case (A.3.1). Characters beyond ASCII pass, as in RFC 6531.
func parseRFC822Name(s string) (Value, error) {
	at := strings.LastIndexByte(s, '@')
	if at < 0 || !isLocalPart(s[:at]) {
		return Value{}, errors.New("expected the form name@example.com")
	}
	domain, normal := s[at+1:], s
	if !isHostName(domain) && !isAddressLiteral(domain) {
		return Value{}, errors.New("what follows the '@' is no domain name")
	}
	if lower := Lower(domain); lower != domain {
		normal = s[:at+1] + lower
	}
	return newTextValue(RFC822Name, Normalize(normal), s), nil
}

// MatchesMailPattern is rfc822Name-match (A.3.14). The pattern is an address,
// a domain, or a dot and a domain for that domain and all below it.
func (v *Value) MatchesMailPattern(pattern string) bool {
	at := strings.LastIndexByte(v.text, '@')
	local, domain := v.text[:at], v.text[at+1:]
	if at := strings.LastIndexByte(pattern, '@'); at >= 0 {
		return local == pattern[:at] && EqualIgnoringCase(domain, pattern[at+1:])
	}
	if parent, found := strings.CutPrefix(pattern, "."); found {
		pattern = parent
		for range strings.Count(domain, ".") - strings.Count(parent, ".") {
			_, domain, _ = strings.Cut(domain, ".")
		}
	}
	return EqualIgnoringCase(domain, pattern)
}

func isLocalPart(s string) bool {
	if !strings.HasPrefix(s, `"`) {
		return isDotted(s, "!#$%&'*+-/=?^_`{|}~")
	}
	for i := 1; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return i == len(s)-1
		}
	}
	return false
}

func isHostName(s string) bool {
	for label := range strings.SplitSeq(s, ".") {
		if strings.HasPrefix(label, "-") || strings.HasSuffix(label, "-") {
			return false
		}
	}
	return isDotted(s, "-")
}

// isDotted reports whether s is words of letters, digits and the given symbols,
// with single dots between them.
func isDotted(s, symbols string) bool {
	for word := range strings.SplitSeq(s, ".") {
		if word == "" {
			return false
		}
		for i := range len(word) {
			if c := word[i]; c < 0x80 && !isLetter(c) && !isDigit(c) && strings.IndexByte(symbols, c) < 0 {
				return false
			}
		}
	}
	return true
}

func isAddressLiteral(s string) bool {
	if len(s) < 2 || s[0] != '[' || s[len(s)-1] != ']' {
		return false
	}
	s, tagged := strings.CutPrefix(strings.ToLower(s[1:len(s)-1]), "ipv6:")
	address, err := netip.ParseAddr(s)
	return err == nil && address.Is6() == tagged && address.Zone() == ""
}

// parseIPAddress reads address["/"mask][":"[portrange]] (A.2).
func parseIPAddress(s string) (Value, error) {
	v6 := strings.HasPrefix(s, "[")
	rest, ok := cutAddress(s, v6)
	if mask, masked := strings.CutPrefix(rest, "/"); ok && masked {
		rest, ok = cutAddress(mask, v6)
	}
	if ports, found := strings.CutPrefix(rest, ":"); found && (ports == "" || isPortRange(ports)) {
		rest = ""
	}
	if !ok || rest != "" {
		return Value{}, errors.New("expected the form 10.0.0.1 or [::1], with an optional mask such as /255.0.0.0 and ports such as :80-89")
	}
	return newTextValue(IPAddress, s, s), nil
}

func cutAddress(s string, v6 bool) (rest string, ok bool) {
	if v6 {
		inner, rest, closed := strings.Cut(s, "]")
		inner, opened := strings.CutPrefix(inner, "[")
		address, err := netip.ParseAddr(inner)
		return rest, opened && closed && err == nil && address.Is6() && address.Zone() == ""
	}
	if end := strings.IndexAny(s, "/:"); end >= 0 {
		s, rest = s[:end], s[end:]
	}
	_, err := netip.ParseAddr(s)
	return rest, err == nil
}

// parseDNSName reads hostname[":"portrange] (A.2).
func parseDNSName(s string) (Value, error) {
	host, ports, hasPorts := strings.Cut(s, ":")
	host = strings.TrimSuffix(host, ".")
	if host != "*" && !isHostName(strings.TrimPrefix(host, "*.")) || hasPorts && !isPortRange(ports) {
		return Value{}, errors.New("expected the form example.com or *.example.com, with optional ports such as :80-89")
	}
	return newTextValue(DNSName, s, s), nil
}

func isPortRange(s string) bool {
	from, to, _ := strings.Cut(s, "-")
	return (from != "" || to != "") && (from == "" || isPort(from)) && (to == "" || isPort(to))
}

func isPort(s string) bool {
	_, err := strconv.ParseUint(s, 10, 16)
	return err == nil
}
