package compare

import (
	"context"
	"slices"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An evaluator gives the values of terms for one request at a time. Impure calls
// fail. That can mislead the search, but the Judge confirms whatever it finds.
type evaluator struct {
	ctx     context.Context
	env     function.Env
	request Request
	results map[*term]result
	// steps is the work done since the search last charged it to its budget.
	steps int
}

type result struct {
	values value.Bag
	// failed is set for Indeterminate, and for an evaluation that took too much work.
	failed bool
}

func (r result) isTrue() bool { return !r.failed && r.values[0].Bool() }

const stepsPerTerm = 20

// setRequest makes r the request that terms are evaluated for.
func (e *evaluator) setRequest(r Request) {
	e.request, e.results = r, map[*term]result{}
	e.env.StartRequest(e.ctx)
	e.env.StartDecision()
}

func (e *evaluator) evaluate(t *term) (r result) {
	defer func() {
		if e.env.Stopped(recover()) != nil {
			r = result{failed: true}
			e.steps += stepsPerChange / 10
			e.setRequest(e.request)
		}
		e.env.Reset()
	}()
	return e.term(t)
}

func (e *evaluator) term(t *term) result {
	if t.kind == constant {
		return result{values: t.values}
	}
	r, known := e.results[t]
	if known {
		return r
	}
	e.steps += stepsPerTerm + len(t.args)
	switch t.kind {
	case designator, selector: // the requests that the search makes have no Content
		r.values = e.request.bag(t.view)
		r.failed = t.required && len(r.values) == 0
		e.steps += len(e.request)
	case call:
		values, cause := e.call(t)
		r = result{values: slices.Clone(values), failed: cause != nil}
	default:
		r.failed = true
	}
	e.results[t] = r
	return r
}

var indeterminate = status.Processing("Indeterminate")

func (e *evaluator) call(t *term) (value.Bag, *status.Status) {
	arg := func(i int) (value.Bag, *status.Status) {
		if r := e.term(t.args[i]); !r.failed {
			return r.values, nil
		}
		return nil, indeterminate
	}
	switch {
	case t.function.Impure:
		return nil, indeterminate
	case isConnective(t.function):
		return function.Logic(t.function.Form, len(t.args), arg)
	}
	args := make([]value.Bag, len(t.args))
	for i := range args {
		var cause *status.Status
		if args[i], cause = arg(i); cause != nil {
			return nil, cause
		}
		e.steps += len(args[i])
		if f := t.function; f.Prepare != nil && t.args[i].kind == constant {
			prepare(f, i, args[i])
		}
	}
	return e.env.Call(t.function, args)
}

// prepare compiles constant patterns in place, once.
func prepare(f *function.Function, position int, constants value.Bag) {
	for i := range constants {
		if constants[i].Attachment() != nil {
			continue
		}
		if prepared, err := f.Prepare(position, &constants[i]); err == nil {
			constants[i] = prepared
		}
	}
}

// isConnective reports whether f may have a value although an argument has none.
func isConnective(f *function.Function) bool {
	return f.Form == function.And || f.Form == function.Or || f.Form == function.NOf
}
