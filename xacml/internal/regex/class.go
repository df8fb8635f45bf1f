package regex

import (
	"slices"
	"strings"
	"sync"
	"unicode"
)

// class reads a charClassExpr (Appendix F, [12] to [16]) after its "[" at start.
func (p *parser) class(start int) (charSet, error) {
	negated := p.accept("^")
	set, err := p.members(start)
	if err != nil {
		return nil, err
	}
	if negated {
		set = set.complement()
	}
	if p.at("-[") {
		if set, err = p.subtractFrom(set); err != nil {
			return nil, err
		}
	}
	switch pos := p.pos; p.next() {
	case ']':
		return set, nil
	case end:
		return nil, p.errorf(start, `"[" is never closed`)
	default:
		return nil, p.errorf(pos, "a subtraction must come last in its class")
	}
}

// subtractFrom reads "-[…]" and takes that class out of set.
func (p *parser) subtractFrom(set charSet) (charSet, error) {
	start := p.pos + len("-")
	p.pos += len("-[")
	if err := p.enterNested(start); err != nil {
		return nil, err
	}
	excluded, err := p.class(start)
	if err != nil {
		return nil, err
	}
	p.depth--
	set = set.minus(excluded)
	return set, p.countRanges(start, set)
}

// members reads the posCharGroup ([14]) of the class at start.
func (p *parser) members(start int) (charSet, error) {
	if p.at("]") || p.at("-[") {
		return nil, p.errorf(start, "empty character class")
	}
	var all []charRange
	for !p.atMembersEnd() {
		set, err := p.member()
		if err != nil {
			return nil, err
		}
		all = append(all, set...)
	}
	return newCharSet(all), nil
}

func (p *parser) atMembersEnd() bool { return p.rest() == "" || p.at("]") || p.at("-[") }

// member reads a character, a range or a class escape. A "-" makes a range only
// between two characters, and is a literal everywhere else.
func (p *parser) member() (charSet, error) {
	start := p.pos
	first, err := p.classAtom()
	if err != nil {
		return nil, err
	}
	lo, ok := first.single()
	if !ok || !p.acceptRangeHyphen() {
		return first, nil
	}
	if p.pattern[start] == '-' || p.at("-") {
		return nil, p.errorf(start, `a "-" that begins or ends a range must be escaped`)
	}
	last, err := p.classAtom()
	if err != nil {
		return nil, err
	}
	hi, ok := last.single()
	if !ok {
		return nil, p.errorf(start, "range %s ends in a class", quote(p.pattern[start:p.pos]))
	}
	if hi < lo {
		return nil, p.errorf(start, "range %s is out of order", quote(p.pattern[start:p.pos]))
	}
	return charSet{{lo, hi}}, nil
}

// acceptRangeHyphen consumes a "-" that has another member after it.
func (p *parser) acceptRangeHyphen() bool {
	if p.at("-[") || !p.accept("-") {
		return false
	}
	if p.atMembersEnd() {
		p.pos -= len("-")
		return false
	}
	return true
}

// classAtom reads a character or an escape within a class.
func (p *parser) classAtom() (charSet, error) {
	start := p.pos
	switch r := p.next(); {
	case r == '\\':
		return p.escape(start)
	case r == '[' && p.at(":"):
		return nil, p.errorf(start, "POSIX classes are not supported")
	case r == '[':
		return nil, p.errorf(start, `"[" in a class must be escaped`)
	case r == '&' && p.at("&"):
		return nil, p.errorf(start, `class intersection "&&" is not supported; subtract with "-[…]"`)
	default:
		set := charSet{{r, r}}
		return set, p.countRanges(start, set)
	}
}

// countRanges charges set to the limit on ranges. Sets are counted as they are read,
// so that the limit bounds the parser's own work.
func (p *parser) countRanges(pos int, set charSet) error {
	p.ranges += len(set)
	if p.ranges > maxRanges {
		return p.errorf(pos, "classes hold more than %d character ranges", maxRanges)
	}
	return nil
}

const punctuation = "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"

// escape reads a charClassEsc (Appendix F, [23]) after its backslash at start.
func (p *parser) escape(start int) (charSet, error) {
	var set charSet
	switch r := p.next(); r {
	case end:
		return nil, p.errorf(start, "ends in a backslash")
	case 'n':
		set = charSet{{'\n', '\n'}}
	case 'r':
		set = charSet{{'\r', '\r'}}
	case 't':
		set = charSet{{'\t', '\t'}}
	case 's', 'i', 'c', 'd', 'w', 'p', 'S', 'I', 'C', 'D', 'W', 'P':
		var err error
		if set, err = p.namedSet(start, unicode.ToLower(r)); err != nil {
			return nil, err
		}
		if unicode.IsUpper(r) {
			set = set.complement()
		}
	default:
		if !strings.ContainsRune(punctuation, r) {
			return nil, p.errorf(start, "%s", unsupportedEscape(r))
		}
		set = charSet{{r, r}}
	}
	return set, p.countRanges(start, set)
}

// namedSet returns the set of a MultiCharEsc ([37]) or catEsc ([25]).
func (p *parser) namedSet(start int, letter rune) (charSet, error) {
	switch letter {
	case 's':
		return charSet{{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}, nil
	case 'i':
		return nameStartChars(), nil
	case 'c':
		return nameChars(), nil
	case 'd':
		return fromTables(unicode.Nd), nil
	case 'w':
		return wordChars(), nil
	}
	return p.property(start)
}

// property reads the braced charProp ([27]) of the \p or \P at start.
func (p *parser) property(start int) (charSet, error) {
	braced, _, closed := strings.Cut(p.rest(), "}")
	name, opened := strings.CutPrefix(braced, "{")
	if !opened || !closed {
		return nil, p.errorf(start, "%s needs a category or block in braces", quote(p.pattern[start:p.pos]))
	}
	p.pos += len(braced) + len("}")
	if block, ok := strings.CutPrefix(name, "Is"); ok {
		if set, ok := blocks[block]; ok {
			return set, nil
		}
		return nil, p.errorf(start, "unknown block %s", quote(name))
	}
	// Go has two categories that XML Schema lacks.
	if table, ok := unicode.Categories[name]; ok && name != "LC" && name != "Cs" {
		return fromTables(table), nil
	}
	return nil, p.errorf(start, "unknown category %s", quote(name))
}

// wordChars is \w: all but punctuation, separators and "other" characters. So,
// unlike Perl's, it has "+" and "$", and lacks "_".
var wordChars = sync.OnceValue(func() charSet {
	return fromTables(unicode.P, unicode.Z, unicode.C).complement()
})

// nameStartChars is \i: NameStartChar of XML 1.0, fifth edition, §2.3.
func nameStartChars() charSet {
	return charSet{
		{':', ':'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}, {0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF},
		{0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
		{0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	}
}

// nameChars is \c: NameChar of the same section.
func nameChars() charSet {
	later := charSet{{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}
	return newCharSet(slices.Concat(nameStartChars(), later))
}

// unsupportedGroup returns the error message for a group of another dialect.
// rest is what follows its "(".
func unsupportedGroup(rest string) string {
	begins := func(text string) bool { return strings.HasPrefix(rest, text) }
	switch {
	case begins("?="), begins("?!"), begins("?<="), begins("?<!"):
		return "look-around is not supported"
	case begins("?P="):
		return backReference
	case begins("?<"), begins("?P<"), begins("?'"):
		return "named groups are not supported"
	case begins("?>"):
		return "atomic groups are not supported"
	case len(rest) > 1 && strings.IndexByte("-dimsuxU", rest[1]) >= 0:
		return "inline flags are not supported"
	}
	return `"(?" is supported only as "(?:"`
}

const backReference = "back-references are not supported"

// unsupportedEscape returns the error message for a backslash before r.
func unsupportedEscape(r rune) string {
	escape := quote(`\` + string(r))
	switch {
	case '1' <= r && r <= '9', r == 'k':
		return backReference
	case r == 'b', r == 'B':
		return "the word boundary " + escape + " is not supported"
	case r == 'A', r == 'z', r == 'Z':
		return "the anchor " + escape + ` is not supported; use "^" or "$"`
	case r == 'x', r == 'u', r == '0':
		return "the character code " + escape + " is not supported; write the character itself"
	}
	return "unknown escape " + escape
}
