package xpath

import (
	"strings"
	"testing"
)

// evaluate returns string(expr).
func evaluate(tb testing.TB, context *Node, expr string) string {
	tb.Helper()
	return mustCompile(tb, expr).root.asString()(evalContext{meter: &meter{budget: largeBudget()}, node: context, position: 1, size: 1})
}

func TestValues(t *testing.T) {
	doc := mustRead(t, library)
	for _, c := range []struct{ expr, want string }{
		// Arithmetic and the form of numbers.
		{"1 + 2 * 3 - 4 div 8", "6.5"},
		{"8 - 2 - 1", "5"},
		{"2--1", "3"},
		{"--'3'", "3"},
		{"5 mod -2", "1"},
		{"-5.5 mod 2", "-1.5"},
		{"1 mod 0", "NaN"},
		{"1 div 0", "Infinity"},
		{"1 div -0", "-Infinity"},
		{"-0", "0"},
		{".1 + .2", "0.30000000000000004"},
		{"1000000 * 1000000 * 1000000 * 1000.", "1000000000000000000000"},
		{"1 div 10000000", "0.0000001"},
		{strings.Repeat("9", 400), "Infinity"},
		{"number(' -1.50\n')", "-1.5"},
		{"concat(number('+1'), number('1e3'), number(''), number('.'), number('-'))", "NaNNaNNaNNaNNaN"},
		{"concat(number('Infinity'), number('0x1'), number('1_0'), number('- 1'), number('\u00a01'))", "NaNNaNNaNNaNNaN"},
		{"true() + true() + false()", "2"},
		{"sum(//@n)", "12.5"},
		{"sum(//b)", "NaN"},
		{"sum(//none)", "0"},
		{"concat(floor(-1.5), ceiling(-1.5), round(-1.5), round(2.5))", "-2-1-13"},
		{"round(0.49999999999999994)", "0"},
		{"1 div round(-0.5)", "-Infinity"},
		{"concat(round(0 div 0), round(1 div 0))", "NaNInfinity"},

		// Booleans and comparisons.
		{"not(0)", "true"},
		{"boolean(0 div 0)", "false"},
		{"boolean('false')", "true"},
		{"1 or 0 and 0", "true"},
		{"3 > 2 > 1", "false"},
		{"0 = 1 < 0", "true"},
		{"'1.0' = 1", "true"},
		{"'1.0' = '1'", "false"},
		{"2 = true()", "true"},
		{"'9' < '10'", "true"},
		{"'a' <= 'a'", "false"},
		{"0 div 0 != 0 div 0", "true"},
		{"//b = 'x' and //b != 'x'", "true"},
		{"//none = '' or //none != '' or //none = //none or //b != //none", "false"},
		{"//none = false() and //none < true()", "true"},
		{"7 = //q:c and '7' != //q:c", "true"},
		{"//b != 1", "true"},
		{"//@id = //div", "true"},
		{"//@id = //b", "false"},
		{"//b[.='x'] != //b[.='x']", "false"},
		{"//b != //b[@id=2]", "true"},
		{"//@n < //div and //@n > //div", "true"},
		{"//@n > 10 or 2.5 > //@n", "false"},
		{"//@n >= 10 and 2.5 >= //@n", "true"},
		{"(//b | //div) < 7", "true"},

		// Strings.
		{"string()", "xy<z>汉字😀x 7 6"},
		{"//a", "xy<z>"},
		{"//processing-instruction()", "fast"},
		{`concat("'", '"', 1, true())`, `'"1true`},
		{"string-length(//b[@id=6])", "3"},
		{"substring(//b[@id=6], 2, 1)", "字"},
		{"substring('12345', 2)", "2345"},
		{"substring('12345', 1.5, 2.6)", "234"},
		{"substring('12345', 0, 3)", "12"},
		{"substring('12345', 9)", ""},
		{"substring('12345', 3, -1)", ""},
		{"substring('12345', 0 div 0, 3)", ""},
		{"substring('12345', 1, 0 div 0)", ""},
		{"substring('12345', -42, 1 div 0)", "12345"},
		{"substring('12345', -1 div 0, 1 div 0)", ""},
		{"substring('12345', -1 div 0)", "12345"},
		{"substring-before('a/b/c', '/')", "a"},
		{"substring-before('abc', '/')", ""},
		{"substring-after('a/b/c', '/')", "b/c"},
		{"substring-after('abc', '')", "abc"},
		{"contains('', '') and starts-with('ab', 'a') and not(starts-with('ab', 'b'))", "true"},
		{"normalize-space(' a\t\r\n b\u00a0 ')", "a b\u00a0"},
		{"translate('--汉a-b', 'a汉a-', '😀xy')", "x😀b"},
		{"concat(name(//q:c), ' ', local-name(//q:c), ' ', namespace-uri(//q:c))", "p:c c urn:p"},
		{"concat(name(//d:d), ' ', name(//@q:k), ' ', name(//processing-instruction()))", "d p:k go"},
		{"concat(name(), name(//none), name(//text()), namespace-uri(//d:d/@id))", ""},
		{"concat(position(), last(), count(//b))", "114"},
	} {
		if got := evaluate(t, doc, c.expr); got != c.want {
			t.Errorf("%s: got %q, want %q", c.expr, got, c.want)
		}
	}
}
