package regex

// The limits stated in the package's documentation.
const (
	maxLength = 16384
	maxDepth  = 100
	maxSize   = 20000
	maxRanges = 50000
	maxRepeat = 1000 // Go's own
)

// Go factors out what branches begin with, in time quadratic in its length, but
// stops at a group. So an empty one is written after this many pieces.
const piecesPerFence = 64

// groupSize is the instructions that a group adds to what it holds.
const groupSize = 2

// translation is a pattern in Go's syntax, with the measures of its bulk.
type translation struct {
	source string
	size   int
	ranges int
}

// extent measures a part of a pattern before anything is built from it.
type extent struct {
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
func (p *parser) branches() (extent, error) {
	all := extent{size: 1, repeats: 1}
	for pieces := 1; p.rest() != "" && !p.at(")"); pieces++ {
		start := p.pos
		if p.at("|") {
			pieces = 0
		} else if pieces%piecesPerFence == 0 {
			p.out = append(p.out, "()"...)
			all.size += groupSize + 1
		}
		part, err := p.pieceOrBar()
		if err != nil {
			return extent{}, err
		}
		all = extent{size: all.size + part.size, repeats: max(all.repeats, part.repeats)}
		if all.size > maxSize {
			return extent{}, p.errorf(start, "compiles to more than %d instructions", maxSize)
		}
	}
	return all, nil
}

// pieceOrBar reads a piece ([3]) or the "|" between two branches.
func (p *parser) pieceOrBar() (extent, error) {
	if p.accept("|") {
		p.out = append(p.out, '|')
		return extent{size: 2}, nil
	}
	atom, err := p.atom()
	if err != nil {
		return extent{}, err
	}
	return p.quantifier(atom)
}

// atom reads an atom ([9]) or an anchor, which §7.6.1 makes an atom too.
func (p *parser) atom() (extent, error) {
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
	return extent{size: 1, repeats: 1}, err
}

// write emits a set that was read without error.
func (p *parser) write(set charSet, err error) error {
	if err == nil {
		p.out = set.appendSyntax(p.out)
	}
	return err
}

// group reads what follows the "(" at start.
func (p *parser) group(start int) (extent, error) {
	if !p.accept("?:") && p.at("?") {
		return extent{}, p.errorf(start, "%s", foreignGroup(p.rest()))
	}
	if err := p.descend(start); err != nil {
		return extent{}, err
	}
	// Go would flatten a group that does not capture, again at each level.
	p.out = append(p.out, '(')
	inner, err := p.branches()
	if err != nil {
		return extent{}, err
	}
	if !p.accept(")") {
		return extent{}, p.errorf(start, `"(" is never closed`)
	}
	p.out = append(p.out, ')')
	p.depth--
	inner.size += groupSize
	return inner, nil
}

// descend enters the group or subtraction at start.
func (p *parser) descend(start int) error {
	if p.depth++; p.depth > maxDepth {
		return p.errorf(start, "nested more than %d deep", maxDepth)
	}
	return nil
}
