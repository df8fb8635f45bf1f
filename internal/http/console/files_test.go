package console_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

func (s *site) openFilesAsAlice() *tab {
	s.t.Helper()
	b := s.open(operatorToken, "files?tenant=acme")
	b.focus("Choose a subject")
	b.screenshot("files-empty")
	b.press("Choose a subject")
	b.press("alice")
	b.see("acting as alice", "季度 报告.txt", "32 MiB")
	return b
}

func TestFolderOutlastsAReload(t *testing.T) {
	t.Parallel()
	b := newSite(t).openFilesAsAlice()
	b.press("New folder")
	b.write("Name", "子 100%")
	b.press("Create")
	b.press("子 100%")
	b.see("nothing here")
	b.do(chromedp.Reload())
	b.press("Choose a subject")
	b.press("alice")
	b.seeIn(".trail", "子 100%")
}

func (b *tab) upload(name, content string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), name)
	check(b.t, os.WriteFile(path, []byte(content), 0o600))
	b.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
}

func TestFiles(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := s.openFilesAsAlice()
	b.press("New folder")
	b.write("Name", "合同 #1")
	b.press("Create")
	b.focus("合同 #1")
	b.screenshot("files")
	b.press("合同 #1")
	b.see("nothing here")
	const name = "100% 草稿.html"
	b.upload(name, "first")
	b.seeIn("tr", name, "5 B")
	b.upload(name, "<script>second</script>")
	b.press("Replace")
	b.seeIn("tr", name, "23 B")
	b.press(name)
	if got := b.downloaded(name); got != "<script>second</script>" {
		t.Errorf("the download has %q", got)
	}
	b.press("acme")
	b.press("Delete 合同 #1")
	b.press("Delete")
	b.until(`() => control("Upload") && !control("合同 #1")`)

	// The gateway's 401 asks for Basic. A password dialog would leave the request hanging.
	var tokens ucon.Page[ucon.Token]
	check(t, json.Unmarshal([]byte(s.call("GET", "/subjects/alice/tokens", "")), &tokens))
	if len(tokens.Items) != 1 || tokens.Items[0].Expires.IsZero() || tokens.Items[0].Tenant != "acme" {
		t.Fatalf("want one token that expires and counts in acme alone, got %+v", tokens.Items)
	}
	b.focus("README.txt")
	s.call("DELETE", "/tokens/"+tokens.Items[0].ID, "")
	b.press("README.txt")
	b.see("The token for alice has ended", "Signed in as Operator")
	b.press("README.txt")
	b.downloaded("README.txt")

	b.do(chromedp.Navigate("about:blank"))
	testenv.Await(t, "the token's revocation", func() bool { return !strings.Contains(s.call("GET", "/tokens", ""), "alice") })
}

func TestRevocationInterruptsTransfers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	b := s.openFilesAsAlice()
	const holder = "/tenants/acme/roles/developer/holders/alice"
	cut := func(start func()) {
		t.Helper()
		s.call("PUT", holder, "")
		b.emulateNetwork(network.Conditions{DownloadThroughput: 256 << 10, UploadThroughput: 256 << 10})
		start()
		testenv.Await(t, "the transfer's session", func() bool { return strings.Contains(s.call("GET", "/sessions", ""), "alice") })
		s.call("DELETE", holder, "")
		b.emulateNetwork(network.Conditions{})
	}
	cut(func() { b.press("big.bin") })
	b.seeIn("[role=alert]", "Download of big.bin was cut off", "revoked (denied)")
	cut(func() { b.upload("large.bin", strings.Repeat("x", 16<<20)) })
	b.seeIn("[role=alert]", "Upload of large.bin was cut off", "revoked (denied)")
	b.see("alice is refused")
	b.screenshot("files-cut")
	if saved, _ := os.ReadDir(b.downloads); len(saved) > 0 {
		t.Errorf("a part was saved: %v", saved)
	}
}
