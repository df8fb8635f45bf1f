package regex

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The limits stated in the package's documentation.
const (
	maxLength = 16384
	maxDepth  = 100
	maxSize   = 20000
	maxRanges = 50000
	maxRepeat = 1000 // Go's own
)

// Go factors out the common prefix of branches, in time quadratic in its length, but
// stops at a group. So an empty group is written after this many pieces.
const piecesPerEmptyGroup = 64

// groupSize is the number of instructions that a group adds to its content.
const groupSize = 2

// translation is a pattern in Go's syntax, with its number of instructions and
// of character ranges.
type translation struct {
	source string
	size   int
	ranges int
}

// partSize measures a part of a pattern before anything is built from it.
type partSize struct {
	size    int // instructions, at most, once repeats are written out
	repeats int // the greatest product of nested repeat counts
}

// parser reads the XPath dialect and writes Go's. It spells every class out as
// ranges, so that nothing depends on what an escape means to Go.
type parser struct {
	scanner
	out    []byte
	ranges int // character ranges handled so far
	depth  int
}

func translate(pattern string) (translation, error) {
	p := parser{scanner: scanner{pattern: pattern}}
	if len(pattern) > maxLength {
		return translation{}, p.errorf(maxLength, "longer than %d bytes", maxLength)
	}
	if err := p.checkEncoding(); err != nil {
		return translation{}, err
	}
	whole, err := p.branches()
	if err != nil {
		return translation{}, err
	}
	if p.at(")") {
		return translation{}, p.errorf(p.pos, `unmatched ")"`)
	}
	return translation{source: string(p.out), size: whole.size, ranges: p.ranges}, nil
}

// branches reads a regExp (Appendix F, [1] and [2]), up to a ")" or the end.
func (p *parser) branches() (partSize, error) {
	all := partSize{size: 1, repeats: 1}
	for pieces := 1; p.rest() != "" && !p.at(")"); pieces++ {
		start := p.pos
		if p.at("|") {
			pieces = 0
		} else if pieces%piecesPerEmptyGroup == 0 {
			p.out = append(p.out, "()"...)
			all.size += groupSize + 1
		}
		part, err := p.pieceOrBar()
		if err != nil {
			return partSize{}, err
		}
		all = partSize{size: all.size + part.size, repeats: max(all.repeats, part.repeats)}
		if all.size > maxSize {
			return partSize{}, p.errorf(start, "compiles to more than %d instructions", maxSize)
		}
	}
	return all, nil
}

// pieceOrBar reads a piece ([3]) or the "|" between two branches.
func (p *parser) pieceOrBar() (partSize, error) {
	if p.accept("|") {
		p.out = append(p.out, '|')
		return partSize{size: 2}, nil
	}
	atom, err := p.atom()
	if err != nil {
		return partSize{}, err
	}
	return p.quantifier(atom)
}

// atom reads an atom ([9]) or an anchor, which §7.6.1 makes an atom too.
func (p *parser) atom() (partSize, error) {
	start := p.pos
	var err error
	switch r := p.next(); r {
	case '(':
		return p.group(start)
	case '[':
		err = p.write(p.class(start))
	case '\\':
		err = p.write(p.escape(start))
	case '.':
		p.out = append(p.out, `[^\n\r]`...)
	case '^':
		p.out = append(p.out, `\A`...)
	case '$':
		p.out = append(p.out, `\z`...)
	case '?', '*', '+', '{':
		err = p.errorf(start, "%q has nothing to repeat", string(r))
	case ']', '}':
		err = p.errorf(start, "%q must be escaped", string(r))
	default:
		p.out = appendChar(p.out, r)
	}
	return partSize{size: 1, repeats: 1}, err
}

// write appends set to the translation, unless err is set. It returns err.
func (p *parser) write(set charSet, err error) error {
	if err == nil {
		p.out = set.appendSyntax(p.out)
	}
	return err
}

// group reads what follows the "(" at start.
func (p *parser) group(start int) (partSize, error) {
	if !p.accept("?:") && p.at("?") {
		return partSize{}, p.errorf(start, "%s", unsupportedGroup(p.rest()))
	}
	if err := p.enterNested(start); err != nil {
		return partSize{}, err
	}
	// Go would flatten a group that does not capture, again at each level.
	p.out = append(p.out, '(')
	inner, err := p.branches()
	if err != nil {
		return partSize{}, err
	}
	if !p.accept(")") {
		return partSize{}, p.errorf(start, `"(" is never closed`)
	}
	p.out = append(p.out, ')')
	p.depth--
	inner.size += groupSize
	return inner, nil
}

// enterNested enters the group or subtraction at start.
func (p *parser) enterNested(start int) error {
	p.depth++
	if p.depth > maxDepth {
		return p.errorf(start, "nested more than %d deep", maxDepth)
	}
	return nil
}

// unbounded is the upper count of *, + and {n,}.
const unbounded = -1

// quantifier reads the quantifier (Appendix F, [4]) of atom, if it has one.
func (p *parser) quantifier(atom partSize) (partSize, error) {
	if !p.atQuantifier() {
		return atom, nil
	}
	start := p.pos
	least, most, err := p.counts()
	if err != nil {
		return partSize{}, err
	}
	// A lazy quantifier changes what is matched, but not whether there is a match.
	if !p.accept("?") && p.at("+") {
		return partSize{}, p.errorf(start, "possessive quantifiers are not supported")
	}
	if p.atQuantifier() {
		return partSize{}, p.errorf(p.pos, "a quantifier cannot follow another")
	}
	copies := max(least, most, 1)
	if atom.repeats*copies > maxRepeat {
		return partSize{}, p.errorf(start, "repeats more than %d times", maxRepeat)
	}
	choices := most - least
	if most == unbounded {
		choices = 2
		p.out = fmt.Appendf(p.out, "{%d,}", least)
	} else {
		p.out = fmt.Appendf(p.out, "{%d,%d}", least, most)
	}
	return partSize{size: atom.size*copies + choices, repeats: atom.repeats * copies}, nil
}

func (p *parser) atQuantifier() bool {
	return p.rest() != "" && strings.IndexByte("?*+{", p.pattern[p.pos]) >= 0
}

// counts reads a quantifier and returns how often it repeats.
func (p *parser) counts() (least, most int, err error) {
	start := p.pos
	switch p.next() {
	case '?':
		return 0, 1, nil
	case '*':
		return 0, unbounded, nil
	case '+':
		return 1, unbounded, nil
	}
	least, hasLeast := p.number()
	most = least
	if p.accept(",") {
		var hasMost bool
		most, hasMost = p.number()
		if !hasMost {
			most = unbounded
		}
	}
	if !hasLeast || !p.accept("}") {
		return 0, 0, p.errorf(start, `"{" must be escaped or begin {n}, {n,} or {n,m}`)
	}
	if most != unbounded && most < least {
		return 0, 0, p.errorf(start, "repeat counts %s are out of order", quote(p.pattern[start:p.pos]))
	}
	return least, most, nil
}

// number reads digits. Their value is capped at maxRepeat+1.
func (p *parser) number() (n int, ok bool) {
	for p.rest() != "" && isDigit(rune(p.pattern[p.pos])) {
		n = min(n*10+int(p.next()-'0'), maxRepeat+1)
		ok = true
	}
	return n, ok
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// end is what the scanner yields after the last character.
const end rune = -1

// scanner is a position in a pattern.
type scanner struct {
	pattern string
	pos     int // in bytes
}

func (s *scanner) rest() string { return s.pattern[s.pos:] }

// at reports whether text comes next.
func (s *scanner) at(text string) bool { return strings.HasPrefix(s.rest(), text) }

// accept consumes text if it comes next.
func (s *scanner) accept(text string) bool {
	if !s.at(text) {
		return false
	}
	s.pos += len(text)
	return true
}

// next consumes one character.
func (s *scanner) next() rune {
	r, n := utf8.DecodeRuneInString(s.rest())
	if n == 0 {
		return end
	}
	s.pos += n
	return r
}

// checkEncoding refuses a pattern that is not UTF-8.
func (s *scanner) checkEncoding() error {
	for i, r := range s.pattern {
		if r == utf8.RuneError && !strings.HasPrefix(s.pattern[i:], string(utf8.RuneError)) {
			return s.errorf(i, "invalid UTF-8")
		}
	}
	return nil
}

// errorf returns an error at byte offset pos.
func (s *scanner) errorf(pos int, format string, args ...any) error {
	return fmt.Errorf("regular expression %s: character %d: %s",
		quote(s.pattern), utf8.RuneCountInString(s.pattern[:pos])+1, fmt.Sprintf(format, args...))
}

// quote quotes a user's text for a message, cut short when long.
func quote(text string) string {
	const longest = 60
	count := 0
	for i := range text {
		count++
		if count > longest {
			return strconv.Quote(text[:i] + "…")
		}
	}
	return strconv.Quote(text)
}
