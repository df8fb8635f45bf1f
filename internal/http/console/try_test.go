package console_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/testing/testenv"
)

const (
	trialRow  = ".trials li"
	tryMainGo = "try?subject=alice&object=/src/acme/main.go"
)

func TestRevocationFromTheDemoLinkByKeyboard(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	link := regexp.MustCompile(`http\S+token=(\S+)`).FindStringSubmatch(demo.ConsoleLink(s.service, s.url))
	b := newTab(t, link[0])
	b.see("Signed in as Operator", "Untick her role", "alice", "/src/acme/main.go", "credits")
	history, err := chromedp.Run(b.ctx, chromedp.NavigationEntries())
	check(t, err)
	for _, entry := range history.Entries {
		if strings.Contains(entry.URL, link[1]) {
			t.Errorf("the token is still in %s", entry.URL)
		}
	}

	b.tabTo("write")
	b.keys(kb.Enter)
	b.seeIn(trialRow, "Accessing", "alice write /src/acme/main.go")
	b.seeIn("tr", "session-start", "alice", "Permit")
	b.tabTo("developer")
	b.keys(" ")
	b.seeIn(trialRow, "Revoked", "denied")
	b.seeIn("[role=status]", "Revoked")
	b.seeIn("tr", "withdraw-role", "developer")
	b.seeIn("tr", "session-end", "alice", "denied")
	if got := b.focused(); got != "developer" {
		t.Errorf("the refresh has moved the focus to %q", got)
	}
	b.screenshot("try")

	b.tabTo("write")
	b.keys(kb.Enter)
	b.seeIn(trialRow, "Refused", "denied")
}

func TestDutiesAndUpdates(t *testing.T) {
	t.Parallel()
	b := newSite(t).open(operatorToken, "try")
	b.screenshot("try-empty")
	b.press("Choose the subject")
	b.focus("王芳")
	b.screenshot("pick")
	b.press("王芳")
	b.press("Choose the object")
	b.write("Id", "/library/nothing")
	b.keys(kb.Enter)
	b.seeIn("dialog .field", "There is no such object")
	b.write("Id", "/library/accept-terms")
	b.keys(kb.Enter)
	b.see("preB0")
	b.press("read")
	b.seeIn(trialRow, "Refused", "duty-outstanding", "accept-terms")
	b.press("Report done")
	b.see("Duties done", "Reported")
	b.press("read")
	b.seeIn(trialRow, "Accessing", "王芳")
	b.screenshot("try-duty")

	b.press("Change the object")
	b.write("Id", "/library/prepaid-credits")
	b.keys(kb.Enter)
	b.see("preA1")
	b.press("read")
	b.seeIn(".attributes li", "credits", "2")
	b.press("End 王芳 read /library/prepaid-credits")
	b.seeIn(trialRow, "Ended", "prepaid-credits")
}

// There are more sessions here than the browser has connections.
func TestSessionsAreRenewedAndEndOnSignOut(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := newUnwatchedTab(t)
	b.speedUpIntervals()
	b.do(chromedp.Navigate(s.url + "/console/#/" + tryMainGo + "&token=" + operatorToken))
	for n := 1; n <= 8; n++ {
		b.press("write")
		b.until(`n => document.querySelectorAll(".trials li.good").length === n`, n)
	}
	b.press("Audit")
	b.see("Export CSV")
	before := s.call("GET", "/sessions", "")
	testenv.Await(t, "a renewal", func() bool { return s.call("GET", "/sessions", "") != before })
	b.press("Try access")
	b.until(`() => document.querySelectorAll(".trials li.good").length === 8`)

	s.call("DELETE", "/tenants/acme/roles/developer/holders/alice", "")
	b.seeIn(trialRow, "Revoked")
	b.seeNo("Accessing")

	s.call("PUT", "/tenants/acme/roles/developer/holders/alice", "")
	b.press("write")
	b.see("Accessing")
	b.press("Sign out")
	testenv.Await(t, "the session's end", func() bool { return !strings.Contains(s.call("GET", "/sessions", ""), "alice") })
}

func TestEditingKeepsValues(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.call("PATCH", "/subjects/alice", `{"attributes":{"big":9007199254740993,"ratio":1.0,"note":"a\r\nb ","digits":"007","__proto__":true,
		"since":{"type":"dateTime","value":"2030-01-07T09:00:00+08:00"}}}`)
	b := s.open(operatorToken, tryMainGo)
	b.seeIn(".attributes li", "big", "9007199254740993", "integer")
	b.seeIn(".attributes li", "ratio", "1.0", "double")
	for _, edit := range []struct{ name, added, want string }{
		{"big", "9223372036854775807", `[9007199254740993,9223372036854775807]`},
		{"ratio", "2", `[1.0,2.0]`},
		{"note", "c", `["a\r\nb ","c"]`},
		{"digits", "1", `["007","1"]`},
		{"__proto__", "false", `[true,false]`},
		{"since", "2031-01-01T00:00:00Z", `{"type":"dateTime","value":["2030-01-07T09:00:00+08:00","2031-01-01T00:00:00Z"]}`},
	} {
		b.press("Edit " + edit.name)
		b.press("Add a value")
		b.keys(edit.added + kb.Enter)
		b.until(`name => nameOf(document.activeElement) === name`, "Edit "+edit.name)
		if got := s.call("GET", "/subjects/alice", ""); !strings.Contains(got, `"`+edit.name+`":`+edit.want) {
			t.Errorf("%s is not %s in %s", edit.name, edit.want, got)
		}
	}

	b.press("Edit credits")
	b.write("Value", "many")
	b.keys(kb.Enter)
	b.seeIn(".attribute-form .field", "many", "integer")
	b.screenshot("try-edit")
	b.keys(kb.Escape)
	b.press("Remove credits")
	b.press("Remove")
	b.until(`() => !control("Remove") && !control("Edit credits")`)
}
