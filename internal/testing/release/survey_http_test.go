package release

import (
	"fmt"
	"maps"
	"net/http"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// addServer adds what a single server shows over HTTP.
func (e entries) addServer(t *testing.T, b build) {
	d, s := writeDataset(t, b, "--policies", t.TempDir())
	e.addOpenAPI(s, d.tokens["operator"])
	e.addAnswers(s, d)
	e.addAuthZEN(s, d.tokens["operator"])
	e.addFiles(s, d)
	e.addAuditRecords(s, d)
	e.addMetrics("server", s)

	backup := filepath.Join(t.TempDir(), "backup")
	for _, c := range []struct{ name, command, file string }{
		{"backup", "backup", backup},
		{"backup into a folder that is absent", "backup", filepath.Join(t.TempDir(), "absent", "backup")},
		{"restore", "restore", backup},
		{"restore what is no backup", "restore", filepath.Join("testdata", "labels.xml")},
	} {
		status, _ := exitStatus(t, b.command(c.command, "--server", s.url, "--data", d.dir, c.file))
		e.add("exit %s: %d", c.name, status)
	}
	status, _ := exitStatus(t, b.command("serve", "--listen", "127.0.0.1:0", "--data", d.dir))
	e.add("exit serve on a data folder in use: %d", status)
}

// addRoute adds the status and the media type of a response, and the members of its body.
func (e entries) addRoute(server, route string, got response) {
	mediaType, _, _ := strings.Cut(got.header.Get("Content-Type"), ";")
	e[strings.TrimSpace(fmt.Sprintf("route %s %s: %d %s", server, route, got.status, mediaType))] = true
	e.addMembers(route, got.body)
}

var wildcard = regexp.MustCompile(`\{\w+\}`)

// addOpenAPI adds /v1 as the server's OpenAPI document describes it. The tests of that API hold its routes,
// requests and responses to the document.
func (e entries) addOpenAPI(s *server, token string) {
	document := decode(s.expect(200, token, "GET /v1/openapi.json", ""))[0]
	for name, schema := range membersOf(at(document, "components", "schemas")) {
		e.addSchema(name, schema)
	}
	for route, item := range membersOf(at(document, "paths")) {
		// No route has this method, so the router lists those that the path does have.
		allowed := s.send(token, "TRACE "+wildcard.ReplaceAllString(route, "x"), "").header.Get("Allow")
		for method := range strings.FieldsSeq(strings.ReplaceAll(allowed, ",", " ")) {
			e.add("route server %s %s", method, route)
			e.addOperation(document, method+" "+route, at(item, strings.ToLower(method)))
		}
	}
}

func (e entries) addOperation(document any, route string, operation any) {
	for _, parameter := range itemsOf(at(operation, "parameters")) {
		if reference, ok := at(parameter, "$ref").(string); ok {
			parameter = at(document, strings.Split(reference, "/")[1:]...)
		}
		e.addSchema(fmt.Sprintf("%s %s %s", route, at(parameter, "in"), at(parameter, "name")), at(parameter, "schema"))
	}
	for mediaType, content := range membersOf(at(operation, "requestBody", "content")) {
		e.addSchema(route+" request "+mediaType, at(content, "schema"))
	}
	for status, answer := range membersOf(at(operation, "responses")) {
		if status != "default" {
			e.add("openapi %s %s", route, status)
		}
		for name := range membersOf(at(answer, "headers")) {
			e.add("openapi %s %s header %s", route, status, name)
		}
		for mediaType, content := range membersOf(at(answer, "content")) {
			e.addSchema(route+" "+status+" "+mediaType, at(content, "schema"))
		}
	}
}

// addSchema adds the types, the allowed values and the members of a JSON Schema.
func (e entries) addSchema(name string, schema any) {
	if _, ok := schema.(object); !ok {
		return
	}
	if reference, ok := at(schema, "$ref").(string); ok {
		e.add("openapi %s: %s", name, path.Base(reference))
	}
	for _, typ := range itemsOf(at(schema, "type")) {
		e.add("openapi %s: %s", name, typ)
	}
	for _, value := range itemsOf(at(schema, "enum")) {
		e.add("openapi %s = %v", name, value)
	}
	for _, alternative := range itemsOf(at(schema, "oneOf")) {
		e.addSchema(name, alternative)
	}
	for member, child := range membersOf(at(schema, "properties")) {
		e.add("openapi %s.%s", name, member)
		e.addSchema(name+"."+member, child)
	}
	e.addSchema(name+"[]", at(schema, "items"))
	e.addSchema(name+".*", at(schema, "additionalProperties"))
}

func membersOf(value any) object {
	members, _ := value.(object)
	return members
}

// itemsOf returns the items of an array, or any other value as the only item.
func itemsOf(value any) []any {
	if items, ok := value.([]any); ok || value == nil {
		return items
	}
	return []any{value}
}

// addAnswers adds the routes outside /v1, and real answers of /v1, in which the OpenAPI document leaves parts open.
func (e entries) addAnswers(s *server, d *dataset) {
	operator := d.tokens["operator"]
	labels := readFile(s.t, "testdata", "labels.xml")
	for _, r := range [][2]string{
		{"GET /", ""}, {"GET /healthz", ""}, {"GET /readyz", ""}, {"GET /metrics", ""}, {"GET /console/", ""},
		{"GET /.well-known/authzen-configuration", ""},
		{"POST /pdp", xacmlRequest("erin", "prepaid")},
		{"POST /pdp", xacmlRequest("bob", "report")},
		{"POST /pdp", readFile(s.t, "testdata", "commands", "request.xml")},
		{"POST /pdp", "{"},
		{"GET /v1/whoami", ""}, {"GET /v1/tenants?limit=1", ""}, {"GET /v1/tenants/acme/roles", ""}, {"GET /v1/policies", ""},
		{"GET /v1/subjects", ""}, {"GET /v1/objects", ""}, {"GET /v1/tokens", ""},
		{"GET /v1/sessions?subject=erin", ""}, {"GET /v1/sessions?state=ended&subject=erin", ""},
		{"POST /v1/sessions", `{"subject":"bob","object":"report","action":"read","fulfils":["watermark"]}`},
		{"POST /v1/sessions", `{"subject":"bob","object":"metered","action":"read"}`},
		// Its first check ends it, which records the temporary attribute that the check has read.
		{"POST /v1/sessions", `{"subject":"erin","object":"report","action":"read","fulfils":["watermark"]}`},
		{"POST /v1/import", `{"subject":"frank","tenants":["acme"]}` + "\n" + `{"object":"x","tenants":["none"]}`},
		{"POST /v1/explain", xacmlRequest("bob", secretFile)},
		{"POST /v1/tenants/acme/policies", readFile(s.t, "testdata", "commands", "broken.xml")},
		{"POST /v1/tenants/acme/drafts/diff", strings.ReplaceAll(labels, `Effect="Permit"`, `Effect="Deny"`)},
	} {
		e.addRoute("server", r[0], s.send(operator, r[0], r[1]))
	}
	e.addRoute("server", "GET /", s.send(operator, "GET /", "", "Accept: application/json-home"))
}

func (e entries) addAuthZEN(s *server, token string) {
	const (
		subject  = `"subject":{"type":"user","id":"bob","properties":{}}`
		resource = `"resource":{"type":"file","id":"report","properties":{}}`
		action   = `"action":{"name":"read","properties":{}}`
		context  = `"context":{"urn:trucon:fulfils":["watermark"]}`
		page     = `"page":{"limit":1,"token":""}`
	)
	for endpoint, members := range map[string][]string{
		"evaluation": {subject, resource, action, context},
		"evaluations": {subject, resource, action, context, `"options":{"evaluations_semantic":"execute_all"}`,
			`"evaluations":[{},{"context":{}},{"action":{}},{"resource":{"type":"file","id":"terms"}}]`},
		"search/subject":  {`"subject":{"type":"user","properties":{}}`, resource, action, context, page},
		"search/resource": {subject, `"resource":{"type":"file","properties":{}}`, action, context, `"page":{"limit":100,"token":""}`},
		"search/action":   {subject, `"resource":{"type":"file","id":"/files/acme/plans/open.txt"}`, context, page},
	} {
		route, body := "POST /access/v1/"+endpoint, "{"+strings.Join(members, ",")+"}"
		e.addRoute("server", route, s.send(token, route, body))

		request := membersOf(decode(body)[0])
		e.addKnownMembers(route+" request", "", request, func() bool {
			return s.send(token, route, encode(s.t, request)).status == http.StatusBadRequest
		})
	}
	for _, r := range [][3]string{
		{"bob", "file", secretFile}, {"bob", "book", secretFile}, {"carol", "file", secretFile},
		{"bob", "file", "handbook"}, {"bob", "file", "report"}, {"bob", "file", "terms"}, {"erin", "file", "prepaid"},
	} {
		body := fmt.Sprintf(`{"subject":{"type":"user","id":%q},"resource":{"type":%q,"id":%q},%s}`, r[0], r[1], r[2], action)
		e.add("authzen reason %s", member(s.send(token, "POST /access/v1/evaluation", body).body, "context", "reason"))
	}
}

// addKnownMembers adds the members of a request that AuthZEN reads. It ignores any other, so a member is known
// if the request is refused while that member has the wrong type.
func (e entries) addKnownMembers(source, parent string, members object, refused func() bool) {
	for name, value := range maps.Clone(members) {
		members[name] = true
		if refused() {
			e.add("member %s: %s.%s %s", source, parent, name, jsonType(value))
		}
		members[name] = value
		e.addKnownMembers(source, name, membersOf(value), refused)
	}
}

func (e entries) addFiles(s *server, d *dataset) {
	for _, r := range []struct{ holder, request, body, header string }{
		{"alice", "OPTIONS /files/acme/", "", ""},
		{"alice", "GET /files/acme/plans/", "", ""},
		{"alice", "PROPFIND /files/acme/plans/", "", "Depth: 1"},
		{"alice", "MKCOL /files/acme/new", "", ""},
		{"alice", "PUT /files/acme/a.txt", "text", ""},
		{"alice", "GET /files/acme/a.txt", "", ""},
		{"alice", "GET /files/acme/a.txt", "", "Range: bytes=1-2"},
		{"alice", "HEAD /files/acme/a.txt", "", ""},
		{"alice", "PROPPATCH /files/acme/a.txt", `<propertyupdate xmlns="DAV:"><set><prop><a/></prop></set></propertyupdate>`, ""},
		{"alice", "COPY /files/acme/a.txt", "", "Destination: /files/acme/b.txt"},
		{"alice", "MOVE /files/acme/b.txt", "", "Destination: /files/acme/c.txt"},
		{"alice", "DELETE /files/acme/c.txt", "", ""},
		{"alice", "GET /files/acme/c.txt", "", ""},
		{"bob", "GET " + secretFile, "", ""},
		{"revoked", "GET " + secretFile, "", ""},
	} {
		var headers []string
		if r.header != "" {
			headers = append(headers, r.header)
		}
		e.addRoute("server", r.request, s.send(d.tokens[r.holder], r.request, r.body, headers...))
	}

	const lock, unlock, get = "LOCK /files/acme/a.txt", "UNLOCK /files/acme/a.txt", "GET /files/acme/a.txt"
	locked := s.send(d.tokens["alice"], lock, `<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>`)
	e.addRoute("server", lock, locked)
	e.addRoute("server", unlock, s.send(d.tokens["alice"], unlock, "", "Lock-Token: "+locked.header.Get("Lock-Token")))

	// Under this model, a duty is outstanding.
	s.expect(200, d.tokens["acme"], "PATCH /v1/objects/%2Ffiles%2Facme%2Fa.txt", `{"attributes":{"model":"preB3"}}`)
	e.addRoute("server", get, s.send(d.tokens["alice"], get, ""))
}

// addAuditRecords adds the kinds of records with their data, and the identifiers that have given a policy a value.
func (e entries) addAuditRecords(s *server, d *dataset) {
	for _, request := range []string{
		"DELETE /v1/subjects/dave/temporary/suspended", "DELETE /v1/subjects/support/duties/consent-to-metering?tenant=acme",
		"DELETE /v1/tenants/acme/roles/lead/holders/alice", "DELETE /v1/tenants/acme/roles/lead", "DELETE /v1/subjects/frank",
		"PUT /v1/tenants/initech", "DELETE /v1/tenants/initech", "GET /v1/backup",
	} {
		s.send(d.tokens["operator"], request, "")
	}
	// Bytes that are reported after the PDP has ended a session get a record of their own.
	s.send(d.tokens["operator"], "DELETE "+d.session("metered"), "")
	s.send(d.tokens["pep"], "DELETE "+d.session("metered")+"?bytes=400", "")
	// Records of stateless decisions are written in batches, and this one comes last.
	s.send(d.tokens["operator"], "POST /pdp", xacmlRequest("alice", "handbook"))
	s.await(d.tokens["operator"], "GET /v1/audit?kind=decision&object=handbook", "alice")

	for _, record := range d.auditLog(s) {
		kind := fmt.Sprint(at(record, "kind"))
		e.add("audit kind %s", kind)
		e.addMembersOf("audit record "+kind, "data", at(record, "data"))
		delete(membersOf(record), "data")
		e.addMembersOf("audit record", "", record)
		for _, attribute := range itemsOf(at(record, "attributes")) {
			id := fmt.Sprint(at(attribute, "id"))
			if identifier.MatchString(id) && len(itemsOf(at(attribute, "values"))) > 0 {
				e.add("identifier %s has a value", id)
			}
		}
	}
	header, _, _ := strings.Cut(s.expect(200, d.tokens["operator"], "GET /v1/audit/export?format=csv", ""), "\n")
	for i, column := range strings.Split(strings.TrimSpace(header), ",") {
		e.add("audit column %02d %s", i+1, column)
	}
}

var (
	metricType  = regexp.MustCompile(`(?m)^# TYPE (pdpd_\w+) (\w+)`)
	metricLine  = regexp.MustCompile(`(?m)^(pdpd_\w+)\{(.*)\}`)
	metricLabel = regexp.MustCompile(`(\w+)="([^"]*)"`)
)

// addMetrics adds the product's own metrics with their labels, and the values of those that are words.
func (e entries) addMetrics(server string, s *server) {
	page := s.expect(200, "", "GET /metrics", "")
	for _, match := range metricType.FindAllStringSubmatch(page, -1) {
		e.add("metric %s %s %s", server, match[1], match[2])
	}
	for _, line := range metricLine.FindAllStringSubmatch(page, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(line[2], -1) {
			if name, value := label[1], label[2]; name == "le" || name == "code" {
				e.add("metric %s %s{%s}", server, line[1], name)
			} else {
				e.add("metric %s %s{%s=%s}", server, line[1], name, value)
			}
		}
	}
}
