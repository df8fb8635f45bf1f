package console_test

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestSigningInAndOut(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := newTab(t, s.url+"/console")
	b.see("Sign in")
	b.screenshot("sign-in")
	for token, message := range map[string]string{
		"wrong": "not valid", "口令": "not valid", s.issueToken(`{"kind":"pep"}`).Secret: "enforcement point",
	} {
		b.write("Token", token)
		b.keys(kb.Enter)
		b.seeIn(".field [role=alert]", message)
	}

	admin := s.issueToken(`{"kind":"admin","tenant":"acme"}`)
	b.write("Token", " "+admin.Secret+" ")
	b.keys(kb.Enter)
	b.see("Signed in as Admin of acme")
	b.do(chromedp.Reload())
	b.see("Signed in as Admin of acme")
	if kept := b.run(`() => document.cookie + JSON.stringify(localStorage) + location.href`); strings.Contains(kept, admin.Secret) {
		t.Errorf("the token is outside the tab: %s", kept)
	}
	b.press("Sign out")
	b.do(chromedp.Reload())

	b.write("Token", admin.Secret)
	b.keys(kb.Enter)
	b.see("Signed in as")
	s.call("DELETE", "/tokens/"+admin.ID, "")
	b.run(`() => location.hash = "#/policies"`)
	b.see("Sign in again")
}

func TestTokenIsKeptWhileTheServerIsUnreachable(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := newTab(t, s.url+"/console/#/try?token=wrong")
	b.see("not valid", "Sign in")
	b.emulateNetwork(network.Conditions{URLPattern: s.url + "/v1/*", Offline: true})
	b.visit("try?token=" + operatorToken)
	b.see("cannot be reached")
	b.emulateNetwork(network.Conditions{})
	b.press("Try again")
	b.see("Signed in as Operator")
}

func TestAddressOfAnotherTenant(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := s.open(s.issueToken(`{"kind":"admin","tenant":"globex"}`).Secret, "policies?tenant=acme")
	b.see("“acme” in the address does not exist, or is not yours")
	b.visit("policies?tenant=acme&id=any")
	b.see("Your token does not allow this")
	b.seeNo("in the address")
}

func TestThemeFollowsTheSystemUntilSwitched(t *testing.T) {
	t.Parallel()
	b := newSite(t).open(operatorToken, "")
	const background = `() => getComputedStyle(document.body).backgroundColor`
	light := b.run(background)
	b.preferTheme("dark")
	if b.run(background) == light {
		t.Error("the system's dark theme changes nothing")
	}
	b.press("Light theme")
	b.do(chromedp.Reload())
	b.see("Dark theme")
	if got := b.run(background); got != light {
		t.Errorf("after the switch the background is %s, and not %s", got, light)
	}
}
