package neighbour

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/policies"
)

// A Neighbour is a tenant that does one costly thing.
type Neighbour struct {
	Name, Title string
	// Descriptors is the server's limit on open files, if it needs one. Room is how many bytes
	// of files the server should take before it refuses.
	Descriptors int
	Room        int64
	// Prepare stores what the work needs. It divides what takes long to store by scale.
	Prepare func(ctx context.Context, t *Tenant, scale int) (Begin, error)
}

// Begin starts a round's work, and returns once that is in full flow.
type Begin func(*Load) error

// All returns the neighbours.
func All() []Neighbour {
	return []Neighbour{
		{Name: "nothing", Title: "nothing, which shows the noise", Prepare: nothing},
		{Name: "ticks", Title: "200 sessions under a costly rule on the clock", Prepare: costlyTicks},
		{Name: "starts", Title: "32 costly starts at once, with a counter", Prepare: costlyStarts},
		{Name: "uploads", Title: "uploads until they are refused", Room: uploadRoom, Prepare: uploads},
		{Name: "viewers", Title: "1,000 viewers under a rule on their count", Prepare: viewers},
		{Name: "idle-sessions", Title: "1,000 idle onB2 sessions", Prepare: idleSessions},
		{Name: "decisions", Title: "4,000 decisions a second", Prepare: decisions},
		{Name: "audit-queries", Title: "searches of 500,000 audit records", Prepare: auditQueries},
		{Name: "streams", Title: "4,200 streams, with 4,096 descriptors", Descriptors: 4096, Prepare: streams},
		{Name: "import", Title: "imports of 10,000 subjects of 500 groups", Prepare: imports},
		{Name: "drafts", Title: "eight checks of drafts of 12 MB at once", Prepare: drafts},
		{Name: "policies", Title: "uploads of 2,000 policies", Prepare: policyUploads},
	}
}

func nothing(context.Context, *Tenant, int) (Begin, error) {
	return func(*Load) error { return nil }, nil
}

// repeating is the work of a neighbour that only makes one call again and again.
func repeating(workers int, call func(n int) error) Begin {
	return func(l *Load) error {
		l.repeat(workers, call)
		return nil
	}
}

// bag returns attributes with one that has n values.
func bag(name, prefix string, n int) string {
	values := make([]string, n)
	for i := range values {
		values[i] = fmt.Sprintf(`"%s-%04d"`, prefix, i)
	}
	return fmt.Sprintf(`{%q:[%s],"uses":0}`, name, strings.Join(values, ","))
}

// fillWithTags gives no subject a tag that is less than one of the object's, so all pairs are compared.
func (t *Tenant) fillWithTags(ctx context.Context, policy []byte, subjects int) error {
	return t.fill(ctx, policy, subjects, bag("tags", "subject", 1000), bag("tags", "object", 1000))
}

func costlyTicks(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	const sessions = 200
	return func(l *Load) error {
		err := l.holdSessions(ctx, t, sessions)
		time.Sleep(2 * time.Second) // The policy is cheap for a second, and then a tick must come.
		return err
	}, t.fillWithTags(ctx, workload.CostlyTicks(), sessions)
}

func (t *Tenant) startAndEnd(ctx context.Context, subject int) error {
	s, err := t.start(ctx, subject, "read")
	if err != nil {
		return err
	}
	return t.end(ctx, s)
}

func costlyStarts(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	return repeating(32, func(int) error { return t.startAndEnd(ctx, 0) }), t.fillWithTags(ctx, workload.CostlyStarts(), 1)
}

const (
	uploadRoom = 500 << 20
	uploadSize = 32 << 20
)

// uploads deletes its files once it is refused, and begins again. It does so at twice its room
// at the latest, as an older server would let it fill the disk.
func uploads(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	if err := t.fill(ctx, workload.PermitAll(), 1, "{}", "{}"); err != nil {
		return nil, err
	}
	token, err := t.issueToken(ctx, "/v1/subjects/"+t.id(0)+"/tokens", []byte("{}"))
	content, folder := make([]byte, uploadSize), "/files/"+t.name+"/folder"
	call := func(route string, body []byte) error {
		_, err := t.call(ctx, token, route, body)
		return err
	}
	return func(l *Load) error {
		l.repeat(1, func(int) error {
			if err := call("MKCOL "+folder, nil); err != nil {
				return err
			}
			for n := 0; n < 2*uploadRoom/uploadSize && !l.isStopping(); n++ {
				err := call(fmt.Sprint("PUT ", folder, "/", n), content)
				if _, broken := errors.AsType[*net.OpError](err); broken { // before the refusal could be read
					err = errRefused
				}
				if !l.count(err) {
					break
				}
			}
			return call("DELETE "+folder, nil)
		})
		return nil
	}, err
}

// viewers has further viewers come and go once all are there.
func viewers(ctx context.Context, t *Tenant, scale int) (Begin, error) {
	n := 1000 / scale
	return func(l *Load) error {
		err := l.holdSessions(ctx, t, n)
		l.repeat(8, func(i int) error { return t.startAndEnd(ctx, i%n) })
		return err
	}, t.fill(ctx, workload.Viewers(2000), n, "{}", "{}")
}

func idleSessions(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	const sessions = 1000
	policy, err := policies.FS.ReadFile("usage/onB2-answer-questions.xml")
	if err != nil {
		return nil, err
	}
	return func(l *Load) error { return l.holdSessions(ctx, t, sessions) }, t.fill(ctx, policy, sessions, `{"studied":0}`, `{"model":"onB2"}`)
}

func decisions(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	const interval = time.Second / 4000
	requests := make([][]byte, 1000)
	for i := range requests {
		requests[i] = t.decision(i)
	}
	return func(l *Load) error {
		begin := time.Now()
		l.repeat(16, func(n int) error {
			time.Sleep(time.Until(begin.Add(time.Duration(n) * interval)))
			return t.decide(ctx, requests[n%len(requests)])
		})
		return nil
	}, t.fill(ctx, workload.PermitAll(), len(requests), "{}", "{}")
}

// auditQueries asks for a subject that is in none of the tenant's records.
func auditQueries(ctx context.Context, t *Tenant, scale int) (Begin, error) {
	const records, batchSize = 500_000, 1000
	if err := t.fill(ctx, workload.PermitAll(), batchSize, "{}", "{}"); err != nil {
		return nil, err
	}
	evaluations := make([]json.RawMessage, batchSize)
	for i := range evaluations {
		evaluations[i] = fmt.Appendf(nil, `{"subject":{"type":"user","id":%q}}`, t.id(i))
	}
	list, err := json.Marshal(evaluations)
	if err != nil {
		return nil, err
	}
	batch := fmt.Appendf(nil, `{"resource":{"type":"file","id":%q},"action":{"name":"read"},"evaluations":%s}`, t.id(0), list)
	err = population.Parallel(ctx, 2, records/batchSize/scale, func(int) error {
		return t.insist(ctx, t.pep, "POST /access/v1/evaluations", batch)
	})
	return repeating(8, func(int) error {
		_, err := t.call(ctx, t.admin, "GET /v1/audit?subject=nobody", nil)
		return err
	}), err
}

// insist makes a call until it is not refused.
func (t *Tenant) insist(ctx context.Context, token, route string, body []byte) error {
	for {
		if _, err := t.call(ctx, token, route, body); !errors.Is(err, errRefused) {
			return err
		}
		time.Sleep(retryDelay)
	}
}

// streams keeps the connections open that are refused a stream, as an ill-mannered client would.
func streams(ctx context.Context, t *Tenant, _ int) (Begin, error) {
	if err := t.fill(ctx, workload.PermitAll(), 1, "{}", "{}"); err != nil {
		return nil, err
	}
	s, err := t.start(ctx, 0, "read")
	request := fmt.Sprintf("GET /v1/sessions/%s/events HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\n\r\n", s.ID, t.pep)
	return func(l *Load) error {
		var answers sync.WaitGroup
		defer answers.Wait()
		for range 4200 {
			conn, err := net.DialTimeout("tcp", strings.TrimPrefix(t.url, "http://"), Timeout)
			if err != nil {
				return err
			}
			l.atStop(func() { conn.Close() })
			answers.Go(func() { l.count(openStream(conn, request)) })
		}
		return nil
	}, err
}

// openStream takes silence and a closed connection for refusals too.
func openStream(conn net.Conn, request string) error {
	const success = "HTTP/1.1 200"
	status := make([]byte, len(success))
	_ = conn.SetDeadline(time.Now().Add(2 * time.Second)) // These all show in status.
	_, _ = io.WriteString(conn, request)
	_, _ = io.ReadFull(conn, status)
	if string(status) != success {
		return errRefused
	}
	return nil
}

// groupedSubjects returns the lines that import 10,000 subjects of 500 groups, divided by scale.
func (t *Tenant) groupedSubjects(scale int, prefix string) []byte {
	return t.entities("subject", 10_000/scale, bag("groups", prefix, 500))
}

// imports goes through the subjects in parts, so that a round can end. Each pass changes them all.
func imports(ctx context.Context, t *Tenant, scale int) (Begin, error) {
	var parts [][]byte
	for _, prefix := range []string{"group", "team"} {
		for lines := range slices.Chunk(slices.Collect(bytes.Lines(t.groupedSubjects(scale, prefix))), 1000) {
			parts = append(parts, bytes.Join(lines, nil))
		}
	}
	var sent atomic.Int64
	return repeating(1, func(int) error { return t.importLines(ctx, parts[int(sent.Add(1)-1)%len(parts)]) }), nil
}

const (
	draftBytes   = 12_000_000
	draftsAtOnce = 8
)

func (t *Tenant) draftRoute() string { return "POST /v1/tenants/" + t.name + "/drafts/check" }

func drafts(ctx context.Context, t *Tenant, scale int) (Begin, error) {
	draft := workload.ForObject(0, draftBytes/scale)
	return repeating(draftsAtOnce, func(int) error {
		_, err := t.call(ctx, t.admin, t.draftRoute(), draft)
		return err
	}), nil
}

// smallPolicies returns 2,000 policies of about 2 KB, divided by scale.
func smallPolicies(scale int) [][]byte {
	documents := make([][]byte, 2000/scale)
	for i := range documents {
		documents[i] = workload.ForObject(i, 1000)
	}
	return documents
}

// policyUploads goes on where the last round has stopped, and in the end uploads the same again.
func policyUploads(ctx context.Context, t *Tenant, scale int) (Begin, error) {
	documents := smallPolicies(scale)
	var sent atomic.Int64
	return repeating(4, func(int) error { return t.uploadPolicy(ctx, documents[int(sent.Add(1)-1)%len(documents)]) }), nil
}
