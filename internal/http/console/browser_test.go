package console_test

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/trucon/trucon/internal/testing/testenv"
)

var screenshots = flag.String("screenshots", "", "a `folder` for pictures of the pages")

// chromium is one browser for all tests, which the first to need it starts.
var chromium struct {
	once sync.Once
	ctx  context.Context
	stop context.CancelFunc
	err  error
}

func TestMain(m *testing.M) {
	m.Run()
	if chromium.stop != nil {
		_ = chromedp.Cancel(chromium.ctx)
		chromium.stop()
	}
}

func startChromium(program string) {
	var allocator context.Context
	allocator, chromium.stop = chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.DisableGPU,
		// The defaults turn background networking off. With these it can reach nothing but the tests' servers.
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)...)
	chromium.ctx, _ = chromedp.NewContext(allocator)
	chromium.err = chromedp.Do(chromium.ctx)
}

// A tab has a profile of its own. Whatever it writes to the browser's console, such as an
// exception or a violation of the Content-Security-Policy, fails the test.
type tab struct {
	t         *testing.T
	ctx       context.Context
	downloads string
}

// refusal matches what Chromium logs by itself when a request fails, which pages expect.
var refusal = regexp.MustCompile(`^http://[^/]+/(v1|files)/`)

func newTab(t *testing.T, url string) *tab {
	t.Helper()
	b := newUnwatchedTab(t)
	watching, stop := context.WithCancel(b.ctx)
	messages := chromedp.Console(watching)
	var reader sync.WaitGroup
	reader.Go(func() {
		for m, err := range messages {
			if err == nil && m.Type != "debug" && (m.Source != "network" || !refusal.MatchString(m.URL)) {
				t.Errorf("the browser's console has: %v", m)
			}
		}
	})
	t.Cleanup(func() {
		stop()
		reader.Wait()
	})
	b.do(chromedp.Navigate(url))
	return b
}

func newUnwatchedTab(t *testing.T) *tab {
	t.Helper()
	program := testenv.Tool(t, "chromium")
	chromium.once.Do(func() { startChromium(program) })
	check(t, chromium.err)
	b := &tab{t: t, downloads: t.TempDir()}
	ctx, closeTab := chromedp.NewContext(chromium.ctx, chromedp.WithNewBrowserContext())
	t.Cleanup(closeTab)
	b.ctx = ctx
	b.do(chromedp.EmulateViewport(1280, 860))
	_, err := chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: "allow", BrowserContextID: chromedp.FromContext(ctx).BrowserContextID, DownloadPath: b.downloads,
	})
	check(t, err)
	return b
}

// downloaded waits for a file that the browser saves, and returns its content.
func (b *tab) downloaded(name string) string {
	b.t.Helper()
	var content []byte
	testenv.Await(b.t, "the download of "+name, func() bool {
		content, _ = os.ReadFile(filepath.Join(b.downloads, name))
		return len(content) > 0
	})
	return string(content)
}

// prefer changes the system's setting to "light" or "dark".
func (b *tab) prefer(theme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
	})
	check(b.t, err)
	b.until(`theme => document.documentElement.dataset.theme === theme`, theme)
}

// picture saves the page in both themes and in a narrow window, if -screenshots asks for it.
func (b *tab) picture(name string) {
	b.t.Helper()
	if *screenshots == "" {
		return
	}
	save := func(variant string) {
		image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		check(b.t, err)
		check(b.t, os.WriteFile(filepath.Join(*screenshots, name+"-"+variant+".png"), image, 0o644))
	}
	for _, theme := range []string{"dark", "light"} {
		b.prefer(theme)
		save(theme)
	}
	b.do(chromedp.EmulateViewport(400, 800))
	save("narrow")
	b.do(chromedp.EmulateViewport(1280, 860))
}

// emulateNetwork makes the tab's network slow or absent. The zero conditions restore it.
func (b *tab) emulateNetwork(conditions network.Conditions) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, network.EmulateNetworkConditionsByRule, network.EmulateNetworkConditionsByRuleParams{
		MatchedNetworkConditions: []*network.Conditions{&conditions},
	})
	check(b.t, err)
}

// hurryIntervals has setInterval fire five times a second in the documents that load from now on.
func (b *tab) hurryIntervals() {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
		Source: `{ const real = setInterval; setInterval = (work) => real(work, 200) }`,
	})
	check(b.t, err)
}
