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

func decisionOf(v ucon.Verdict) decision {
	d := decision{Decision: v.Decision == xacml.Permit}
	if !d.Decision || len(v.Obligations)+len(v.Advice) > 0 {
		d.Context = v
	}
	return d
}

// malformed is the decision on an item of a batch that cannot be read.
func malformed(cause error) decision {
	return decision{Context: map[string]any{"error": map[string]any{"status": http.StatusBadRequest, "message": cause.Error()}}}
}

// A semantic says whether a decision ends its batch.
type semantic func(permitted bool) bool

func executeAll(bool) bool { return false }

var semantics = map[string]semantic{
	"execute_all":            executeAll,
	"deny_on_first_deny":     func(permitted bool) bool { return !permitted },
	"permit_on_first_permit": func(permitted bool) bool { return permitted },
}

func (c *call) readSemantic() (semantic, error) {
	const name = "evaluations_semantic"
	options, err := c.body.child("options")
	if err != nil || !options.has(name) {
		return executeAll, err
	}
	if chosen, _ := options.members[name].(string); semantics[chosen] != nil {
		return semantics[chosen], nil
	}
	return nil, invalid(options.path+name, "must be execute_all, deny_on_first_deny or permit_on_first_permit")
}

func (c *call) judge(ctx context.Context, inquiries []ucon.Inquiry, ends semantic) ([]ucon.Verdict, error) {
	verdicts, err := c.Service().Judge(ctx, c.caller, inquiries, func(v ucon.Verdict) bool { return ends(v.Decision == xacml.Permit) })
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
	verdicts, err := c.judge(ctx, []ucon.Inquiry{q}, executeAll)
	if err != nil {
		return nil, err
	}
	return decisionOf(verdicts[0]), nil
}

func evaluations(ctx context.Context, c *call) (any, error) {
	ends, err := c.readSemantic()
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
	objects, err := c.completeItems(items)
	if err != nil {
		return nil, err
	}
	inquiries, faults := c.readItems(objects, defaults, ends)
	verdicts, err := c.judge(ctx, inquiries, ends)
	if err != nil {
		return nil, err
	}
	var decisions []decision
	for i := 0; i < len(faults) && (i == 0 || !ends(decisions[i-1].Decision)); i++ {
		if faults[i] != nil {
			decisions = append(decisions, malformed(faults[i]))
		} else {
			decisions, verdicts = append(decisions, decisionOf(verdicts[0])), verdicts[1:]
		}
	}
	return map[string]any{"evaluations": decisions}, nil
}

// completeItems refuses the whole batch for an item that is no object, or lacks an
// entity that has no default.
func (c *call) completeItems(items []any) ([]object, error) {
	objects := make([]object, len(items))
	for i, item := range items {
		path := fmt.Sprintf("evaluations[%d]", i)
		members, isObject := item.(map[string]any)
		if !isObject {
			return nil, invalid(path, "must be an object")
		}
		objects[i] = object{path + ".", members}
		if err := c.checkComplete(objects[i], ""); err != nil {
			return nil, err
		}
	}
	return objects, nil
}

// readItems returns a fault or nil for each item, and an inquiry for each nil. It stops
// at a fault that ends the batch.
func (c *call) readItems(items []object, defaults ucon.Inquiry, ends semantic) (inquiries []ucon.Inquiry, faults []error) {
	for _, item := range items {
		q, err := c.readInquiry(item, defaults, "")
		if faults = append(faults, err); err == nil {
			inquiries = append(inquiries, q)
		} else if ends(false) {
			break
		}
	}
	return inquiries, faults
}
