package regex

import (
	"fmt"
	"strings"
)

// unbounded is the upper count of *, + and {n,}.
const unbounded = -1

// quantifier reads the quantifier (Appendix F, [4]) of atom, if it has one.
func (p *parser) quantifier(atom extent) (extent, error) {
	if !p.atQuantifier() {
		return atom, nil
	}
	start := p.pos
	least, most, err := p.counts()
	if err != nil {
		return extent{}, err
	}
	// Reluctance changes what is matched, never whether anything is.
	if !p.accept("?") && p.at("+") {
		return extent{}, p.errorf(start, "possessive quantifiers are not supported")
	}
	if p.atQuantifier() {
		return extent{}, p.errorf(p.pos, "a quantifier cannot follow another")
	}
	copies := max(least, most, 1)
	if atom.repeats*copies > maxRepeat {
		return extent{}, p.errorf(start, "repeats more than %d times", maxRepeat)
	}
	choices := most - least
	if most == unbounded {
		choices = 2
		p.out = fmt.Appendf(p.out, "{%d,}", least)
	} else {
		p.out = fmt.Appendf(p.out, "{%d,%d}", least, most)
	}
	return extent{size: atom.size*copies + choices, repeats: atom.repeats * copies}, nil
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
		if most, hasMost = p.number(); !hasMost {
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

// number reads digits. Their value stops growing just past maxRepeat.
func (p *parser) number() (n int, ok bool) {
	for p.rest() != "" && isDigit(rune(p.pattern[p.pos])) {
		n, ok = min(n*10+int(p.next()-'0'), maxRepeat+1), true
	}
	return n, ok
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }
