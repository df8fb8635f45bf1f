package regex

import (
	"strings"
	"testing"
)

func TestCompileRefuses(t *testing.T) {
	rep := strings.Repeat
	tests := []struct{ pattern, want string }{
		{`文件(a`, `character 3: "(" is never closed`},
		{`a)`, `character 2: unmatched ")"`},
		{`a]`, `character 2: "]" must be escaped`},
		{`a}`, `character 2: "}" must be escaped`},
		{"é\xff", `character 2: invalid UTF-8`},
		{`a\`, `character 2: ends in a backslash`},

		{`*.pdf`, `character 1: "*" has nothing to repeat`},
		{`a|+`, `character 3: "+" has nothing to repeat`},
		{`({2})`, `character 2: "{" has nothing to repeat`},
		{`a**`, `character 3: a quantifier cannot follow another`},
		{`a{2}{3}`, `character 5: a quantifier cannot follow another`},
		{`a*?+`, `character 4: a quantifier cannot follow another`},
		{`a*+`, `character 2: possessive quantifiers are not supported`},
		{`a{2}+`, `character 2: possessive quantifiers are not supported`},
		{`a{,2}`, `character 2: "{" must be escaped or begin {n}, {n,} or {n,m}`},
		{`/{id}`, `character 2: "{" must be escaped or begin {n}, {n,} or {n,m}`},
		{`a{2`, `character 2: "{" must be escaped or begin {n}, {n,} or {n,m}`},
		{`a{3,2}`, `character 2: repeat counts "{3,2}" are out of order`},

		{`(a)\1`, `character 4: back-references are not supported`},
		{`\k<a>`, `character 1: back-references are not supported`},
		{`(?P=a)`, `character 1: back-references are not supported`},
		{`(?=a)`, `character 1: look-around is not supported`},
		{`(?!a)`, `character 1: look-around is not supported`},
		{`(?<=a)`, `character 1: look-around is not supported`},
		{`(?<!a)`, `character 1: look-around is not supported`},
		{`(?i)a`, `character 1: inline flags are not supported`},
		{`(?<n>a)`, `character 1: named groups are not supported`},
		{`(?>a)`, `character 1: atomic groups are not supported`},
		{`(?`, `character 1: "(?" is supported only as "(?:"`},
		{`\ba`, `character 1: the word boundary "\\b" is not supported`},
		{`a\z`, `character 2: the anchor "\\z" is not supported; use "^" or "$"`},
		{`[\x41]`, `character 2: the character code "\\x" is not supported; write the character itself`},
		{`\Qa`, `character 1: unknown escape "\\Q"`},
		{`\é`, `character 1: unknown escape "\\é"`},

		{`\pL`, `character 1: "\\p" needs a category or block in braces`},
		{`\P{L`, `character 1: "\\P" needs a category or block in braces`},
		{`\p{Alpha}`, `character 1: unknown category "Alpha"`},
		{`\p{Cs}`, `character 1: unknown category "Cs"`},
		{`\p{IsElvish}`, `character 1: unknown block "IsElvish"`},

		{`x[a-`, `character 2: "[" is never closed`},
		{`[a-[b]`, `character 1: "[" is never closed`},
		{`[a-[b`, `character 4: "[" is never closed`},
		{`[]a]`, `character 1: empty character class`},
		{`[^]`, `character 1: empty character class`},
		{`[-[a]]`, `character 1: empty character class`},
		{`[z-a]`, `character 2: range "z-a" is out of order`},
		{`[a-\d]`, `character 2: range "a-\\d" ends in a class`},
		{`[a-\b]`, `character 4: the word boundary "\\b" is not supported`},
		{`[--/]`, `character 2: a "-" that begins or ends a range must be escaped`},
		{`[+--]`, `character 2: a "-" that begins or ends a range must be escaped`},
		{`[a-z-[b]c]`, `character 9: a subtraction must come last in its class`},
		{`[a[b]]`, `character 3: "[" in a class must be escaped`},
		{`[[:alpha:]]`, `character 2: POSIX classes are not supported`},
		{`[a-z&&[^b]]`, `character 5: class intersection "&&" is not supported; subtract with "-[…]"`},

		{`a{1001}`, `character 2: repeats more than 1000 times`},
		{`a{99999999999999999999,}`, `character 2: repeats more than 1000 times`},
		{`(a{100}|b){11}`, `character 11: repeats more than 1000 times`},
		{rep("a", maxLength+1), `character 16385: longer than 16384 bytes`},
		{rep("(", maxDepth+1), `character 101: nested more than 100 deep`},
		{rep("[a-", maxDepth+2), `character 304: nested more than 100 deep`},
		{rep("a{1000}", 20), `character 134: compiles to more than 20000 instructions`},
		{rep("("+rep(".", 40)+"x|"+rep(".", 40), 30) + rep(")", 30), `character 1: too complex to compile`},
		{rep(`\w`, 100), `classes hold more than 50000 character ranges`},
		{"[" + rep(`\w`, 100) + "]", `classes hold more than 50000 character ranges`},
	}
	for _, test := range tests {
		_, err := Compile(test.pattern)
		if err == nil || !strings.HasSuffix(err.Error(), test.want) || len(err.Error()) > 250 {
			t.Errorf("Compile(%s): error %v, want a short one that ends in %s", quote(test.pattern), err, test.want)
		}
	}
}

func TestCompileAcceptsUpToTheLimits(t *testing.T) {
	rep := strings.Repeat
	for _, pattern := range []string{
		rep("a", maxLength),
		rep("(", maxDepth) + rep(")*", maxDepth),
		rep("a{1000}", 19),
		rep(`\w`, 50),
		rep(".", 8000) + "ab|" + rep(".", 8000) + "cd",
		`^[\w.-]{1,1000}$`,
	} {
		mustCompile(t, pattern)
	}
}
