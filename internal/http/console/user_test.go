package console_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// patience only ends a test that hangs.
const patience = 30 * time.Second

// inPage is in scope of the tests' scripts. Controls are found as a user finds them: by
// their names, and within the dialog if one is open.
const inPage = `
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
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	script := fmt.Sprintf("(async () => { %s return String(await (%s)(...%s)) })()", inPage, function, list)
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
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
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

// miss waits until the page has loaded, and does not show a text.
func (b *tab) miss(text string) {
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
		if passed = append(passed, b.focused()); passed[len(passed)-1] == name {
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
