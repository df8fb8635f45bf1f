package cli

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

// attributeFlags stand in for a request file.
type attributeFlags [len(attributeCategories)]words

var attributeCategories = [...]struct{ flag, category, usage string }{
	{"subject", xacml.AccessSubject, "`NAME=VALUE` of the subject, or its id alone; repeats"},
	{"resource", xacml.Resource, "`NAME=VALUE` of the resource, or its id alone; repeats"},
	{"action", xacml.Action, "`NAME=VALUE` of the action, or its id alone; repeats"},
	{"environment", xacml.Environment, "`NAME=VALUE` of the environment; repeats"},
}

// words is a flag that repeats. Its twin in the environment gives one word and not
// a list, as identifiers hold colons.
type words []string

func (w *words) Set(word string) error { *w = append(*w, word); return nil }
func (w *words) String() string        { return strings.Join(*w, " ") }
func (w *words) Type() string          { return "string" }

func (a *attributeFlags) addFlags(flags *pflag.FlagSet) {
	for i, c := range attributeCategories {
		flags.Var(&a[i], c.flag, c.usage)
	}
}

func (a *attributeFlags) given() bool {
	for _, list := range a {
		if len(list) > 0 {
			return true
		}
	}
	return false
}

func (a *attributeFlags) request(engine *xacml.Engine, pdp *xacml.PDP) (*xacml.Request, error) {
	b := shorthand.NewBuilder(engine, pdp)
	for i, c := range attributeCategories {
		for _, word := range a[i] {
			if err := b.Add(c.category, word); err != nil {
				return nil, usagef("--%s: %v", c.flag, err)
			}
		}
	}
	return b.Request(), nil
}

// An explainFlag is the form in which decisions are explained, if they are.
type explainFlag string

func (f *explainFlag) Set(text string) error {
	switch text {
	case "text", "true":
		*f = "text"
	case "json":
		*f = "json"
	case "false":
		*f = ""
	default:
		return errors.New("must be text or json")
	}
	return nil
}

func (f *explainFlag) String() string { return string(*f) }
func (f *explainFlag) Type() string   { return "FORM" }
