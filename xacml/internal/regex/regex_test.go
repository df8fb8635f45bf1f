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
