package main

import (
	"context"
	"strconv"
	"strings"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// An operand is a value or a bag.
type operand struct {
	isBag  bool
	values []xacml.Value
}

func single(v xacml.Value) operand { return operand{values: []xacml.Value{v}} }

func (o operand) isEmpty() bool { return o.isBag && len(o.values) == 0 }

func toBool(o operand, f errorCodes) (bool, errorCodes) {
	return f == nil && o.values[0].Equal(xacml.Boolean(true)), f
}

func fromBool(b bool, f errorCodes) (operand, errorCodes) {
	if f != nil {
		return operand{}, f
	}
	return single(xacml.Boolean(b)), nil
}

// A calculator has our engine apply one function to values. The interpreter thus has no
// functions of its own, and cannot explain away a difference in one.
type calculator struct {
	engine *xacml.Engine
	pdps   map[signature]*xacml.PDP
	// err is the first failure to read a literal or to compile a call.
	err error
}

type signature struct {
	function  model.Function
	arguments int
}

func newCalculator(engine *xacml.Engine) *calculator {
	return &calculator{engine: engine, pdps: map[signature]*xacml.PDP{}}
}

func (c *calculator) parse(v model.Value) xacml.Value {
	value, err := c.engine.ParseValue(v.Type.ID(), v.Literal)
	c.fail(err)
	return value
}

func (c *calculator) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *calculator) call(f model.Function, args ...operand) (operand, errorCodes) {
	stem, operation, _ := strings.Cut(string(f), "-")
	request, key := new(xacml.Request), signature{f, len(args)}
	for i, arg := range args {
		if len(arg.values) > 0 {
			request.Add(xacml.Resource, strconv.Itoa(i), arg.values...)
		}
	}
	var err error
	if c.pdps[key] == nil {
		c.pdps[key], err = c.compile(model.Apply{Function: f, Args: parameters(model.Type(stem), args)})
	}
	if err != nil {
		c.fail(err)
		return operand{}, errorCodes{xacml.StatusSyntaxError}
	}
	result := c.pdps[key].Decide(context.Background(), request)
	if result.Decision != xacml.Permit {
		return operand{}, errorCodes{result.Status.Code}
	}
	o := operand{isBag: operation == "bag" || operation == "union" || operation == "intersection"}
	for _, a := range result.Obligations[0].Assignments {
		o.values = append(o.values, a.Value)
	}
	return o, nil
}

// parameters returns expressions that find args in a request, under their numbers.
func parameters(bagsOf model.Type, args []operand) (exprs []model.Expr) {
	for i, arg := range args {
		d := model.Designator{Name: model.Name{Category: xacml.Resource, ID: strconv.Itoa(i), Type: bagsOf}}
		if arg.isBag {
			exprs = append(exprs, d)
			continue
		}
		id := arg.values[0].DataType()
		d.Type = model.Type(id[strings.LastIndexAny(id, "#:")+1:])
		exprs = append(exprs, model.Apply{Function: model.Function(d.Type + "-one-and-only"), Args: []model.Expr{d}})
	}
	return exprs
}

// compile returns a PDP that permits, with the value of call in an obligation.
func (c *calculator) compile(call model.Apply) (*xacml.PDP, error) {
	result := model.ObligationOrAdvice{ID: "result", Effect: model.Permit, Assignments: []model.Assignment{{ID: "value", Expr: call}}}
	p := model.Policy{
		ID: "call", Version: "1.0", Algorithm: "urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:permit-unless-deny",
		ObligationsAndAdvice: model.ObligationsAndAdvice{Obligations: []model.ObligationOrAdvice{result}},
	}
	policies, err := c.engine.Compile(xacml.Document{Name: string(call.Function), Data: p.XML()})
	if err != nil {
		return nil, err
	}
	return c.engine.Link(xacml.Linkage{Roots: policies})
}
