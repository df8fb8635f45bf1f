package console_test

import "testing"

func TestSessionsAreLivePagedAndRevocable(t *testing.T) {
	s := newSite(t)
	b := s.open(operatorToken, "sessions")
	b.see("No such sessions")
	s.call("POST", "/sessions", `{"subject":"王芳","object":"/src/acme/main.go","action":"write"}`)
	const revoke = "Revoke 王芳 write /src/acme/main.go"
	b.focus(revoke)
	for range 25 {
		s.call("POST", "/sessions", `{"subject":"carol","object":"/src/globex/main.go","action":"read"}`)
	}
	b.see("Page 1")
	if got := b.focused(); got != revoke {
		t.Errorf("the refresh has moved the focus to %q", got)
	}
	b.picture("sessions")
	b.press("Next")
	b.see("Page 2")
	b.miss("王芳")

	b.choose("Tenant", "acme")
	b.press(revoke)
	b.press("Revoke")
	b.see("No such sessions")
	b.choose("State", "ended")
	b.write("Subject", "王芳")
	b.press("Filter")
	b.seeIn("tr", "王芳", "main.go", "write", "Ended")
	b.picture("sessions-ended")
}
