package equivalence

import (
	"math/big"
	"regexp"
	"slices"
	"strings"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

// call applies a function of A.3 to arguments that are already evaluated.
func call(function model.Function, args []bag) (bag, *fault) {
	_, operation, _ := strings.Cut(string(function), "-")
	switch operation {
	case "bag":
		return slices.Concat(args...), nil
	case "union":
		return distinct(slices.Concat(args...)), nil
	case "intersection":
		return intersection(args[0], args[1]), nil
	case "one-and-only":
		if len(args[0]) != 1 {
			return nil, processingError
		}
		return args[0], nil
	case "bag-size":
		return bag{big.NewInt(int64(len(args[0])))}, nil
	case "equal", "is-in", "subset":
		return bag{subset(args[0], args[1])}, nil
	case "set-equals":
		return bag{subset(args[0], args[1]) && subset(args[1], args[0])}, nil
	case "at-least-one-member-of":
		return bag{len(intersection(args[0], args[1])) > 0}, nil
	}
	result, f := primitive(function, slices.Concat(args...))
	if f != nil {
		return nil, f
	}
	return bag{result}, nil
}

func (b bag) has(v value) bool {
	return slices.ContainsFunc(b, func(w value) bool { return equal(v, w) })
}

func subset(a, b bag) bool {
	return !slices.ContainsFunc(a, func(v value) bool { return !b.has(v) })
}

// distinct and intersection keep the order of first occurrence, which the
// specification leaves open.
func distinct(b bag) (set bag) {
	for _, v := range b {
		if !set.has(v) {
			set = append(set, v)
		}
	}
	return set
}

func intersection(a, b bag) bag {
	return slices.DeleteFunc(distinct(a), func(v value) bool { return !b.has(v) })
}

// primitive applies a function of single values.
func primitive(function model.Function, args []value) (value, *fault) {
	switch function {
	case "not":
		return !args[0].(bool), nil
	case "n-of":
		return nOf(args[0].(*big.Int), args[1:], func(v value) (bool, *fault) { return v.(bool), nil })
	case "string-normalize-to-lower-case":
		return strings.ToLower(text(args[0])), nil
	case "string-concatenate":
		return text(args[0]) + text(args[1]), nil
	case "string-starts-with", "anyURI-starts-with":
		return strings.HasPrefix(text(args[1]), text(args[0])), nil
	case "string-ends-with":
		return strings.HasSuffix(text(args[1]), text(args[0])), nil
	case "string-contains":
		return strings.Contains(text(args[1]), text(args[0])), nil
	case "string-regexp-match", "anyURI-regexp-match":
		// The generator keeps to patterns that mean the same in XPath and in Go.
		matches, err := regexp.MatchString(text(args[0]), text(args[1]))
		if err != nil {
			return nil, processingError
		}
		return matches, nil
	case "integer-from-string":
		if n, ok := new(big.Int).SetString(text(args[0]), 10); ok {
			return n, nil
		}
		return nil, syntaxError // A.3.9
	}
	return arithmetic(function, args[0].(*big.Int), args[1].(*big.Int))
}

// arithmetic follows A.3.2 and A.3.6, with exact integers.
func arithmetic(function model.Function, a, b *big.Int) (value, *fault) {
	if b.Sign() == 0 && (function == "integer-divide" || function == "integer-mod") {
		return nil, processingError
	}
	switch function {
	case "integer-add":
		return new(big.Int).Add(a, b), nil
	case "integer-subtract":
		return new(big.Int).Sub(a, b), nil
	case "integer-multiply":
		return new(big.Int).Mul(a, b), nil
	case "integer-divide":
		return new(big.Int).Quo(a, b), nil
	case "integer-mod":
		return new(big.Int).Rem(a, b), nil
	case "integer-less-than":
		return a.Cmp(b) < 0, nil
	case "integer-less-than-or-equal":
		return a.Cmp(b) <= 0, nil
	case "integer-greater-than":
		return a.Cmp(b) > 0, nil
	case "integer-greater-than-or-equal":
		return a.Cmp(b) >= 0, nil
	}
	panic("the interpreter lacks the function " + function)
}
