package regex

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
	if err := p.descend(start); err != nil {
		return nil, err
	}
	excluded, err := p.class(start)
	if err != nil {
		return nil, err
	}
	p.depth--
	set = set.minus(excluded)
	return set, p.count(start, set)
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
// between two characters, and is itself everywhere else.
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
		return set, p.count(start, set)
	}
}

// count charges set to the limit on ranges. Sets are counted as they are read,
// so that the limit bounds the parser's own work.
func (p *parser) count(pos int, set charSet) error {
	if p.ranges += len(set); p.ranges > maxRanges {
		return p.errorf(pos, "classes hold more than %d character ranges", maxRanges)
	}
	return nil
}
