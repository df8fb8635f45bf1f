package function

import (
	"testing"

	"github.com/trucon/trucon/xacml/internal/value"
)

func TestResultsLastUntilReset(t *testing.T) {
	env := newEnv(t)
	var bags []value.Bag
	for i, size := range []int{1, 0, 3, 700, 700, maxPooledValues + 1, 2} {
		bag := env.NewBag(size)
		for range size + 1 { // one too many must not reach the next bag
			bag = append(bag, value.NewInteger(int64(i)))
		}
		bags = append(bags, bag, env.One(value.NewInteger(int64(i))))
	}
	for i, bag := range bags {
		for _, v := range bag {
			if n, _ := v.Int(); n != int64(i/2) {
				t.Fatalf("bag %d holds %d", i, n)
			}
		}
	}
}

func TestArgumentsSurviveNestedCalls(t *testing.T) {
	env := newEnv(t)
	outer := env.PushArgs(1)
	outer[0] = Bool(true)
	for _, n := range []int{1, 1000, 1} {
		inner := env.PushArgs(n)
		inner[0] = Bool(false)
		env.PopArgs(inner)
	}
	if !outer[0][0].Bool() || len(env.args) != 1 {
		t.Errorf("got %v, with %d arguments pushed", outer[0][0].Bool(), len(env.args))
	}
}

func TestCommonCallsDoNotAllocate(t *testing.T) {
	for _, call := range []string{
		"string-equal a b", "string-is-in a [b a]", "string-one-and-only [a]", "string-bag a b", "string-bag-size [a]",
		"string-at-least-one-member-of [a b] [c b]", "string-union [a b] [b c]", "string-intersection [a b] [b c]",
		"string-equal-ignore-case Read READ", "string-contains b abc", "string-starts-with a abc", `string-normalize-space " a "`,
		"string-normalize-to-lower-case read", "string-substring 访问控制 1 3", "string-regexp-match ^a.*c$ abc",
		"integer-add 1 2 3", "integer-divide 7 2", "integer-abs -1", "integer-less-than 1 18446744073709551616", "integer-from-string 12",
		"double-multiply 1.5 2", "round 2.5", "double-to-integer 2.5", "and true false", "n-of 1 false true",
		"time-in-range 23:30:00+08:00 22:00:00 06:00:00", "dateTime-add-dayTimeDuration 2024-01-01T00:00:00+08:00 PT1H",
		"date-add-yearMonthDuration 2024-01-31 P1M", "rfc822Name-match .Example.COM a@b.example.com", "x500Name-match O=a CN=b,O=a",
		"any-of string-equal a [b a]", "any-of-any string-equal [a] [b a]", "all-of-all integer-less-than [1 2] [3 4]", "map integer-abs [1 -2]",
	} {
		env := newEnv(t)
		f, args := bindText(t, call)
		if f.Prepare != nil {
			args, _ = prepared(f, args)
		}
		run := func() {
			if _, failure := env.Call(f, args); failure != nil {
				t.Fatal(failure.Message)
			}
			env.Reset()
		}
		for range 1000 { // a pattern gets its DFA, and env its memory
			run()
		}
		if n := testing.AllocsPerRun(100, run); n != 0 {
			t.Errorf("%s: %v allocations", call, n)
		}
	}
}
