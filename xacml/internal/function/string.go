package function

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// stringFunctions are A.3.3, and those of A.3.9 that convert nothing.
func stringFunctions() []*Function {
	all := []*Function{
		total(v1+"string-normalize-space", str, str, normalizeSpace),
		total(v1+"string-normalize-to-lower-case", str, str, lowerCase),
		relation(v3+"string-equal-ignore-case", str, str, equalIgnoringCase),
		concatenate(v2+"string-concatenate", str),
		concatenate(v2+"uri-string-concatenate", anyURI),
	}
	for _, t := range []Type{str, anyURI} {
		search := func(name string, found func(text, part string) bool) *Function {
			return predicate(v3+t.Name()+name, str, t, func(part, text *value.Value) bool { return found(text.Text(), part.Text()) })
		}
		all = append(all,
			search("-starts-with", strings.HasPrefix).as(StartsWith),
			search("-ends-with", strings.HasSuffix),
			relation(v3+t.Name()+"-contains", str, t, contains),
			substring(v3+t.Name()+"-substring", t))
	}
	return all
}

// conversionFunctions are those of A.3.9 from and to strings.
func conversionFunctions() (all []*Function) {
	for k := value.Boolean; k < value.XPathExpression; k++ {
		if k == value.HexBinary || k == value.Base64Binary {
			continue
		}
		t := one(k)
		all = append(all,
			unary(v3+t.Name()+"-from-string", str, t, status.SyntaxError, func(env *Env, v *value.Value) (value.Value, error) { return env.parse(k, v.Text()) }),
			total(v3+"string-from-"+t.Name(), t, str, toString))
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

// contains looks for the start of the part, and pays for each place where it
// then compares the rest: strings.Contains takes quadratic time on a long part.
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
	return f.orMore()
}

func substring(id string, t Type) *Function {
	f := &Function{ID: id, Params: []Type{t, integer, integer}, Result: str}
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		env.Charge(args[0][0].Size() / 2)
		part, err := characters(args[0][0].Text(), &args[1][0], &args[2][0])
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

// characters returns those of s from begin up to end, where -1 is the end of s.
func characters(s string, begin, end *value.Value) (string, error) {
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
