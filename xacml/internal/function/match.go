package function

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/regex"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// matchFunctions are A.3.13 and A.3.14.
func matchFunctions() []*Function {
	x500Name, rfc822Name := one(value.X500Name), one(value.RFC822Name)
	all := []*Function{
		predicate(v1+"x500Name-match", x500Name, x500Name, func(tail, name *value.Value) bool { return name.EndsWithRDNs(tail) }),
		relation(v1+"rfc822Name-match", str, rfc822Name, matchesMailPattern),
		regexpMatch(v1, str).as(Matches),
		regexpMatch(v2, anyURI).as(Matches),
	}
	for _, t := range []Type{one(value.IPAddress), one(value.DNSName), rfc822Name, x500Name} {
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

// pattern returns the regular expression that v spells.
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
