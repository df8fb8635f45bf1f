package function

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// higherOrderFunctions are A.3.12. The deprecated identifiers accept the same
// arguments as the current ones, which is a superset of what XACML 2.0 allows.
func higherOrderFunctions() []*Function {
	all := []*Function{
		quantified(v1+"all-of-any", twoBags, fixedQuantifiers(quantifier{0, And}, quantifier{1, Or})),
		quantified(v1+"any-of-all", twoBags, fixedQuantifiers(quantifier{1, And}, quantifier{0, Or})),
		quantified(v1+"all-of-all", twoBags, fixedQuantifiers(quantifier{0, And}, quantifier{1, And})),
	}
	for _, prefix := range []string{v1, v3} {
		all = append(all,
			quantified(prefix+"any-of", oneBag, eachBag(Or)),
			quantified(prefix+"all-of", oneBag, eachBag(And)),
			quantified(prefix+"any-of-any", anyArguments, eachBag(Or)),
			higherOrder(prefix+"map", oneBag, mapOver))
	}
	return all
}

// An argumentRule says which arguments a higher-order function takes after its Function.
type argumentRule struct {
	description string
	fits        func(args, bags int) bool
}

var (
	oneBag       = argumentRule{"exactly one bag and any single values", func(_, bags int) bool { return bags == 1 }}
	twoBags      = argumentRule{"two bags", func(args, bags int) bool { return args == 2 && bags == 2 }}
	anyArguments = argumentRule{"at least one argument", func(args, _ int) bool { return args > 0 }}
)

// higherOrder defines a function that applies another to the values of its
// arguments. complete gives f its Result and Call; bags are the positions of
// the arguments that are bags.
func higherOrder(id string, takes argumentRule, complete func(f, inner *Function, bags []int) error) *Function {
	return &Function{ID: id, Over: func(inner *Function, args []Type) (*Function, error) {
		f := &Function{ID: id, Params: args, Impure: inner.Impure, Prepare: inner.Prepare, Inner: inner}
		var bags []int
		elements := make([]Type, len(args))
		for i, arg := range args {
			elements[i] = Type{Type: arg.Type}
			if arg.Bag {
				bags = append(bags, i)
			}
		}
		if !takes.fits(len(args), len(bags)) {
			return nil, fmt.Errorf("type error: after its Function, %s takes %s", f.Name(), takes.description)
		}
		if err := inner.Check(elements); err != nil {
			return nil, fmt.Errorf("%s, as %s applies it", err.Error(), f.Name())
		}
		return f, complete(f, inner, bags)
	}}
}

// A quantifier ranges over one argument, and combines by And or Or.
type quantifier struct {
	arg  int
	form Form
}

func fixedQuantifiers(quantifiers ...quantifier) func([]int) []quantifier {
	return func([]int) []quantifier { return quantifiers }
}

func eachBag(form Form) func([]int) []quantifier {
	return func(bags []int) (quantifiers []quantifier) {
		for _, arg := range bags {
			quantifiers = append(quantifiers, quantifier{arg, form})
		}
		return quantifiers
	}
}

func quantified(id string, takes argumentRule, over func(bags []int) []quantifier) *Function {
	return higherOrder(id, takes, func(f, inner *Function, bags []int) error {
		if inner.Result != boolean {
			return fmt.Errorf("type error: %s needs a Function that gives a boolean, but %s gives %s", f.Name(), inner.Name(), inner.Result)
		}
		quantifiers := over(bags)
		f.Result = boolean
		if inner.Form == Equality && len(quantifiers) == 2 && quantifiers[1].form == Or {
			f.Call = callAsSetFunction(quantifiers[0], quantifiers[1].arg)
			return nil
		}
		f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
			tuple := env.PushArgs(len(args))
			copy(tuple, args)
			result, failure := quantify(env, inner, quantifiers, args, tuple)
			env.PopArgs(tuple)
			return result, failure
		}
		return nil
	})
}

// callAsSetFunction asks whether any or each value of one bag equals some value of another,
// in less than quadratic time.
func callAsSetFunction(outer quantifier, other int) func(*Env, []value.Bag) (value.Bag, *status.Status) {
	holds := overlaps
	if outer.form == And {
		holds = subset
	}
	return func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		return Bool(holds(env, args[outer.arg], args[other])), nil
	}
}

// quantify replaces the bag of the first quantifier in tuple by each of its values in
// turn, and recurses. When no quantifier is left, it calls inner.
func quantify(env *Env, inner *Function, quantifiers []quantifier, args, tuple []value.Bag) (value.Bag, *status.Status) {
	if len(quantifiers) == 0 {
		return env.Call(inner, tuple)
	}
	q := quantifiers[0]
	bag := args[q.arg]
	return Logic(q.form, len(bag), func(i int) (value.Bag, *status.Status) {
		env.Charge(1)
		tuple[q.arg] = bag[i : i+1]
		return quantify(env, inner, quantifiers[1:], args, tuple)
	})
}

func mapOver(f, inner *Function, bags []int) error {
	if inner.Result.Bag {
		return fmt.Errorf("type error: map needs a Function that gives a single value, but %s gives %s", inner.Name(), inner.Result)
	}
	f.Result = inner.Result.bag()
	f.Call = func(env *Env, args []value.Bag) (value.Bag, *status.Status) {
		tuple := env.PushArgs(len(args))
		defer env.PopArgs(tuple)
		copy(tuple, args)
		bag := args[bags[0]]
		mapped := env.NewBag(len(bag))
		for i := range bag {
			tuple[bags[0]] = bag[i : i+1]
			result, failure := env.Call(inner, tuple)
			if failure != nil {
				return nil, failure
			}
			mapped = append(mapped, result[0])
		}
		return mapped, nil
	}
	return nil
}
