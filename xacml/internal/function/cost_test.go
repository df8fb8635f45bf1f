package function

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

// A testCall is a call whose operands may be too long to write out.
type testCall struct {
	function string
	operands []operand
}

func single(literal string) operand { return operand{literals: []string{literal}} }

func repeated(s string, n int) operand { return single(strings.Repeat(s, n)) }

func numbered(format string, n int) operand {
	o := operand{bag: true}
	for i := range n {
		o.literals = append(o.literals, fmt.Sprintf(format, i))
	}
	return o
}

func call(function string, operands ...operand) testCall { return testCall{function, operands} }

func (c testCall) bind(tb testing.TB) (*Function, []value.Bag) {
	names := operands(c.function)
	return bind(tb, named(tb, names[0].literals[0])[0], append(names[1:], c.operands...))
}

// repeat makes a call up to the given number of times in one decision, and returns why the
// decision stopped, if it did.
func repeat(env *Env, f *Function, args []value.Bag, times int) (stopped *status.Status) {
	defer func() { stopped = env.Stopped(recover()) }()
	for range times {
		env.Call(f, args)
	}
	return nil
}

func TestLargeButOrdinaryCallsFit(t *testing.T) {
	groups, text := numbered("group-%d", 10_000), repeated("访问 control ", 1000)
	for _, c := range []testCall{
		call("string-union", groups, groups),
		call("string-set-equals", groups, groups),
		call("any-of-any string-equal", groups, numbered("other-%d", 10_000)),
		call("any-of-any string-starts-with", numbered("/a/%d/", 300), numbered("/b/%d/file", 300)),
		call("time-subset", numbered("12:00:00.%d1", 10_000), numbered("12:00:00.%d1", 10_000)),
		call("map string-normalize-to-lower-case", groups),
		call("any-of string-regexp-match", single("^admin-[0-9]+$"), numbered("group-%d", 5000)),
		call("string-equal-ignore-case", text, text),
		call("string-contains", single("x"), repeated("a", 1<<20)),
	} {
		f, args := c.bind(t)
		if stopped := repeat(newEnv(t), f, args, 10); stopped != nil {
			t.Errorf("ten calls of %s: %s", c.function, stopped.Message)
		}
	}
}

// An expensiveCall takes long or needs much memory, so a decision must stop before
// it has been made the given number of times.
type expensiveCall struct {
	testCall
	times int
}

func expensiveCalls() []expensiveCall {
	const n = 100_000
	ascii, spaces, marks, dotted := repeated("A", n), repeated(" ", n), repeated("ᾂ\u0323", n/5), repeated("İ", n/2)
	digits, half, bag := repeated("9", 1000), repeated("9", 499), numbered("%d", n)
	spacedName := single("CN=a" + spaces.literals[0] + "b")
	return []expensiveCall{
		{call("string-equal", ascii, ascii), 1000},
		{call("string-equal-ignore-case", marks, dotted), 5},
		{call("string-normalize-to-lower-case", ascii), 300},
		{call("string-normalize-to-lower-case", marks), 10},
		{call("string-normalize-to-lower-case", single("İ")), 200_000},
		{call("string-normalize-space", spaces), 1000},
		{call("string-normalize-space", marks), 20},
		{call("string-concatenate", ascii, ascii), 100},
		{call("string-concatenate", marks, marks), 10},
		{call("string-substring", marks, single("1"), single("-1")), 20},
		{call("string-substring", single("a"), digits, digits), 100_000},
		{call("anyURI-substring", repeated("%20", n/3), single("0"), single("-1")), 100},
		{call("string-contains", single(strings.Repeat("a", n/2)+"b"), repeated("a", n)), 1},
		{call("string-contains", single("aaaaaaab"), repeated("a", n)), 1000},
		{call("double-from-string", single("5e-324")), 100_000},
		{call("double-from-string", single(strings.Repeat("7", 700)+"e-1020")), 5000},
		{call("integer-from-string", digits), 10_000},
		{call("boolean-from-string", repeated("\u0080", 100)), 10_000},
		{call("anyURI-from-string", repeated("a\t", n/2)), 100},
		{call("x500Name-from-string", single(strings.Repeat("c=É+", n/5)+"c=")), 5},
		{call("x500Name-from-string", single(strings.Repeat("dc=,", n/4)+"c=")), 10},
		{call("rfc822Name-from-string", single("a@"+dotted.literals[0])), 10},
		{call("string-from-x500Name", spacedName), 300},
		{call("string-from-dateTime", single("2024-01-01T00:00:00.5+08:00")), 300_000},
		{call("string-from-dayTimeDuration", single("P1DT1H1M1.5S")), 300_000},
		{call("date-add-yearMonthDuration", single("2024-01-31"), single("P1M")), 1_000_000},
		{call("rfc822Name-match", dotted, single("a@b")), 10},
		{call("rfc822Name-match", single(".b"), single("a@"+strings.Repeat("a.", n/2)+"b")), 300},
		{call("x500Name-regexp-match", single("^x"), spacedName), 300},
		{call("string-regexp-match", single(`(\w|\d){200}x`), repeated("é", 1000)), 100},
		{call("string-regexp-match", single(strings.Repeat(`\w`, 50)+"("), single("a")), 30},
		{call("any-of string-regexp-match", numbered(`\w{100}%d`, 1000), single("a")), 1},
		{call("integer-multiply", half, half), 10_000},
		{call("integer-add", slices.Repeat([]operand{single("9223372036854775807")}, 1000)...), 200},
		{call("integer-add", slices.Repeat([]operand{single("1")}, 1000)...), 20_000},
		{call("integer-abs", digits), 10_000},
		{call("double-to-integer", single("1e308")), 50_000},
		{call("map integer-abs", bag), 10},
		{call("map integer-divide", bag, single("1")), 10},
		{call("string-union", bag, bag), 10},
		{call("string-intersection", bag, bag), 10},
		{call("integer-subset", bag, bag), 20},
		{call("string-is-in", single("x"), bag), 500},
		{call("all-of-all string-less-than", bag, numbered("x%d", n)), 1},
		{call("any-of-any n-of", numbered("9%d", n), operand{slices.Repeat([]string{"true"}, n), true}), 1},
		{call("any-of-any time-in-range", numbered("01:00:00.%d", n), numbered("02:00:00.%d", n), operand{bag: true}), 1},
	}
}

func TestExpensiveCallsAreStopped(t *testing.T) {
	for i, c := range expensiveCalls() {
		f, args := c.bind(t)
		env := newEnv(t)
		env.Charge(work.PerDecision / 10 * 9) // so a tenth of the calls is enough
		if stopped := repeat(env, f, args, (c.times+9)/10); stopped == nil || !strings.Contains(stopped.Message, "work limit") {
			t.Errorf("%d: %d calls of %s: got %v, want the work limit", i, c.times, c.function, stopped)
		}
	}
}

// BenchmarkWorkLimit gives the time and memory that it takes to reach the limit,
// which is what the charges are set by.
func BenchmarkWorkLimit(b *testing.B) {
	for _, c := range expensiveCalls() {
		b.Run(c.function, func(b *testing.B) {
			f, args := c.bind(b)
			b.ReportAllocs()
			for b.Loop() {
				repeat(newEnv(b), f, args, c.times)
			}
		})
	}
}
