package console_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/trucon/trucon/internal/testing/testenv"
)

var screenshots = flag.String("screenshots", "", "a `folder` for screenshots of the pages")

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

// failedAPIRequest matches the URLs of failed requests that Chromium logs itself, and that
// the pages handle.
var failedAPIRequest = regexp.MustCompile(`^http://[^/]+/(v1|files)/`)

func newTab(t *testing.T, url string) *tab {
	t.Helper()
	b := newUnwatchedTab(t)
	watching, stop := context.WithCancel(b.ctx)
	messages := chromedp.Console(watching)
	var reader sync.WaitGroup
	reader.Go(func() {
		for m, err := range messages {
			if err == nil && m.Type != "debug" && (m.Source != "network" || !failedAPIRequest.MatchString(m.URL)) {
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

// preferTheme changes the system's setting to "light" or "dark".
func (b *tab) preferTheme(theme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
	})
	check(b.t, err)
	b.until(`theme => document.documentElement.dataset.theme === theme`, theme)
}

// screenshot saves the page in both themes and in a narrow window, if -screenshots asks for it.
func (b *tab) screenshot(name string) {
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
		b.preferTheme(theme)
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

// speedUpIntervals has setInterval fire five times a second in the documents that load from now on.
func (b *tab) speedUpIntervals() {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{
		Source: `{ const real = setInterval; setInterval = (work) => real(work, 200) }`,
	})
	check(b.t, err)
}

// waitTimeout is only meant to end a test that hangs.
const waitTimeout = 30 * time.Second

// pageHelpers is prepended to the tests' scripts. Controls are found as a user finds them: by
// their names, and within the dialog if one is open.
const pageHelpers = `
const scope = () => [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
const nameOf = (e) => (e.ariaLabel ?? e.labels?.[0]?.textContent ?? e.textContent).trim();
const control = (name) => [...scope().querySelectorAll("a, button, input, select, textarea, summary, [role=button]")]
	.find((e) => nameOf(e) === name && e.checkVisibility() && !e.disabled);
`

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.ctx, steps...))
}

// evaluate calls a JavaScript function in the page, and returns its result as a string.
func (b *tab) evaluate(function string, arguments ...any) (string, error) {
	list, err := json.Marshal(append([]any{}, arguments...))
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(b.ctx, waitTimeout)
	defer cancel()
	script := fmt.Sprintf("(async () => { %s return String(await (%s)(...%s)) })()", pageHelpers, function, list)
	return chromedp.Run(ctx, chromedp.Evaluate[string](script, chromedp.EvalAwaitPromise))
}

// run is evaluate for a function that must not throw.
func (b *tab) run(function string, arguments ...any) string {
	b.t.Helper()
	result, err := b.evaluate(function, arguments...)
	check(b.t, err)
	return result
}

// until waits for a JavaScript function to return true.
func (b *tab) until(function string, arguments ...any) {
	b.t.Helper()
	for deadline := time.Now().Add(waitTimeout); ; time.Sleep(20 * time.Millisecond) {
		result, err := b.evaluate(function, arguments...)
		if result == "true" {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("%s\nwith %q gives %q, %v. The page says:\n%s", function, arguments, result, err, b.text())
		}
	}
}

func (b *tab) text() string { return b.run(`() => document.body.innerText`) }

// see waits until the page shows all the texts.
func (b *tab) see(texts ...string) {
	b.t.Helper()
	b.seeIn("body", texts...)
}

// seeIn waits until one element that matches a CSS selector shows all the texts.
func (b *tab) seeIn(selector string, texts ...string) {
	b.t.Helper()
	b.until(`(selector, texts) => [...document.querySelectorAll(selector)]
		.some((e) => texts.every((text) => (e.innerText ?? e.textContent).includes(text)))`, selector, texts)
}

// seeNo waits until the page has loaded, and does not show a text.
func (b *tab) seeNo(text string) {
	b.t.Helper()
	b.until(`text => !document.querySelector("[aria-busy]") && !document.body.innerText.includes(text)`, text)
}

// focus waits for the control of a name, and gives it the focus.
func (b *tab) focus(name string) {
	b.t.Helper()
	b.until(`name => { control(name)?.focus(); return document.activeElement === control(name) }`, name)
}

// press activates a button or a link.
func (b *tab) press(name string) {
	b.t.Helper()
	b.focus(name)
	b.keys(kb.Enter)
}

// write replaces the text of a field.
func (b *tab) write(name, text string) {
	b.t.Helper()
	b.focus(name)
	b.run(`() => document.activeElement.select()`)
	_, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text})
	check(b.t, err)
}

// choose sets a select to the option of a value.
func (b *tab) choose(name, value string) {
	b.t.Helper()
	b.focus(name)
	b.run(`value => {
		document.activeElement.value = value;
		document.activeElement.dispatchEvent(new Event("change", { bubbles: true }));
	}`, value)
}

func (b *tab) keys(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// focused returns the name of the control that has the focus.
func (b *tab) focused() string { return b.run(`() => nameOf(document.activeElement)`) }

// tabTo reaches a control with the Tab key alone.
func (b *tab) tabTo(name string) {
	b.t.Helper()
	b.until(`name => !!control(name)`, name)
	var passed []string
	for range 80 {
		passed = append(passed, b.focused())
		if passed[len(passed)-1] == name {
			return
		}
		b.keys(kb.Tab)
	}
	b.t.Fatalf("Tab does not reach %q, but %s", name, strings.Join(passed, ", "))
}

// visit goes to a page such as "audit?kind=decision", and waits until it has loaded.
func (b *tab) visit(page string) {
	b.t.Helper()
	b.run(`page => new Promise((arrive) => {
		addEventListener("hashchange", arrive, { once: true });
		history.replaceState(null, "", "#");
		location.hash = "#/" + page;
	})`, page)
	b.until(`() => !document.querySelector("[aria-busy]")`)
}
