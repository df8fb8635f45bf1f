package authzen

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/trucon/trucon/ucon"
)

// ErrOutOfTime is returned by a search that timed out before it had decided one candidate.
var ErrOutOfTime = errors.New("the search has run out of time")

// A searchResponse has its page first, as the specification recommends.
type searchResponse struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
	} `json:"page"`
	Results []searchResult `json:"results"`
}

// A searchResult is a subject or resource, or else an action.
type searchResult struct {
	Type string `json:"type,omitempty"`
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

func searchFor(searched string) func(context.Context, *call) (any, error) {
	return func(ctx context.Context, c *call) (any, error) { return c.search(ctx, searched) }
}

func (c *call) search(ctx context.Context, searched string) (any, error) {
	q, err := c.readSingle(searched)
	if err != nil {
		return nil, err
	}
	position, err := c.readCursor(searched)
	if err != nil {
		return nil, err
	}
	page, err := c.Service().Search(ctx, c.caller, q, ucon.Paging{After: position.After, Limit: max(position.size(), 1)})
	if err != nil && errors.Is(err, ctx.Err()) {
		err = ErrOutOfTime
	}
	if err != nil {
		return nil, err
	}
	answer := searchResponse{Results: []searchResult{}}
	if page.Next != "" || len(page.Items) > position.size() {
		answer.Page.NextToken = c.pageToken(cursor{After: page.Next, Limit: position.Limit}, searched)
	}
	for _, id := range page.Items[:min(len(page.Items), position.size())] {
		answer.Results = append(answer.Results, resultOf(&q, searched, id))
	}
	answer.Page.Count = len(answer.Results)
	return answer, nil
}

func resultOf(q *ucon.Inquiry, searched, id string) searchResult {
	switch searched {
	case subject:
		return searchResult{Type: q.Subject.Type, ID: id}
	case resource:
		return searchResult{Type: q.Object.Type, ID: id}
	}
	return searchResult{Name: id}
}

// maxResults is the size of a page, unless the client asks for less.
const maxResults = 1000

// A cursor is where a page starts. It is encrypted in the page token, because After may be
// an id that the caller must not learn.
type cursor struct {
	After string `json:"after"`
	// Limit is the limit of the first request, or nil if it gave none.
	Limit *float64 `json:"limit"`
}

func (c cursor) size() int {
	if c.Limit == nil {
		return maxResults
	}
	return int(min(*c.Limit, maxResults))
}

// readCursor reads the member "page". A request with a token may omit the limit, as in
// the specification's example.
func (c *call) readCursor(searched string) (cursor, error) {
	page, err := c.body.child("page")
	if err != nil {
		return cursor{}, err
	}
	token, err := optional[string](page, "token", "a string")
	if err != nil {
		return cursor{}, err
	}
	limit, err := readLimit(page)
	if err != nil {
		return cursor{}, err
	}
	if _, err := page.child("properties"); err != nil {
		return cursor{}, err
	}
	if token == "" {
		return cursor{Limit: limit}, nil
	}
	position, err := c.parsePageToken(token, searched)
	switch {
	case err != nil:
		return cursor{}, invalid("page.token", "is not for this request, or is from before the server restarted: start again without it")
	case limit != nil && (position.Limit == nil || *limit != *position.Limit):
		return cursor{}, invalid("page.limit", "must be as in the first request")
	case position.size() == 0:
		return cursor{}, invalid("page.limit", "was 0 in the first request, so no page can have results")
	}
	return position, nil
}

func (c *call) parsePageToken(token, searched string) (position cursor, err error) {
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return cursor{}, err
	}
	plain, err := c.Key.Open(c.tokenBinding(searched), sealed)
	if err != nil {
		return cursor{}, err
	}
	err = json.Unmarshal(plain, &position)
	return position, err
}

func readLimit(page object) (*float64, error) {
	if !page.has("limit") {
		return nil, nil
	}
	number, _ := page.members["limit"].(json.Number)
	limit, err := number.Float64()
	if err != nil || limit < 0 || limit != math.Trunc(limit) {
		return nil, invalid("page.limit", "must be a whole number, and not negative")
	}
	return &limit, nil
}

func (c *call) pageToken(position cursor, searched string) string {
	// Padding hides the exact length of the id.
	const block = 128
	plain, _ := json.Marshal(position) // a string and a finite number cannot fail
	plain = append(plain, bytes.Repeat([]byte(" "), block-len(plain)%block)...)
	return base64.RawURLEncoding.EncodeToString(c.Key.Seal(c.tokenBinding(searched), plain))
}

// tokenBinding returns the label under which a page token is sealed: a hash of everything
// that affects the search, so that the token is valid for no other. Ignored members and the
// order of members do not affect it.
func (c *call) tokenBinding(searched string) string {
	page, _ := c.body.child("page")
	bound := []any{searched, c.caller.Tenant, c.body.members["context"], page.members["properties"]}
	for _, name := range entitiesOf(searched) {
		switch entity, _ := c.body.child(name); name {
		case action:
			bound = append(bound, entity.members["name"], entity.members["properties"])
		case searched:
			bound = append(bound, entity.members["type"], entity.members["properties"])
		default:
			bound = append(bound, entity.members["type"], entity.members["id"], entity.members["properties"])
		}
	}
	canonical, _ := json.Marshal(bound) // values decoded from JSON cannot fail to encode
	return fmt.Sprintf("page %x", sha256.Sum256(canonical))
}
