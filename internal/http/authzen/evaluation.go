package authzen

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

const maxEvaluations = 1000

type decision struct {
	Decision bool `json:"decision"`
	Context  any  `json:"context,omitempty"`
}

func toDecision(v ucon.Verdict) decision {
	d := decision{Decision: v.Decision == xacml.Permit}
	if !d.Decision || len(v.Obligations)+len(v.Advice) > 0 {
		d.Context = v
	}
	return d
}

// errorDecision is the decision for an invalid item of a batch.
func errorDecision(cause error) decision {
	return decision{Context: map[string]any{"error": map[string]any{"status": http.StatusBadRequest, "message": cause.Error()}}}
}

// A stopCondition implements an evaluations_semantic: it reports whether a decision ends the batch.
type stopCondition func(permitted bool) bool

func executeAll(bool) bool { return false }

var batchSemantics = map[string]stopCondition{
	"execute_all":            executeAll,
	"deny_on_first_deny":     func(permitted bool) bool { return !permitted },
	"permit_on_first_permit": func(permitted bool) bool { return permitted },
}

func (c *call) readStopCondition() (stopCondition, error) {
	const name = "evaluations_semantic"
	options, err := c.body.child("options")
	if err != nil || !options.has(name) {
		return executeAll, err
	}
	if chosen, _ := options.members[name].(string); batchSemantics[chosen] != nil {
		return batchSemantics[chosen], nil
	}
	return nil, invalid(options.path+name, "must be execute_all, deny_on_first_deny or permit_on_first_permit")
}

func (c *call) decide(ctx context.Context, inquiries []ucon.Inquiry, stops stopCondition) ([]ucon.Verdict, error) {
	verdicts, err := c.Service().Judge(ctx, c.caller, inquiries, func(v ucon.Verdict) bool { return stops(v.Decision == xacml.Permit) })
	if err == nil {
		c.Decided(c.r, verdicts, time.Since(c.started))
	}
	return verdicts, err
}

func evaluation(ctx context.Context, c *call) (any, error) {
	q, err := c.readSingle("")
	if err != nil {
		return nil, err
	}
	verdicts, err := c.decide(ctx, []ucon.Inquiry{q}, executeAll)
	if err != nil {
		return nil, err
	}
	return toDecision(verdicts[0]), nil
}

func evaluations(ctx context.Context, c *call) (any, error) {
	stops, err := c.readStopCondition()
	if err != nil {
		return nil, err
	}
	items, err := optional[[]any](c.body, "evaluations", "an array")
	switch {
	case err != nil:
		return nil, err
	case len(items) == 0:
		return evaluation(ctx, c)
	case len(items) > maxEvaluations:
		return nil, invalid("evaluations", "may have at most %d items", maxEvaluations)
	}
	defaults, err := c.readInquiry(c.body, ucon.Inquiry{}, "")
	if err != nil {
		return nil, err
	}
	objects, err := c.itemObjects(items)
	if err != nil {
		return nil, err
	}
	inquiries, itemErrs := c.readItems(objects, defaults, stops)
	verdicts, err := c.decide(ctx, inquiries, stops)
	if err != nil {
		return nil, err
	}
	var decisions []decision
	for _, itemErr := range itemErrs {
		var d decision
		if itemErr != nil {
			d = errorDecision(itemErr)
		} else {
			d = toDecision(verdicts[0])
			verdicts = verdicts[1:]
		}
		decisions = append(decisions, d)
		if stops(d.Decision) {
			break
		}
	}
	return map[string]any{"evaluations": decisions}, nil
}

// itemObjects returns the items of a batch as objects. It fails the whole batch if one is
// not an object, or lacks an entity for which there is no default.
func (c *call) itemObjects(items []any) ([]object, error) {
	objects := make([]object, len(items))
	for i, item := range items {
		path := fmt.Sprintf("evaluations[%d]", i)
		members, isObject := item.(map[string]any)
		if !isObject {
			return nil, invalid(path, "must be an object")
		}
		objects[i] = object{path + ".", members}
		if err := c.requireEntities(objects[i], ""); err != nil {
			return nil, err
		}
	}
	return objects, nil
}

// readItems returns an error or nil for each item, and an inquiry for each valid one. It
// stops at an invalid item if a false decision ends the batch.
func (c *call) readItems(items []object, defaults ucon.Inquiry, stops stopCondition) (inquiries []ucon.Inquiry, itemErrs []error) {
	for _, item := range items {
		q, err := c.readInquiry(item, defaults, "")
		itemErrs = append(itemErrs, err)
		if err == nil {
			inquiries = append(inquiries, q)
		} else if stops(false) {
			break
		}
	}
	return inquiries, itemErrs
}
