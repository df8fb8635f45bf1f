package jsonscan

import "github.com/trucon/trucon/xacml/internal/source"

// Number reads a number (RFC 8259 §6) and returns it as it is written.
func (s *Scanner) Number() string {
	if !s.expect(Number) {
		return ""
	}
	// Taking the whole word makes "0x1F" and "1.2.3" bad numbers, not good
	// ones with something unexpected after them.
	literal := leadingWord(s.text[s.pos:])
	if fault := numberFault(literal); fault != "" {
		s.Failf(s.pos, "invalid number %s: %s", source.Quote(literal), fault)
		return ""
	}
	s.pos += len(literal)
	return literal
}

// numberFault says what keeps literal from being a number, or returns "".
func numberFault(literal string) string {
	if literal[0] == '-' {
		literal = literal[1:]
	}
	rest, ok := cutDigits(literal)
	if !ok {
		return "a digit must follow the sign"
	}
	if literal[0] == '0' && len(literal)-len(rest) > 1 {
		return "a leading zero is not allowed"
	}
	if rest != "" && rest[0] == '.' {
		if rest, ok = cutDigits(rest[1:]); !ok {
			return "a digit must follow the decimal point"
		}
	}
	if rest != "" && (rest[0] == 'e' || rest[0] == 'E') {
		if rest = rest[1:]; rest != "" && (rest[0] == '+' || rest[0] == '-') {
			rest = rest[1:]
		}
		if rest, ok = cutDigits(rest); !ok {
			return "the exponent has no digits"
		}
	}
	if rest != "" {
		return "unexpected " + source.Found(rest, 0)
	}
	return ""
}

// cutDigits removes the digits at the start of text, and reports whether there were any.
func cutDigits(text string) (rest string, found bool) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[i:], i > 0
}

func isDigit(c byte) bool { return c-'0' < 10 }
