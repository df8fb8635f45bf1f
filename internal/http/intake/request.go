package intake

import (
	"context"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/ucon"
)

// Guard returns the writer and the request that a handler is to use in place of w and r, if it
// keeps up to limit bytes of the body in memory for a tenant. Reading beyond a small body waits for
// room in b, and may fail with [ucon.ErrOverLimit]. The handler must call release once the body is
// garbage. One that streams does so after each part, and reads on.
func (b *Budget) Guard(w http.ResponseWriter, r *http.Request, tenant string, limit int64) (_ http.ResponseWriter, _ *http.Request, release func()) {
	if r.ContentLength >= 0 {
		limit = min(limit, r.ContentLength)
	}
	if limit <= smallBody {
		return w, r, func() {}
	}
	e := &exchange{ResponseWriter: w, request: r, budget: b, tenant: tenant, bytes: min(limit, tenantBytes)}
	guarded := *r // net/http looks at the type of the original's Body.
	guarded.Body = struct {
		io.Reader
		io.Closer
	}{e, r.Body}
	return e, &guarded, e.release
}

// An exchange reads a request's body and writes its response.
type exchange struct {
	http.ResponseWriter
	request *http.Request
	budget  *Budget
	tenant  string
	bytes   int64

	// read is how much has been read without a claim.
	read  int
	claim *claim
	// transfers counts the reads and writes that are under way.
	transfers atomic.Int32
}

func (e *exchange) Read(p []byte) (int, error) {
	if e.claim == nil && e.read > smallBody {
		c := &claim{tenant: e.tenant, bytes: e.bytes, cutOff: e.cutOff}
		if err := e.budget.acquire(e.request.Context(), c); err != nil {
			return 0, err
		}
		e.claim = c
	}
	if e.claim == nil {
		p = p[:min(len(p), smallBody+1-e.read)]
	}
	e.transfers.Add(1)
	defer e.transfers.Add(-1)
	n, err := e.request.Body.Read(p)
	e.read += n
	return n, err
}

func (e *exchange) Write(p []byte) (int, error) {
	e.transfers.Add(1)
	defer e.transfers.Add(-1)
	return e.ResponseWriter.Write(p)
}

// Unwrap is for [http.ResponseController].
func (e *exchange) Unwrap() http.ResponseWriter { return e.ResponseWriter }

func (e *exchange) cutOff() {
	if e.transfers.Load() == 0 {
		return
	}
	// These fail only if the connection has no deadlines, or is closed.
	control := http.NewResponseController(e.ResponseWriter)
	_ = control.SetReadDeadline(time.Now())
	_ = control.SetWriteDeadline(time.Now().Add(slowAfter / 4)) // to tell a sender why
}

func (e *exchange) release() {
	if e.claim != nil {
		e.budget.release(e.claim)
	}
	e.claim, e.read = nil, 0
}

// cheapBytes is how much can be parsed in about the time of a cheap decision.
const cheapBytes = 16 << 10

// Parse calls parse, which works on size bytes. Unless those are few, it does so by [ucon.Service.Compute].
func Parse(ctx context.Context, s *ucon.Service, c ucon.Caller, tenant string, size int, parse func(context.Context) error) error {
	if size <= cheapBytes {
		return parse(ctx)
	}
	return s.Compute(ctx, c, tenant, parse)
}
