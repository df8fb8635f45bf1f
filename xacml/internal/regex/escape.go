package regex

import (
	"slices"
	"strings"
	"sync"
	"unicode"
)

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
			return nil, p.errorf(start, "%s", foreignEscape(r))
		}
		set = charSet{{r, r}}
	}
	return set, p.count(start, set)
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
