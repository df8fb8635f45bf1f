package regex

import (
	"strings"
	"testing"
)

func mustCompile(t testing.TB, pattern string) *Regexp {
	t.Helper()
	r, err := Compile(pattern)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestMatch(t *testing.T) {
	type list = []string
	tests := []struct {
		pattern string
		yes, no list
	}{
		{``, list{"", "x"}, nil},
		{`a|b`, list{"xay", "b"}, list{"", "A"}},
		{`^(a|)$`, list{"a", ""}, list{"b"}},
		{`^()+$`, list{""}, list{"b"}},
		{`^(?:ab)+$`, list{"ab", "abab"}, list{"aba"}},
		{`^ a#$`, list{" a#"}, list{"a"}},
		{`^文件😀$`, list{"文件😀"}, list{"文件"}},
		{`^(A.|[Aa])$`, list{"a", "A", "Ax"}, list{"ax"}},
		{`^([Aa]x|Ay)$`, list{"ax", "Ay"}, list{"ay"}},
		{`^[Kk][Ss]$`, list{"kS", "Ks"}, list{"\u212As", "k\u017F"}},

		// Anchors and the dot.
		{`^a$`, list{"a"}, list{"a\n", "\na", "b\na\nb"}},
		{`^a|b$`, list{"ax", "xb"}, list{"xa", "bx"}},
		{`$^`, list{""}, list{"a"}},
		{`a^b|c$d`, nil, list{"ab", "a^b", "cd", "c$d"}},
		{`^?a$*`, list{"a", "bab"}, list{"b"}},
		{`^.$`, list{"a", "\t", "😀", "\u0085", "\u2028", "\xff"}, list{"", "\n", "\r", "ab"}},

		// Quantifiers.
		{`^ab?c*d+$`, list{"ad", "abccdd"}, list{"abbd", "abc"}},
		{`^a??b*?c+?d{1,2}?$`, list{"cd", "abbccdd"}, list{"d", "cddd"}},
		{`^a{2}b{2,}c{1,2}d{0}$`, list{"aabbc", "aabbbcc"}, list{"abbc", "aabc", "aabbccc", "aabbcd"}},
		{`^a{002}$`, list{"aa"}, list{"a{002}"}},
		{`^(a{10}){100}$`, list{strings.Repeat("a", 1000)}, list{strings.Repeat("a", 999)}},
		{`^(a+)+$`, list{"aaa"}, list{strings.Repeat("a", 5000) + "b"}},

		// Escapes.
		{`^\n\r\t$`, list{"\n\r\t"}, list{"nrt"}},
		{`^\\\|\.\?\*\+\(\)\{\}\-\[\]\^\$$`, list{`\|.?*+(){}-[]^$`}, list{""}},
		{`^\/\@\:\_\<\"$`, list{`/@:_<"`}, list{""}},
		{`\s`, list{" ", "\t", "\n", "\r"}, list{"\f", "\v", "\u00A0"}},
		{`\S`, list{"\f", "a"}, list{" \t\r\n"}},
		{`\d`, list{"7", "٣", "７"}, list{"a", "²", "Ⅳ"}},
		{`\D`, list{"a"}, list{"7٣"}},
		{`\w`, list{"a", "7", "é", "文", "+", "$", "\u0301"}, list{"_", "-", " ", "\n", "\uE000", "\u0378"}},
		{`\W`, list{"_", "\u0378"}, list{"a+文"}},
		{`\i`, list{"a", "_", ":", "é", "文"}, list{"1", "-", ".", "·", "×"}},
		{`\I`, list{"1"}, list{"a_:"}},
		{`\c`, list{"a", "1", "-", ".", "·", "\u0301"}, list{" ", "/", "×"}},
		{`\C`, list{"/"}, list{"a1-."}},

		// Categories and blocks.
		{`\p{L}`, list{"a", "文"}, list{"1"}},
		{`\p{Lu}`, list{"A", "Ā", "Ă", "𐐀"}, list{"a", "ā"}},
		{`\P{Lu}`, list{"ā"}, list{"AĀ"}},
		{`\p{Sc}`, list{"$", "€"}, list{"+"}},
		{`\p{Cn}`, list{"\u0378"}, list{"a", "\x00"}},
		{`\p{C}`, list{"\u0378", "\x00", "\uE000"}, list{"a", "\uFFFD"}},
		{`\p{IsBasicLatin}`, list{"\x00", "\x7f"}, list{"\u0080"}},
		{`\P{IsLatin-1Supplement}`, list{"a", "Ā"}, list{"é"}},
		{`\p{IsGreek}`, list{"λ"}, list{"ἀ"}},
		{`\p{IsPrivateUse}`, list{"\uE000", "\U000F0000"}, list{"\uF900"}},
		{`\p{IsHighSurrogates}`, nil, list{"😀", "\uFFFD", "\xed\xa0\x80"}},

		// Classes.
		{`[a-cx]`, list{"b", "x"}, list{"d", "-"}},
		{`[^a-c]`, list{"d", "\n", "文"}, list{"abc"}},
		{`[.$^*(|{&]`, list{".", "$", "^", "*", "(", "|", "{", "&"}, list{"a"}},
		{`[\[-\]\n]`, list{"[", `\`, "]", "\n"}, list{"-", "n"}},
		{`[:alpha:]`, list{":", "p"}, list{"b"}},
		{`[^\S\n]`, list{" "}, list{"\n", "a"}},
		{`[\d\p{Lu}]`, list{"٣", "É"}, list{"é"}},
		{`[\s\S]`, list{"\n", "a"}, list{""}},
		{`[a-z-[aeiou]]`, list{"b"}, list{"e", "-", "["}},
		{`[a-z-[a-f-[c]]]`, list{"c", "g"}, list{"a", "f"}},
		{`[^a-c-[x]]`, list{"d"}, list{"a", "x"}},
		{`[a-z-[^a-c]]`, list{"b"}, list{"d", "1"}},
		{`[\w-[\d]]`, list{"a"}, list{"1", "-"}},
		{`[ab-[b]]`, list{"a"}, list{"b", "-"}},
		{`[a-[a]]`, nil, list{"", "a", "\x00"}},
		{`^x[a-[a]]*$`, list{"x"}, list{"xa"}},

		// Hyphens.
		{`[-]`, list{"-"}, list{"a"}},
		{`[-a]`, list{"-", "a"}, list{"A"}},
		{`[^-a]`, list{"A"}, list{"-a"}},
		{`[+-]`, list{"-", "+"}, list{","}},
		{`[a-z0-9-_]`, list{"-", "_", "5"}, list{":", "A"}},
		{`[\w-.]`, list{"-", ".", "a"}, list{"/"}},
		{`[+-\-]`, list{"+", ",", "-"}, list{"."}},
		{`[ab--[b]]`, list{"a", "-"}, list{"b"}},
	}
	for _, test := range tests {
		t.Run(test.pattern, func(t *testing.T) {
			r := mustCompile(t, test.pattern)
			for want, inputs := range map[bool]list{true: test.yes, false: test.no} {
				for _, s := range inputs {
					if got := r.Match(s); got != want {
						t.Errorf("Match(%q) = %v, want %v", s, got, want)
					}
				}
			}
		})
	}
}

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

func TestPrefix(t *testing.T) {
	tests := map[string]string{
		`^/api/v[0-9]+`: "/api/v",
		`^a\.b$`:        "a.b",
		`^文件/`:          "文件/",
		`(^ab)(c)`:      "abc",
		`^/a/x|^/a/y`:   "/a/",
		`^(read|real)`:  "rea",
		`^ab?`:          "a",
		`^ab+c`:         "ab",
		`^(ab){2,3}`:    "abab",
		`^x[Aa]`:        "x",
		"^x\uFFFDy":     "x",
		`^ab|^`:         "",
		`^ab|ab`:        "",
		`^ab|$`:         "",
		`^?ab`:          "",
		`(^ab)*`:        "",
		`ab`:            "",
		``:              "",
	}
	for pattern, want := range tests {
		if got := mustCompile(t, pattern).Prefix(); got != want {
			t.Errorf("Prefix of %q = %q, want %q", pattern, got, want)
		}
	}
}
