package authzen

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
)

// maxResults is the size of a page, unless the client asks for less.
const maxResults = 1000

// A cursor is where a page starts. It travels sealed, since After may be an id that
// the caller is not to learn.
type cursor struct {
	After string `json:"after"`
	// Limit is that of the first request, or nil.
	Limit *float64 `json:"limit"`
}

func (at cursor) size() int {
	if at.Limit == nil {
		return maxResults
	}
	return int(min(*at.Limit, maxResults))
}

// readCursor lets a later request leave out the limit, as the specification's example does.
func (c *call) readCursor(sought string) (at cursor, err error) {
	page, err := c.body.child("page")
	if err != nil {
		return at, err
	}
	token, badToken := optional[string](page, "token", "a string")
	limit, badLimit := readLimit(page)
	_, badProperties := page.child("properties")
	if err := cmp.Or(badToken, badLimit, badProperties); err != nil || token == "" {
		return cursor{Limit: limit}, err
	}
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	plain, forged := c.Key.Open(c.label(sought), sealed)
	switch {
	case cmp.Or(err, forged) != nil || json.Unmarshal(plain, &at) != nil:
		return at, invalid("page.token", "is not for this request, or is from before the server restarted: start again without it")
	case limit != nil && (at.Limit == nil || *limit != *at.Limit):
		return at, invalid("page.limit", "must be as in the first request")
	case at.size() == 0:
		return at, invalid("page.limit", "was 0 in the first request, so no page can have results")
	}
	return at, nil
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

func (c *call) tokenFor(at cursor, sought string) string {
	// Padding keeps the length from telling much about the id.
	const block = 128
	plain, _ := json.Marshal(at) // a string and a finite number cannot fail
	plain = append(plain, bytes.Repeat([]byte(" "), block-len(plain)%block)...)
	return base64.RawURLEncoding.EncodeToString(c.Key.Seal(c.label(sought), plain))
}

// label binds a token to all that bears on its search, and to nothing that is to be
// ignored. The order of the members does not matter.
func (c *call) label(sought string) string {
	page, _ := c.body.child("page")
	bound := []any{sought, c.caller.Tenant, c.body.members["context"], page.members["properties"]}
	for _, name := range entitiesOf(sought) {
		switch entity, _ := c.body.child(name); name {
		case action:
			bound = append(bound, entity.members["name"], entity.members["properties"])
		case sought:
			bound = append(bound, entity.members["type"], entity.members["properties"])
		default:
			bound = append(bound, entity.members["type"], entity.members["id"], entity.members["properties"])
		}
	}
	canonical, _ := json.Marshal(bound) // it was JSON
	return fmt.Sprintf("page %x", sha256.Sum256(canonical))
}
