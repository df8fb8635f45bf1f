package ucon

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// arguments are the assignments of a session obligation. Those with a Category
// are targets, and the others are options.
type arguments struct {
	targets []target
	options map[string]xacml.Value
}

// A target is an attribute of the subject or object, with values for it.
type target struct {
	Kind   Kind   `json:"kind"`
	Name   string `json:"name"`
	Values Values `json:"value"`
}

func (t *target) size() int { return len(t.Name) + t.Values.size() }

func readArguments(assignments []xacml.Assignment) (args arguments, err error) {
	args.options = map[string]xacml.Value{}
	for _, a := range assignments {
		kind, isEntity := kindOf(a.Category)
		switch _, repeated := args.options[a.ID]; {
		case len(args.targets) > maxOrders:
			return args, errors.New("it has too many attributes")
		case isEntity:
			args.addTarget(kind, a)
		case a.Category != "":
			return args, fmt.Errorf("the Category of %.200q must be the access-subject or the resource", a.ID)
		case repeated:
			return args, fmt.Errorf("%.200q must have one value", a.ID)
		default:
			args.options[a.ID] = a.Value
		}
	}
	return args, nil
}

func (args *arguments) addTarget(kind Kind, a xacml.Assignment) {
	i := slices.IndexFunc(args.targets, func(t target) bool { return t.Kind == kind && t.Name == a.ID })
	if i < 0 {
		i, args.targets = len(args.targets), append(args.targets, target{Kind: kind, Name: a.ID})
	}
	args.targets[i].Values = append(args.targets[i].Values, a.Value)
}

// take removes an option and returns it.
func (args *arguments) take(id string) (value xacml.Value, given bool) {
	value, given = args.options[id]
	delete(args.options, id)
	return value, given
}

// choice takes an option that is one of some words, of which the first is the default.
func (args *arguments) choice(id string, words ...string) (string, error) {
	value, given := args.take(id)
	if !given {
		return words[0], nil
	}
	if i := slices.Index(words, strings.TrimSpace(value.String())); i >= 0 {
		return words[i], nil
	}
	return "", fmt.Errorf("%s must be one of %q, not %.100q", id, words, value)
}

func (args *arguments) size() (n int) {
	for _, t := range args.targets {
		n += t.size()
	}
	for _, value := range args.options {
		n += len(value.String())
	}
	return n
}
