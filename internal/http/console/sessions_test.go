package console_test

import (
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp/kb"
)

func TestSessionsAreLivePagedAndRevocable(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := s.open(operatorToken, "sessions")
	b.see("No such sessions")
	s.call("POST", "/sessions", `{"subject":"王芳","object":"/src/acme/main.go","action":"write"}`)
	const revoke = "Revoke 王芳 write /src/acme/main.go"
	b.focus(revoke)
	const another = `{"subject":"carol","object":"/src/globex/main.go","action":"read"}`
	s.call("POST", "/sessions", another)
	b.see("carol")
	if got := b.focused(); got != revoke {
		t.Errorf("the refresh has moved the focus to %q", got)
	}
	b.screenshot("sessions")

	b.keys(kb.Enter)
	b.see("Revoke this session?")
	s.call("POST", "/sessions", `{"subject":"bob","object":"/src/acme/main.go","action":"read"}`)
	b.see("bob")
	b.keys(kb.Escape)
	b.until(`name => nameOf(document.activeElement) === name`, revoke)

	for range 25 {
		s.call("POST", "/sessions", another)
	}
	b.press("Filter")
	b.seeNo("王芳")
	b.press("Next")
	b.see("Page 2", "王芳")

	b.emulateNetwork(network.Conditions{Offline: true})
	b.seeIn("[role=alert]", "cannot be reached")
	b.emulateNetwork(network.Conditions{})
	b.seeIn("tr", "王芳")

	b.choose("Tenant", "acme")
	b.press(revoke)
	b.press("Revoke")
	b.see("The session has ended")
	b.seeNo("王芳")
	b.choose("State", "ended")
	b.write("Subject", "王芳")
	b.press("Filter")
	b.seeIn("tr", "王芳", "main.go", "write", "Ended")
	b.screenshot("sessions-ended")
}
