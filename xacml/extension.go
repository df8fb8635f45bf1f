package xacml

import (
	"errors"
	"fmt"

	"github.com/antchfx/xmlquery"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A DataType is a custom data type (A.3.17). It needs an ID, and either Parse or
// ParseElement.
type DataType struct {
	ID string
	// Parse reads a literal, without the white space around it. It returns what
	// [Value.Native] is to give, which must be comparable: two values are equal
	// if these are ==.
	Parse func(literal string) (any, error)
	// FunctionStem, if set, gives the type the usual equality, bag and set
	// functions, named FunctionStem + "-equal", "-one-and-only", "-is-in" and so on.
	FunctionStem string
	// ParseElement takes the place of Parse for a type whose values have child
	// elements or XML attributes (§7.3.1), and returns what Parse would. It is given
	// the AttributeValue element, in a tree of its own that holds elements and text.
	// Namespace declarations are among the attributes, as xmlns and xmlns:p, and
	// the root has all that are in scope. Tell elements apart by their NamespaceURI:
	// xmlquery's paths compare prefixes, which each document chooses for itself.
	//
	// The literal of such a value, wherever text is needed, is an AttributeValue
	// element as an XML document. That holds for [Value.String], [DataType.Value],
	// [Engine.ParseValue] and JSON.
	ParseElement func(attributeValue *xmlquery.Node) (any, error)
}

func (t DataType) syntax() value.Syntax {
	if t.ParseElement == nil {
		return value.Custom(t.ID, t.Parse)
	}
	return value.CustomElement(t.ID, func(literal string) (any, error) {
		root, err := parseTree(literal)
		if err != nil {
			return nil, err
		}
		return t.ParseElement(root)
	})
}

// Value reads a literal of t, as a custom function that returns a t needs to.
func (t DataType) Value(literal string) (Value, error) {
	v, err := t.syntax().Parse(literal)
	return Value{v}, err
}

func (e *Engine) addDataType(t DataType) error {
	if t.ID == "" || t.Parse == nil && t.ParseElement == nil {
		return fmt.Errorf("data type %q needs an ID and a Parse", t.ID)
	}
	if t.Parse != nil && t.ParseElement != nil {
		return fmt.Errorf("data type %q has both a Parse and a ParseElement", t.ID)
	}
	syntax := t.syntax()
	errs := []error{e.env.Types.Add(syntax)}
	if t.FunctionStem != "" {
		for _, f := range function.Family(t.FunctionStem, syntax.Type) {
			errs = append(errs, e.env.Functions.Add(f))
		}
	}
	return errors.Join(errs...)
}

// A Function is a custom function (A.3.17). It can be applied, be passed to a
// higher-order function, and be a MatchId, wherever its types allow.
type Function struct {
	ID     string
	Params []Type
	// Variadic lets the last parameter occur any number of times, or not at all.
	Variadic bool
	Result   Type
	// Call is given a bag for each argument, and returns one; a single value is
	// a bag of one. The arguments have the declared types. An error makes the
	// call Indeterminate, and a panic the whole decision. Call must be safe for
	// concurrent use.
	Call func(args [][]Value) ([]Value, error)
}

// A Type is that of a parameter or result: a data type, or a bag of one.
type Type struct {
	DataType string
	Bag      bool
}

func (e *Engine) addFunction(custom Function) error {
	if custom.ID == "" || custom.Call == nil || custom.Variadic && len(custom.Params) == 0 {
		return fmt.Errorf("function %q needs an ID, a Call, and a parameter if it is variadic", custom.ID)
	}
	var types []function.Type
	for _, t := range append([]Type{custom.Result}, custom.Params...) {
		syntax, known := e.env.Types.Lookup(t.DataType)
		if !known {
			return fmt.Errorf("function %q uses the unknown data type %q", custom.ID, t.DataType)
		}
		types = append(types, function.Type{Type: syntax.Type, Bag: t.Bag})
	}
	f := &function.Function{ID: custom.ID, Result: types[0], Params: types[1:], Variadic: custom.Variadic, Impure: true}
	f.Call = func(env *function.Env, args []value.Bag) (value.Bag, *status.Status) {
		result, err := custom.call(env, args, f.Result)
		if err != nil {
			return nil, status.Processing("%s: %v", f.Name(), err)
		}
		return result, nil
	}
	return e.env.Functions.Add(f)
}

func (f Function) call(env *function.Env, args []value.Bag, want function.Type) (value.Bag, error) {
	const stepsPerValue = 10
	exported := make([][]Value, len(args))
	for i, arg := range args {
		env.Charge(stepsPerValue * (1 + len(arg)))
		exported[i] = exportBag(arg)
	}
	result, err := f.Call(exported)
	if err != nil {
		return nil, err
	}
	if !want.Bag && len(result) != 1 {
		return nil, fmt.Errorf("it gave %d values in place of one", len(result))
	}
	env.Charge(stepsPerValue * len(result))
	return importBagOf(want.Type, result)
}

func (e *Engine) addAlgorithm(a combining.Algorithm) error {
	if a.ID == "" || a.Combine == nil {
		return fmt.Errorf("combining algorithm %q needs an ID and a Combine", a.ID)
	}
	return e.env.AddAlgorithm(a)
}
