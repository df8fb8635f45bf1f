package function

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A case is a line in one of these forms:
//
//	FUNCTION ARGUMENT… => RESULT
//	FUNCTION ARGUMENT… => STATUS "part of the message"
//
// FUNCTION is the last part of an identifier, and stands for all that end in it. A
// higher-order function has another after it. A value is a word or a Go string,
// of the type that the signature asks for; a bag is values in square brackets.
// A result is in canonical form, except that instants keep their time zone.

var (
	standard = NewRegistry()
	token    = regexp.MustCompile(`"(\\.|[^"\\])*"|[\[\]]|[^\s\[\]]+`)
)

// An operand is a value or a bag, whose type is yet unknown.
type operand struct {
	literals []string
	bag      bool
}

func operands(text string) (list []operand) {
	inBag := false
	for _, word := range token.FindAllString(text, -1) {
		if !inBag {
			list = append(list, operand{bag: word == "["})
		}
		if word == "[" || word == "]" {
			inBag = word == "["
			continue
		}
		if unquoted, err := strconv.Unquote(word); err == nil {
			word = unquoted
		}
		last := &list[len(list)-1]
		last.literals = append(last.literals, word)
	}
	return list
}

func named(tb testing.TB, name string) (functions []*Function) {
	tb.Helper()
	for _, prefix := range []string{v1, v2, v3} {
		if f := standard.Lookup(prefix + name); f != nil {
			functions = append(functions, f)
		}
	}
	if functions == nil {
		tb.Fatalf("there is no function %q", name)
	}
	return functions
}

func bagOf(tb testing.TB, k value.Kind, literals ...string) value.Bag {
	tb.Helper()
	bag := make(value.Bag, len(literals))
	for i, literal := range literals {
		var err error
		if bag[i], err = value.Parse(k, literal); err != nil {
			tb.Fatal(err)
		}
	}
	return bag
}

// bind gives the operands their types, and checks the call as the compiler does.
func bind(tb testing.TB, f *Function, list []operand) (_ *Function, args []value.Bag) {
	tb.Helper()
	typed := f
	if f.Over != nil {
		typed, list = named(tb, list[0].literals[0])[0], list[1:]
	}
	var types []Type
	for i, o := range list {
		t := typed.Params[min(i, len(typed.Params)-1)]
		types, args = append(types, Type{t.Type, o.bag}), append(args, bagOf(tb, t.Kind, o.literals...))
	}
	err := f.Check(types)
	if f.Over != nil {
		f, err = f.Over(typed, types)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return f, args
}

func bindText(tb testing.TB, call string) (*Function, []value.Bag) {
	tb.Helper()
	list := operands(call)
	return bind(tb, named(tb, list[0].literals[0])[0], list[1:])
}

func newEnv(tb testing.TB) *Env {
	env := new(Env)
	env.StartRequest(tb.Context())
	env.StartDecision()
	return env
}

// prepared returns args as Prepare leaves them at load, or false if f refuses one.
func prepared(f *Function, args []value.Bag) ([]value.Bag, bool) {
	constants := make([]value.Bag, len(args))
	for i, bag := range args {
		for j := range bag {
			v, err := f.Prepare(i, &bag[j])
			if err != nil {
				return nil, false
			}
			constants[i] = append(constants[i], v)
		}
	}
	return constants, true
}

func checkCase(t *testing.T, line string) {
	t.Helper()
	call, want, _ := strings.Cut(line, " => ")
	list := operands(call)
	for _, f := range named(t, list[0].literals[0]) {
		f, args := bind(t, f, list[1:])
		checkCall(t, line, f, args, operands(want))
		if f.Test != nil && strconv.FormatBool(f.Test(&args[0][0], &args[1][0])) != want {
			t.Errorf("%s: Test disagrees", line)
		}
		if f.Prepare == nil {
			continue
		}
		if constants, ok := prepared(f, args); ok {
			checkCall(t, line, f, constants, operands(want))
		}
	}
}

func checkCall(t *testing.T, line string, f *Function, args []value.Bag, want []operand) {
	t.Helper()
	result, failure := newEnv(t).Call(f, args)
	if failure != nil || len(want) == 2 {
		if failure == nil || len(want) != 2 || !isStatus(failure, want[0].literals[0], want[1].literals[0]) {
			t.Errorf("%s: got status %v", line, failure)
		}
		return
	}
	var got []string
	for _, v := range result {
		text := v.Canonical()
		if k := v.Kind(); k == value.Time || k == value.Date || k == value.DateTime {
			text = v.Literal()
		}
		got = append(got, text)
		if !v.Is(f.Result.Type) {
			t.Errorf("%s: got a %s", line, v.Type().Name())
		}
	}
	if !slices.Equal(got, want[0].literals) || f.Result.Bag != want[0].bag {
		t.Errorf("%s: got %s %q", line, f.Result, got)
	}
}

func isStatus(s *status.Status, code, message string) bool {
	return s.Code == "urn:oasis:names:tc:xacml:1.0:status:"+code && strings.Contains(s.Message, message)
}

func fileCases(t *testing.T) (lines []string) {
	files, _ := filepath.Glob("testdata/*.txt")
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(data)) {
			line = strings.TrimSpace(line)
			if line != "" && line[0] != '#' {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

func TestCases(t *testing.T) {
	// TestNodeFunctions and TestAccessPermitted have these.
	tested := map[string]bool{"xpath-node-count": true, "xpath-node-equal": true, "xpath-node-match": true, "access-permitted": true}
	for _, line := range append(fileCases(t), familyCases()...) {
		checkCase(t, line)
		tested[strings.Fields(line)[0]] = true
	}
	for _, id := range standard.IDs() {
		if !tested[standard.Lookup(id).Name()] {
			t.Errorf("%s has no case", id)
		}
	}
}
