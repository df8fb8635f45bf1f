package xpath

import (
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
)

const library = `<!--top--><lib xmlns:p="urn:p" xml:lang="en-GB">` +
	`<a id="1" n="10"><b id="2">x</b><b id="3" p:k="v">y<![CDATA[<z>]]></b><!--c--></a>` +
	`<a id="4" n="2.5"><a id="5" xml:lang="zh"><b id="6">汉字😀</b></a><?go fast?><b id="7">x</b></a>` +
	`<p:c id="8"> 7 </p:c><d xmlns="urn:d" id="9"><b id="10"/></d><div id="11">6</div>` +
	`</lib><?end?>`

var namespaces = map[string]string{"q": "urn:p", "d": "urn:d", "": "urn:d"}

// stepBudget is a Budget with a fixed number of steps.
type stepBudget int

func (a *stepBudget) Spend(steps int) bool {
	*a -= stepBudget(steps)
	return *a >= 0
}

func largeBudget() *stepBudget { return new(stepBudget(100_000_000)) }

func mustRead(tb testing.TB, text string) *Node {
	tb.Helper()
	doc, err := ReadDocument(text)
	if err != nil {
		tb.Fatal(err)
	}
	return doc
}

func mustCompile(tb testing.TB, expr string) *Expr {
	tb.Helper()
	e, err := Compile(expr, namespaces)
	if err != nil {
		tb.Fatalf("%s: %v", expr, err)
	}
	return e
}

func mustSelect(tb testing.TB, context *Node, expr string) []*Node {
	tb.Helper()
	nodes, err := mustCompile(tb, expr).Select(context, largeBudget())
	if err != nil {
		tb.Fatalf("%s: %v", expr, err)
	}
	return nodes
}

// describe writes an element as its id, or its name if it has none.
func describe(nodes []*Node) string {
	var words []string
	for _, n := range nodes {
		word := map[kind]string{
			documentNode: "/", elementNode: n.name.Local, attributeNode: "@" + n.value,
			textNode: "'" + n.value + "'", commentNode: "!" + n.value, instructionNode: "?" + n.name.Local,
		}[n.kind]
		if a := n.firstAttribute(); a != nil && a.name.Local == "id" {
			word = a.value
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

var selections = []struct{ expr, want string }{
	{"/", "/"},
	{".", "/"},
	{"..", ""},
	{"node()", "!top lib ?end"},
	{" / lib / child :: a [ 2 ] ", "4"},

	// Names.
	{"//b", "2 3 6 7"},
	{"//d:b", "10"},
	{"//d", ""},
	{"//q:*", "8"},
	{"//@q:*", "@v"},
	{"//@k", ""},
	{"//d:d/@id", "@9"},
	{"//d:d/@*", "@9"},
	{"/lib/@*", "@en-GB"},
	{"//@xml:lang", "@en-GB @zh"},
	{"//div[. div 2 = 3]", "11"},
	{"/lib[div div div = 1][div * div = 36]/div", "11"},
	{"//text | //node | //or", ""},

	// Node types.
	{"//b[@id=3]/text()", "'y<z>'"},
	{"//comment()", "!top !c"},
	{"//processing-instruction()", "?go ?end"},
	{"//processing-instruction('go')", "?go"},
	{"//processing-instruction('')", ""},

	// Axes.
	{"//b/..", "1 4 5"},
	{"//a//b", "2 3 6 7"},
	{"//a/descendant-or-self::a", "1 4 5"},
	{"//b[@id=6]/ancestor::node()", "/ lib 4 5"},
	{"//b[@id=6]/ancestor::*[1]", "5"},
	{"//b[@id=6]/ancestor-or-self::*[last()]", "lib"},
	{"//b[@id=6]/preceding::*", "1 2 3"},
	{"//b[@id=6]/preceding::node()[1]", "!c"},
	{"//b[@id=6]/following::*", "7 8 9 10 11"},
	{"//b/following-sibling::node()", "3 !c"},
	{"//div/preceding-sibling::*[position() < 3]", "8 9"},
	{"(//div/preceding-sibling::*)[1]", "1"},
	{"/following::node() | /preceding::node() | /following-sibling::node()", ""},

	// Axes from attributes.
	{"//@n/..", "1 4"},
	{"//@n/following::*[1]", "2 5"},
	{"//@n/preceding::*", "1 2 3"},
	{"//@n/following-sibling::node() | //@n/preceding-sibling::node() | //@n/node() | //@n/@*", ""},
	{"//@n/self::* | //@n/self::n", ""},
	{"(//a[@id=5] | //a[@id=5]/@id)/descendant-or-self::node()", "5 @5 6 '汉字😀'"},

	// Predicates.
	{"//b[1]", "2 6 7"},
	{"(//b)[1]", "2"},
	{"/descendant::b[2]", "3"},
	{"//b[last()]", "3 6 7"},
	{"//b[not(position() = 1)]", "3"},
	{"//b[-position() = -2]", "3"},
	{"//b[count(../b)]", "3 6 7"},
	{"//b[@q:k][1]", "3"},
	{"//b[1][@q:k]", ""},
	{"//b[0] | //b[1.5] | //b[0 div 0] | //b[99999999999999999999]", ""},
	{"//b['0']", "2 3 6 7"},
	{"//a[b[2]]", "1"},
	{"//a[b[@id=3]]", "1"},
	{"//a[@n > 3]/b[.='x']/text()", "'x'"},
	{"//a[contains(b, //b)]", "1 4"},
	{"//b[lang('EN')]", "2 3 7"},
	{"//b[lang('zh')]", "6"},
	{"//b[lang('e') or lang('en-GB-x') or lang('')]", ""},
	{"id('1')", ""},

	// Unions.
	{"//div | //b | //a | //b", "1 2 3 4 5 6 7 11"},
	{"//a[@id=1]/b | //a[@id=1]/@n | //a[@id=1]", "1 @10 2 3"},
	{"(//div | //a)[last()]/@id", "@11"},
}

func TestSelect(t *testing.T) {
	doc := mustRead(t, library)
	for _, c := range selections {
		if got := describe(mustSelect(t, doc, c.expr)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.expr, got, c.want)
		}
	}
}

func TestSelectFromInnerNode(t *testing.T) {
	context := mustSelect(t, mustRead(t, library), "//a[@id=4]")[0]
	for expr, want := range map[string]string{"b": "7", ".//b": "6 7", "//b": "2 3 6 7", "/*": "lib", "../div": "11"} {
		if got := describe(mustSelect(t, context, expr)); got != want {
			t.Errorf("%s: got %q, want %q", expr, got, want)
		}
	}
}

func TestSelectFromAbsentContent(t *testing.T) {
	if got := mustSelect(t, nil, "/"); got != nil {
		t.Errorf("got %q, want nothing", describe(got))
	}
}

func TestSelectRefusesOtherTypes(t *testing.T) {
	doc := mustRead(t, library)
	for _, expr := range []string{"count(//a)", "'a'", "//a = 1", "-//a"} {
		if _, err := mustCompile(t, expr).Select(doc, largeBudget()); !errors.Is(err, ErrNotNodes) {
			t.Errorf("%s: got %v, want ErrNotNodes", expr, err)
		}
	}
}

func TestSelectConcurrently(t *testing.T) {
	doc := mustRead(t, library)
	var group sync.WaitGroup
	for _, c := range selections {
		e := mustCompile(t, c.expr)
		for range 4 {
			group.Go(func() {
				for range 10 {
					nodes, err := e.Select(doc, largeBudget())
					if got := describe(nodes); got != c.want || err != nil {
						t.Errorf("%s: got %q, %v, want %q", c.expr, got, err, c.want)
					}
					clear(nodes) // the result is the caller's own
				}
			})
		}
	}
	group.Wait()
}

func TestPinpoint(t *testing.T) {
	doc := mustRead(t, library)
	for _, c := range []struct{ expr, second string }{
		{" /lib/a\n", "/lib/a[2]"},
		{"//a[@id=1]//b", "//a[@id=1]//b[2]"},
		{"/lib/*[position() > 2]", "/lib/*[position() > 2][2]"},
		{"(//a)[1]/node()", "(//a)[1]/node()[2]"},
		{"//b", "(//b)[2]"},
		{"//*[@id=5 or @id=6 or @id=7]", "(//*[@id=5 or @id=6 or @id=7])[2]"},
		{"/lib/div | /lib/a", "(/lib/div | /lib/a)[2]"},
		{"//div/preceding-sibling::*", "(//div/preceding-sibling::*)[2]"},
		{"/lib/a[1]/@*", "(/lib/a[1]/@*)[2]"},
		{"/lib/a/.", "(/lib/a/.)[2]"},
	} {
		e, all := mustCompile(t, c.expr), mustSelect(t, doc, c.expr)
		if got := e.Pinpoint(all, 1); got != c.second {
			t.Errorf("%s: got %s, want %s", c.expr, got, c.second)
		}
		for i := range all {
			text := e.Pinpoint(all, i)
			if got := mustSelect(t, doc, text); !slices.Equal(got, all[i:i+1]) {
				t.Errorf("%s: got %q, want %q", text, describe(got), describe(all[i:i+1]))
			}
		}
	}
}

func TestPinpointAmongMany(t *testing.T) {
	for count, want := range map[int]string{maxSiblings: "/r/a[8]", maxSiblings + 1: "(/r/a)[8]"} {
		all := mustSelect(t, mustRead(t, "<r>"+strings.Repeat("<a/>", count)+"</r>"), "/r/a")
		if got := mustCompile(t, "/r/a").Pinpoint(all, 7); got != want {
			t.Errorf("of %d: got %s, want %s", count, got, want)
		}
	}
}
