package xacml

import (
	"context"
	"errors"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Designator names an attribute (§7.3.4). An empty Issuer matches any.
type Designator struct {
	Category string
	ID       string
	DataType string
	Issuer   string
}

// An AttributeSource is a policy information point (§7.3.5). It returns the
// values of an attribute that a policy wants and the request lacks, or none if
// it knows of none. It is asked at most once for each attribute and decision, and
// must be safe for concurrent use. It may read r, the individual request, but not
// change or keep it.
//
// An error makes the whole decision Indeterminate as soon as a policy reads the
// attribute, whatever the combining algorithms: an outage must not switch off a Deny.
type AttributeSource func(ctx context.Context, wanted Designator, r *Request) ([]Value, error)

// A Hierarchy returns the resources directly below one, as values for their
// resource-id. It must be safe for concurrent use.
type Hierarchy func(ctx context.Context, resource Value) ([]Value, error)

func (e *Engine) fetch(ctx context.Context, wanted *status.Designator, t value.Type, categories []request.Category) (value.Bag, error) {
	r := &Request{request: request.Request{Categories: categories}}
	for _, source := range e.sources {
		values, err := source(ctx, Designator(*wanted), r)
		if err != nil {
			return nil, err
		}
		if len(values) > 0 {
			return importBagOf(t, values)
		}
	}
	return nil, nil
}

func (h Hierarchy) children(ctx context.Context, resource value.Value) (value.Bag, error) {
	if h == nil {
		return nil, errors.New("this PDP has no resource hierarchy")
	}
	children, err := h(ctx, Value{resource})
	if err != nil {
		return nil, err
	}
	return importBag(children)
}
