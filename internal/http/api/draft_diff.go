package api

import (
	"net/http"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/author/diff"
)

// A search may keep a processor busy, and fill hundreds of megabytes.
const (
	maxSearches      = 2
	searchTime       = 10 * time.Second
	examplesOfChange = 5
)

// searches are the diffs under way. There is one for a tenant at most, so that none
// can keep the others waiting.
type searches struct {
	mu sync.Mutex
	// by has the callers' tenants, with "" for the operator.
	by map[string]bool
}

func (s *searches) begin(tenant string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.by[tenant] || len(s.by) == maxSearches {
		return false
	}
	s.by[tenant] = true
	return true
}

func (s *searches) end(tenant string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.by, tenant)
}

func diffDraft(c *call) error {
	document, err := c.readPolicy()
	if err != nil {
		return err
	}
	report, err := c.search(document)
	if c.r.Context().Err() != nil {
		return errClientGone
	}
	return c.show(report, err)
}

// search has its turn only between reading and writing, which a client can draw out.
func (c *call) search(document []byte) (*diff.Report, error) {
	if !c.searches.begin(c.caller.Tenant) {
		c.w.Header().Set("Retry-After", "2")
		return nil, refuse(http.StatusTooManyRequests, "other drafts are being compared; try again in a few seconds")
	}
	defer c.searches.end(c.caller.Tenant)
	before, after, hides, err := c.Service.DraftRevisions(c.caller, c.path["tenant"], document)
	if err != nil {
		return nil, err
	}
	report, err := diff.Linked(c.r.Context(), c.Service.Engine(), before, after, examplesOfChange, searchTime)
	if err == nil && hides {
		report.KeepDecisionsOnly()
	}
	return report, err
}
