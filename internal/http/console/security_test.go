package console_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	const name = `<img src=x onerror=alert(1)>`
	s, escaped := newSite(t), url.PathEscape(name)
	s.call("PUT", "/tenants/"+escaped, "")
	s.call("PUT", "/tenants/acme/roles/"+escaped, `{"inherits":["developer"]}`)
	s.call("PUT", "/subjects/"+escaped, fmt.Sprintf(`{"tenants":["acme",%[1]q],"roles":{"acme":[%[1]q]},"attributes":{%[1]q:%[1]q}}`, name))
	s.call("PUT", "/objects/"+escaped, `{"tenants":["acme"]}`)
	s.call("POST", "/sessions", fmt.Sprintf(`{"subject":%q,"object":"/src/acme/main.go","action":"read"}`, name))
	s.call("PATCH", "/subjects/alice", `{"attributes":{"note":"one\nsession-start forged"}}`)

	b := s.open(operatorToken, "try?subject="+url.QueryEscape(name))
	b.seeIn(".attributes li", name)
	b.seeIn("tr", "patch-subject", `one\nsession-start forged`)
	for _, page := range []string{
		"try", "sessions", "directory", "directory?view=objects", "directory?view=roles&tenant=acme", "directory?view=tenants", "audit",
		"files?tenant=" + url.QueryEscape(name),
	} {
		b.visit(page)
		b.see(name)
		b.until(`() => !document.querySelector("[onerror]")`)
	}
	b.press("Choose a subject")
	b.press(name)
	b.see("acting as " + name)

	own := s.open(s.issueToken(fmt.Sprintf(`{"kind":"subject","subject":%q}`, name)).Secret, "")
	own.see("Signed in as Subject " + name)
}

func TestAdminSeesOneTenant(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.call("POST", "/sessions", `{"subject":"alice","object":"/src/acme/main.go","action":"read"}`)
	s.call("POST", "/sessions", `{"subject":"carol","object":"/src/globex/main.go","action":"read"}`)
	b := s.open(s.issueToken(`{"kind":"admin","tenant":"globex"}`).Secret, "")
	for page, want := range map[string]string{
		"try": "session-start", "sessions": "carol", "directory": "dave", "directory?view=objects": "main_test.go",
		"directory?view=roles&tenant=acme": "tester", "directory?view=tenants": "No limit", "audit?tenant=acme": "carol", "files": "Choose a subject",
	} {
		b.visit(page)
		b.see(want)
		if text := b.run(`() => document.querySelector("main").textContent`); strings.Contains(text, "acme") || strings.Contains(text, "alice") {
			t.Errorf("%s shows another tenant:\n%s", page, text)
		}
	}
	b.visit("try?subject=alice")
	b.seeIn("[role=alert]", "alice")
	b.seeNo("credits")
}

func TestSubjectSeesItself(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.call("POST", "/sessions", `{"subject":"alice","object":"/src/acme/main.go","action":"read"}`)
	b := s.open(s.issueToken(`{"kind":"subject","subject":"bob"}`).Secret, "audit")
	b.see("Signed in as Subject bob", "tester", "credits")
	b.until(`() => ["Audit", "Directory", "Policies", "Edit credits", "tester"].every((name) => !control(name))`)
	b.write("The object's id", "/src/acme/main.go")
	b.press("read")
	b.seeIn(trialRow, "Accessing")
	b.screenshot("try-subject")
	b.press("Sessions")
	b.seeIn("tr", "bob", "End")
	b.seeNo("alice")
	b.press("Files")
	b.press("Delete README.txt")
	b.press("Delete")
	b.seeIn("dialog", "bob is refused")
}

func TestAnotherOriginCannotActOrFrame(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "<!doctype html><title>Another site</title><p>Another site")
	}))
	defer other.Close()
	// The user is signed in, and goes to the other site in the same tab.
	b := newUnwatchedTab(t)
	b.do(chromedp.Navigate(s.url + "/console/#/?token=" + operatorToken))
	b.see("Signed in as Operator")
	b.do(chromedp.Navigate(other.URL))

	outcomes := b.run(`async (server) => (await Promise.allSettled([
		fetch(server + "/v1/sessions", { method: "POST", mode: "no-cors", credentials: "include",
			body: '{"subject":"alice","object":"/src/acme/main.go","action":"read"}' }),
		fetch(server + "/v1/subjects/bob", { method: "DELETE", credentials: "include" }),
		fetch(server + "/v1/whoami", { credentials: "include" }),
	])).map(({ status }) => status).slice(1)`, s.url)
	if sessions := s.call("GET", "/sessions", ""); outcomes != "rejected,rejected" || strings.Contains(sessions, "alice") {
		t.Errorf("the other site's requests were %s, and the sessions are %s", outcomes, sessions)
	}
	s.call("GET", "/subjects/bob", "")

	messages := chromedp.Console(b.ctx)
	b.run(`src => new Promise((onload) => document.body.append(Object.assign(document.createElement("iframe"), { src, onload })))`, s.url+"/console/")
	b.run(`() => console.log("the frame has loaded")`)
	for m, err := range messages {
		check(t, err)
		if strings.Contains(m.Text, "frame-ancestors 'none'") {
			break
		}
		if m.Text == "the frame has loaded" {
			t.Fatal("the browser has not refused the frame")
		}
	}
}

func TestPolicyForbidsMarkupFromStrings(t *testing.T) {
	t.Parallel()
	b := newUnwatchedTab(t)
	b.do(chromedp.Navigate(newSite(t).url + "/console/"))
	for _, script := range []string{
		`() => document.body.innerHTML = "<b>markup</b>"`,
		`() => document.createElement("script").text = "1"`,
		`() => trustedTypes.createPolicy("default", {})`,
	} {
		if _, err := b.evaluate(script); err == nil || !strings.Contains(err.Error(), "Trusted") {
			t.Errorf("%s gives %v", script, err)
		}
	}
}
