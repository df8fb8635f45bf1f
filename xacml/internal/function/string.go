package function

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/regex"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// stringFunctions are A.3.3, and the functions of A.3.9 other than conversions.
func stringFunctions() []*Function {
	all := []*Function{
		unaryInfallible(v1+"string-normalize-space", str, str, normalizeSpace),
		unaryInfallible(v1+"string-normalize-to-lower-case", str, str, lowerCase),
		meteredPredicate(v3+"string-equal-ignore-case", str, str, equalIgnoringCase),
		concatenate(v2+"string-concatenate", str),
		concatenate(v2+"uri-string-concatenate", anyURI),
	}
	for _, t := range []Type{str, anyURI} {
		search := func(name string, found func(text, part string) bool) *Function {
			return predicate(v3+t.Name()+name, str, t, func(part, text *value.Value) bool { return found(text.Text(), part.Text()) })
		}
		all = append(all,
			search("-starts-with", strings.HasPrefix).withForm(StartsWith),
			search("-ends-with", strings.HasSuffix),
			meteredPredicate(v3+t.Name()+"-contains", str, t, contains),
			substring(v3+t.Name()+"-substring", t))
	}
	return all
}

// conversionFunctions are the conversions from and to strings of A.3.9.
func conversionFunctions() (all []*Function) {
	for k := value.Boolean; k < value.XPathExpression; k++ {
		if k == value.HexBinary || k == value.Base64Binary {
			continue
		}
		t := singleOf(k)
		all = append(all,
			unary(v3+t.Name()+"-from-string", str, t, status.SyntaxError, func(env *Env, v *value.Value) (value.Value, error) { return env.parse(k, v.Text()) }),
			unaryInfallible(v3+"string-from-"+t.Name(), t, str, toString))
	}
	return all
}

func toString(env *Env, v *value.Value) value.Value {
	env.Charge(stepsPerFormat)
	return env.newString(v.Canonical())
}

func normalizeSpace(env *Env, v *value.Value) value.Value {
	trimmed := value.TrimSpace(v.Text())
	env.Charge((v.Size() - len(trimmed)) / 4)
	return env.newString(trimmed)
}

func lowerCase(env *Env, v *value.Value) value.Value {
	env.Charge(caseCost(v.Text()))
	return value.NewString(value.Lower(v.Text()))
}

func equalIgnoringCase(env *Env, a, b value.Bag) bool {
	env.Charge(caseCost(a[0].Text()) + caseCost(b[0].Text()))
	return value.EqualIgnoringCase(a[0].Text(), b[0].Text())
}

// contains searches for the first bytes of the part, and charges for each place
// where it then compares the rest. strings.Contains takes quadratic time on a long part.
func contains(env *Env, parts, texts value.Bag) bool {
	const longestStart = 32
	part, text := parts[0].Text(), texts[0].Text()
	start := part[:min(len(part), longestStart)]
	env.Charge(len(text) / 4)
	for len(text) >= len(part) {
		i := strings.Index(text, start)
		if i < 0 {
			break
		}
		env.Charge(2 + len(part)/bytesPerStep)
		if strings.HasPrefix(text[i:], part) {
			return true
		}
		text = text[i+1:]
	}
	return false
}

// concatenate appends one or more strings to a value of type t.
func concatenate(id string, t Type) *Function {
	f := &Function{ID: id, Params: []Type{t, str}, Result: t}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		size := 0
		for _, arg := range args {
			env.Charge(arg[0].Size() / 4)
			size += arg[0].Size()
		}
		var text strings.Builder
		text.Grow(size)
		for _, arg := range args {
			text.WriteString(arg[0].Text())
		}
		v, err := env.parse(t.Kind, text.String())
		if err != nil {
			return nil, f.fail(status.ProcessingError, err)
		}
		return env.One(v), nil
	}
	return f.variadic()
}

func substring(id string, t Type) *Function {
	f := &Function{ID: id, Params: []Type{t, integer, integer}, Result: str}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		env.Charge(args[0][0].Size() / 2)
		part, err := substringOf(args[0][0].Text(), &args[1][0], &args[2][0])
		if err == nil && t == anyURI {
			_, err = env.parse(value.AnyURI, part)
		}
		if err != nil {
			return nil, f.fail(status.ProcessingError, err)
		}
		return env.One(env.newString(part)), nil
	}
	return f
}

// substringOf returns the characters of s from begin up to end, where -1 is the end of s.
func substringOf(s string, begin, end *value.Value) (string, error) {
	length := int64(utf8.RuneCountInString(s))
	from, fromFits := begin.Int()
	to, toFits := end.Int()
	if to == -1 {
		to = length
	}
	if !fromFits || !toFits || from < 0 || from > to || to > length {
		return "", fmt.Errorf("%s to %s is out of bounds for %d characters", source.Quote(begin.Canonical()), source.Quote(end.Canonical()), length)
	}
	s = s[byteOffset(s, from):]
	return s[:byteOffset(s, to-from)], nil
}

func byteOffset(s string, characters int64) int {
	for offset := range s {
		if characters == 0 {
			return offset
		}
		characters--
	}
	return len(s)
}

// matchFunctions are A.3.13 and A.3.14.
func matchFunctions() []*Function {
	x500Name, rfc822Name := singleOf(value.X500Name), singleOf(value.RFC822Name)
	all := []*Function{
		predicate(v1+"x500Name-match", x500Name, x500Name, func(tail, name *value.Value) bool { return name.EndsWithRDNs(tail) }),
		meteredPredicate(v1+"rfc822Name-match", str, rfc822Name, matchesMailPattern),
		regexpMatch(v1, str).withForm(Matches),
		regexpMatch(v2, anyURI).withForm(Matches),
	}
	for _, t := range []Type{singleOf(value.IPAddress), singleOf(value.DNSName), rfc822Name, x500Name} {
		all = append(all, regexpMatch(v2, t))
	}
	return all
}

func matchesMailPattern(env *Env, pattern, name value.Bag) bool {
	env.Charge(caseCost(pattern[0].Text()) + caseCost(name[0].Text()))
	return name[0].MatchesMailPattern(pattern[0].Text())
}

func regexpMatch(prefix string, t Type) *Function {
	f := &Function{ID: prefix + t.Name() + "-regexp-match", Params: []Type{str, t}, Result: boolean, Prepare: preparePattern}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		re, err := env.pattern(&args[0][0])
		if err != nil {
			return nil, f.fail(status.ProcessingError, err)
		}
		text := args[1][0].Canonical()
		if t != str && t != anyURI {
			env.Charge(textCost(text))
			text = value.Normalize(text)
		}
		env.Charge(re.Cost(text))
		return Bool(re.Match(text)), nil
	}
	return f
}

// pattern returns the compiled form of the regular expression v.
func (e *Env) pattern(v *value.Value) (*regex.Regexp, error) {
	if re := Pattern(v); re != nil {
		return re, nil
	}
	e.Charge(v.Size() / bytesPerStep)
	last := &e.lastPattern
	if last.re == nil || last.text != v.Text() {
		re, err := compilePattern(v)
		if err != nil {
			e.Charge(stepsPerBadPattern)
			return nil, err
		}
		e.Charge(re.CompileCost())
		last.text, last.re = v.Text(), re
	}
	return last.re, nil
}

// Pattern returns the regular expression that a constant was compiled to at
// load, or nil.
func Pattern(v *value.Value) *regex.Regexp {
	re, _ := v.Attachment().(*regex.Regexp)
	return re
}

func preparePattern(i int, constant *value.Value) (value.Value, error) {
	if i != 0 {
		return *constant, nil
	}
	re, err := compilePattern(constant)
	return constant.Attach(re), err
}

func compilePattern(v *value.Value) (*regex.Regexp, error) {
	re, err := regex.Compile(v.Text())
	if err != nil {
		return nil, fmt.Errorf("bad regular expression %s: %w", source.Quote(v.Text()), err)
	}
	return re, nil
}
