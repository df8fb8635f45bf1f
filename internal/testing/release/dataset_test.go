package release

import (
	"fmt"
	"strings"
	"testing"
)

// A dataset is what a build has stored: some of every kind of record.
type dataset struct {
	// dir is the data folder. That of a cluster's node has only the operator's token and the files.
	dir string
	// tokens has each token by the name of its holder.
	tokens map[string]string
	// sessions has the id of each session by its object.
	sessions map[string]string
}

// liveSessions are the objects of the sessions that are live when the dataset has been written.
var liveSessions = []string{"metered", "book", "quota", "course", "report"}

const (
	labelsPolicy = "/v1/tenants/acme/policies/labels"
	secretFile   = "/files/acme/plans/secret.txt"
	secretObject = "/v1/objects/%2Ffiles%2Facme%2Fplans%2Fsecret.txt"
)

// writeDataset starts a server on a new data folder, and fills its store. Every release must be able to run it.
// No policy here charges by the second, which would make the answers depend on when they are asked for.
func writeDataset(t *testing.T, b build, flags ...string) (*dataset, *server) {
	t.Helper()
	d := &dataset{dir: t.TempDir(), tokens: map[string]string{}, sessions: map[string]string{}}
	s := d.serve(t, b, flags...)
	d.tokens["operator"] = strings.TrimSpace(readFile(t, d.dir, "admin-token"))
	d.writeDirectory(s)
	d.writeTokens(s)
	d.writePolicies(s, b)
	d.writeTenantState(s)
	d.writeFiles(s)
	d.startSessions(s)
	return d, s
}

func (d *dataset) serve(t *testing.T, b build, flags ...string) *server {
	t.Helper()
	return b.start(t, append([]string{"serve", "--data", d.dir, "--tick", "100ms"}, flags...)...)
}

func (d *dataset) writeDirectory(s *server) {
	for _, put := range [][2]string{
		{"tenants/acme", `{"maxRolesPerSubject":5}`},
		{"tenants/globex", ``},
		{"tenants/acme/roles/staff", ``},
		{"tenants/acme/roles/auditor", ``},
		{"tenants/acme/roles/developer", `{"inherits":["staff"],"excludes":["auditor"]}`},
		{"tenants/acme/roles/lead", `{"requires":["developer"],"maxHolders":1}`},
		{"tenants/globex/roles/staff", ``},
		{"subjects/alice", `{"tenants":["acme"],"roles":{"acme":["developer","lead"]},"attributes":{
			"clearance":3,"name":"王芳","active":true,"score":1.0,"large":9007199254740993,"urn:example:a.b":["x","y"],
			"hired":{"type":"dateTime","value":"2020-01-07T09:00:00+02:00"}}}`},
		{"subjects/bob", `{"tenants":["acme"],"roles":{"acme":["developer"]},"attributes":{"clearance":1}}`},
		{"subjects/carol", `{"tenants":["globex"],"attributes":{"clearance":3}}`},
		{"subjects/dave", `{"tenants":["acme"],"attributes":{"clearance":3}}`},
		{"subjects/erin", `{"tenants":["acme"],"attributes":{"clearance":0,"credits":5,"quota":1000,"grade":"first"}}`},
		{"subjects/support", `{"tenants":["acme","globex"],"roles":{"acme":["auditor"]},"attributes":{"clearance":1,"desk":"north"}}`},
		{"objects/handbook", `{"tenants":["acme","globex"],"attributes":{"edition":1}}`},
		{"objects/metered", `{"tenants":["acme"],"attributes":{"model":"preB3"}}`},
		{"objects/stream", `{"tenants":["acme"],"attributes":{"model":"preB3"}}`},
		{"objects/book", `{"tenants":["acme"],"attributes":{"model":"onA3"}}`},
		{"objects/quota", `{"tenants":["acme"],"attributes":{"model":"onA2"}}`},
		{"objects/course", `{"tenants":["acme"],"attributes":{"model":"onB1"}}`},
		{"objects/prepaid", `{"tenants":["acme"],"attributes":{"model":"preA1"}}`},
		{"objects/terms", `{"tenants":["acme"],"attributes":{"model":"preB0"}}`},
		{"objects/report", `{"tenants":["acme"],"attributes":{"model":"report"}}`},
		{"objects/deleted", `{"tenants":["acme"]}`},
	} {
		s.expect(201, d.tokens["operator"], "PUT /v1/"+put[0], put[1])
	}
	s.expect(204, d.tokens["operator"], "PUT /v1/tenants/globex/roles/staff/holders/support", "")
	s.expect(204, d.tokens["operator"], "DELETE /v1/objects/deleted", "")
}

func (d *dataset) writeTokens(s *server) {
	issue := func(holder, issuer, path, body string) (id string) {
		token := s.expect(201, d.tokens[issuer], "POST /v1/"+path, body)
		d.tokens[holder] = member(token, "token")
		return member(token, "id")
	}
	issue("acme", "operator", "tokens", `{"kind":"admin","tenant":"acme","label":"Acme's admin"}`)
	issue("globex", "operator", "tokens", `{"kind":"admin","tenant":"globex","ttlSeconds":86400}`)
	issue("pep", "acme", "tokens", `{"kind":"pep","tenant":"acme"}`)
	issue("carol", "globex", "subjects/carol/tokens", "")
	for _, subject := range []string{"alice", "bob", "dave", "erin", "support"} {
		issue(subject, "acme", "subjects/"+subject+"/tokens", `{"ttlSeconds":86400}`)
	}
	id := issue("revoked", "operator", "tokens", `{"kind":"operator"}`)
	s.expect(204, d.tokens["operator"], "DELETE /v1/tokens/"+id, "")
}

func (d *dataset) writePolicies(s *server, b build) {
	for _, name := range []string{
		"preA1-prepaid-credits", "preB0-accept-terms", "preB3-consent-to-metering",
		"onA2-byte-quota", "onA3-three-readers", "onB1-watch-adverts",
	} {
		s.expect(201, d.tokens["operator"], "POST /v1/policies", readFile(s.t, b.source, "policies", "usage", name+".xml"))
	}
	s.expect(201, d.tokens["acme"], "POST /v1/tenants/acme/policies", readFile(s.t, "testdata", "report.xml"))

	// The second revision decides the opposite, and the third is the first again.
	labels := readFile(s.t, "testdata", "labels.xml")
	s.expect(201, d.tokens["acme"], "POST /v1/tenants/acme/policies", labels)
	s.expect(201, d.tokens["acme"], "POST /v1/tenants/acme/policies", strings.ReplaceAll(labels, "greater-than", "less-than"))
	s.expect(201, d.tokens["acme"], "POST "+labelsPolicy+"/rollback", `{"revision":1}`)
	s.expect(201, d.tokens["globex"], "POST /v1/tenants/globex/policies", labels)
	s.expect(204, d.tokens["globex"], "DELETE /v1/tenants/globex/policies/labels", "")
}

// writeTenantState writes what counts in one tenant alone: overlays, temporary attributes and duties.
func (d *dataset) writeTenantState(s *server) {
	s.expect(200, d.tokens["acme"], "PATCH /v1/subjects/support", `{"attributes":{"clearance":3}}`)
	s.expect(200, d.tokens["globex"], "PATCH /v1/subjects/support", `{"attributes":{"desk":"south"}}`)
	s.expect(200, d.tokens["globex"], "PATCH /v1/objects/handbook", `{"attributes":{"edition":2}}`)
	s.expect(204, d.tokens["acme"], "PUT /v1/subjects/dave/temporary/suspended", `{"value":true,"ttlSeconds":86400}`)
	s.expect(204, d.tokens["globex"], "PUT /v1/objects/handbook/temporary/draft", `{"value":[1,2],"ttlSeconds":86400}`)
	s.expect(204, d.tokens["acme"], "PUT /v1/subjects/support/duties/consent-to-metering", "")
	s.expect(204, d.tokens["acme"], "PUT /v1/subjects/alice/duties/consent-to-metering", "")
}

func (d *dataset) writeFiles(s *server) {
	s.expect(201, d.tokens["alice"], "MKCOL /files/acme/plans", "")
	s.expect(201, d.tokens["alice"], "PUT "+secretFile, "the plan")
	s.expect(201, d.tokens["bob"], "PUT /files/acme/plans/open.txt", "the menu")
	s.expect(200, d.tokens["acme"], "PATCH "+secretObject, `{"attributes":{"level":2}}`)
}

func (d *dataset) startSessions(s *server) {
	start := func(caller, subject, object string) {
		body := fmt.Sprintf(`{"subject":%q,"object":%q,"action":"read","leaseSeconds":3600,"fulfils":["watermark"]}`, subject, object)
		d.sessions[object] = member(s.expect(201, d.tokens[caller], "POST /v1/sessions", body), "id")
	}
	start("pep", "support", "metered")
	start("erin", "erin", "course")
	for _, object := range []string{"book", "quota", "report", "prepaid"} {
		start("pep", "erin", object)
	}
	s.expect(200, d.tokens["pep"], "DELETE "+d.session("prepaid"), "")
	// This one is revoked before its enforcement point has reported any bytes.
	start("pep", "alice", "stream")
	s.expect(200, d.tokens["acme"], "DELETE "+d.session("stream"), "")
	s.expect(403, d.tokens["pep"], "POST /v1/sessions", `{"subject":"bob","object":"metered","action":"read"}`)
	s.expect(200, d.tokens["pep"], "POST "+d.session("metered")+"/renew", `{"bytes":300}`)
	s.expect(200, d.tokens["pep"], "POST "+d.session("quota")+"/renew", `{"bytes":100}`)
	s.await(d.tokens["acme"], "GET /v1/subjects/erin", `"quota":900`)
	// From here on, only its temporary attribute keeps the session on the report alive.
	s.expect(200, d.tokens["acme"], "PATCH /v1/subjects/erin", `{"attributes":{"grade":"second"}}`)
}

// session returns the path of the session on an object.
func (d *dataset) session(object string) string { return "/v1/sessions/" + d.sessions[object] }

// auditLog returns every record.
func (d *dataset) auditLog(s *server) []any {
	s.t.Helper()
	return decode(s.expect(200, d.tokens["operator"], "GET /v1/audit/export", ""))
}

// xacmlRequest asks in the JSON Profile whether a subject may read an object.
func xacmlRequest(subject, object string) string {
	return fmt.Sprintf(`{"Request":{"ReturnPolicyIdList":true,
		"AccessSubject":{"Attribute":[{"AttributeId":"urn:oasis:names:tc:xacml:1.0:subject:subject-id","Value":%q,"IncludeInResult":true}]},
		"Resource":{"Attribute":[{"AttributeId":"urn:oasis:names:tc:xacml:1.0:resource:resource-id","Value":%q}]},
		"Action":{"Attribute":[{"AttributeId":"urn:oasis:names:tc:xacml:1.0:action:action-id","Value":"read"}]}}}`, subject, object)
}
