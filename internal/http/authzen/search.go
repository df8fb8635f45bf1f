package authzen

import (
	"context"
	"errors"

	"github.com/trucon/trucon/ucon"
)

// ErrOutOfTime is a search that could not decide on even one candidate.
var ErrOutOfTime = errors.New("the search has run out of time")

// A searchAnswer has its page first, as the specification recommends.
type searchAnswer struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
	} `json:"page"`
	Results []result `json:"results"`
}

// A result is a subject or resource, or else an action.
type result struct {
	Type string `json:"type,omitempty"`
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

func searchFor(sought string) func(context.Context, *call) (any, error) {
	return func(ctx context.Context, c *call) (any, error) { return c.search(ctx, sought) }
}

func (c *call) search(ctx context.Context, sought string) (any, error) {
	q, err := c.readSingle(sought)
	if err != nil {
		return nil, err
	}
	at, err := c.readCursor(sought)
	if err != nil {
		return nil, err
	}
	page, err := c.Service().Search(ctx, c.caller, q, ucon.Paging{After: at.After, Limit: max(at.size(), 1)})
	if err != nil && errors.Is(err, ctx.Err()) {
		err = ErrOutOfTime
	}
	if err != nil {
		return nil, err
	}
	answer := searchAnswer{Results: []result{}}
	if page.Next != "" || len(page.Items) > at.size() {
		answer.Page.NextToken = c.tokenFor(cursor{After: page.Next, Limit: at.Limit}, sought)
	}
	for _, id := range page.Items[:min(len(page.Items), at.size())] {
		answer.Results = append(answer.Results, resultOf(&q, sought, id))
	}
	answer.Page.Count = len(answer.Results)
	return answer, nil
}

func resultOf(q *ucon.Inquiry, sought, id string) result {
	switch sought {
	case subject:
		return result{Type: q.Subject.Type, ID: id}
	case resource:
		return result{Type: q.Object.Type, ID: id}
	}
	return result{Name: id}
}
