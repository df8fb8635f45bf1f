package console_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
)

const (
	sourceCode     = "urn:trucon:example:source-code"
	sourceCodePath = "/tenants/acme/policies/" + sourceCode
	policyEditor   = "Policy XML"
)

func sourceCodeText(t *testing.T) string {
	t.Helper()
	document, err := policies.FS.ReadFile("source-code.xml")
	check(t, err)
	return string(document)
}

// retype selects the first occurrence of a text in the editor, and types over it.
func (b *tab) retype(old, text string) {
	b.t.Helper()
	b.focus(policyEditor)
	b.until(`old => {
		const area = document.activeElement, at = area.value.indexOf(old);
		area.setSelectionRange(at, at + old.length);
		return at >= 0;
	}`, old)
	_, err := chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text})
	check(b.t, err)
}

// caretBefore waits until the editor has the focus, and a text follows its caret.
func (b *tab) caretBefore(text string) {
	b.t.Helper()
	b.until(`text => document.activeElement.value?.startsWith(text, document.activeElement.selectionStart)`, text)
}

func (b *tab) editorHas(text string) {
	b.t.Helper()
	b.until(`(name, text) => control(name)?.value.includes(text)`, policyEditor, text)
}

func TestPolicyFromTypoToRollBack(t *testing.T) {
	s := newSite(t)
	const bobReads = `{"subject":"bob","object":"/src/acme/main.go","action":"read"}`
	var session ucon.Session
	check(t, json.Unmarshal([]byte(s.call("POST", "/sessions", bobReads)), &session))
	b := s.open(s.issueToken(`{"kind":"admin","tenant":"acme"}`).Secret, "policies")
	b.see(sourceCode)
	b.screenshot("policies-list")
	b.press(sourceCode)
	b.see("Revision 1 in force", "No problems found")
	b.screenshot("policies-open")

	b.retype("function:string-equal", "function:string-equl")
	b.see("1 error", "Unpublished draft", "did you mean")
	b.press("Line 27")
	b.caretBefore("MatchId")
	b.seeIn(".editor .marked.bad", "27")
	b.screenshot("policies-typo")
	b.press("Publish…")
	b.see("The draft does not load. Line 27")
	b.press("Dismiss")
	b.retype("string-equl", "string-equal")
	b.retype(">tester<", ">审计员<")
	b.see("No problems found")

	// The draft outlasts a visit to the list.
	b.press("Policies of acme")
	b.see("Unpublished drafts in this tab")
	b.screenshot("policies-drafts")
	b.press(sourceCode)
	b.editorHas("审计员")

	b.write("Subject", "bob")
	b.write("Object", "/src/acme/main.go")
	b.press("Explain")
	b.seeIn(".decision", "Deny")
	b.see(`string-equal("审计员", subject role = "tester") is false`)
	b.press("line 35")
	b.caretBefore("<Match")
	b.screenshot("policies-explain")

	b.press("Changes")
	b.seeIn(".change:first-of-type", "Newly permitted", `subject role is "审计员"`)
	b.seeIn(".change", "No longer permitted", `subject role is "tester"`)
	b.screenshot("policies-changes")
	b.press("Why?")
	b.seeIn(".decision", "Permit")
	b.screenshot("policies-why")

	b.press("Publish…")
	b.seeIn("dialog", "Newly permitted")
	b.screenshot("policies-publish")
	b.press("Publish")
	b.see("Revision 2 in force")
	b.seeNo("Unpublished draft")
	if got := b.focused(); got != sourceCode {
		t.Errorf("the focus is on %.40q", got)
	}
	if got := s.call("GET", "/sessions/"+session.ID, ""); !strings.Contains(got, `"state":"ended"`) {
		t.Errorf("bob's session goes on: %s", got)
	}

	b.press("Revisions")
	b.focus("View revision 1")
	b.screenshot("policies-revisions")
	b.press("View revision 1")
	b.seeIn("dialog", "Revision 1 of", "developers and testers may read")
	b.screenshot("policies-view")
	b.press("Close")
	b.press("Roll back to revision 1")
	b.seeIn("dialog .change:first-of-type", "Newly permitted", `"tester"`)
	b.press("Roll back")
	b.see("Revision 3 in force")
	b.editorHas(">tester<")
	s.call("POST", "/sessions", bobReads)

	b.press("Delete…")
	b.seeIn("dialog", "revisions are kept")
	b.screenshot("policies-delete")
	b.press("Delete")
	b.see("Not in force")
	b.press("Roll back to revision 3")
	b.press("Roll back")
	b.see("Revision 4 in force")
}

func TestPolicyEditedByTwo(t *testing.T) {
	s := newSite(t)
	publishOther := func() {
		s.call("POST", "/tenants/acme/policies", strings.Replace(sourceCodeText(t), ">tester<", ">theirs<", 1))
	}
	b := s.open(operatorToken, "policies?tenant=acme&id="+sourceCode)
	b.retype(">tester<", ">mine<")
	b.press("Publish…")
	b.seeIn("dialog", "Newly permitted")
	publishOther()
	b.press("Publish")
	b.seeIn("dialog", "Somebody else was quicker")
	b.press("Cancel")
	b.see("Revision 2 in force", "Made from revision 1")
	b.editorHas(">mine<")
	if !strings.Contains(s.call("GET", sourceCodePath, ""), ">theirs<") {
		t.Error("the other edit is lost")
	}
	b.press("Publish…")
	b.seeIn("dialog", "was not made from it", `"theirs"`)
	b.screenshot("policies-conflict")
	b.press("Publish over revision 2")
	b.see("Revision 3 in force")

	b.retype(">mine<", ">second thoughts<")
	b.press("Discard draft")
	b.press("Discard")
	b.editorHas(">mine<")
}

func TestPolicyFromAFileWithMarkup(t *testing.T) {
	const id, escaped = `<img src=x onerror=alert(1)>/规则?#`, `&lt;img src=x onerror=alert(1)>/规则?#`
	text := strings.NewReplacer(
		"UTF-8", "GBK", sourceCode, escaped, "the-team-reads", escaped, ">tester<", ">"+escaped+" <", "\n", "\r\n",
		"Everything else", "<![CDATA[<script>alert(2)</script>]]> 其余的，（一律）拒绝。",
	).Replace(sourceCodeText(t))
	encoded, err := simplifiedchinese.GBK.NewEncoder().String(text)
	check(t, err)
	file := filepath.Join(t.TempDir(), "policy.xml")
	check(t, os.WriteFile(file, []byte(encoded), 0o600))
	s := newSite(t)
	b := s.open(operatorToken, "policies")
	isText := func(texts ...string) {
		t.Helper()
		b.see(texts...)
		b.until(`() => !document.querySelector(":is(main, dialog) :is(img, script)")`)
	}
	b.see("The operator has published no policy")
	b.do(chromedp.SetUploadFiles("input[type=file]", []string{file}))
	isText("1 warning", "stray-space", "<script>alert(2)</script>]]> 其余的")
	b.write("Object", "/src/a.go")
	b.press("Explain")
	isText("Rule " + id)
	b.screenshot("policies-markup")
	b.press("Publish…")
	isText("Publish "+id+"?", `role is "`+id)
	b.press("Publish")
	isText("Revision 1 in force")
	b.editorHas(`encoding="UTF-8"`)
	b.press("The operator's policies")
	b.seeNo("Unpublished drafts")
	isText(id)
}

func TestPolicyEditor(t *testing.T) {
	b := newSite(t).open(operatorToken, "policies?tenant=globex")
	b.press("New policy")
	b.see("No problems found")
	b.screenshot("policies-new")
	b.retype("</Description>", "</Description>")
	b.keys(kb.Enter + "x")
	b.editorHas("</Description>\n  x")
	b.tabTo("Try a request")

	// Far down a long document, the highlighted copy still lines up with the textarea.
	var filler strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&filler, "  <!-- 第 %d 行，（注释）😀 -->\n", i)
	}
	// This is one edit, as pasting is. Inserted text would be one for each line.
	b.run(`(name, text) => Object.assign(control(name), { value: text }).dispatchEvent(new Event("input"))`,
		policyEditor, strings.Replace(sourceCodeText(t), "  <Target>", filler.String()+"<!-- "+strings.Repeat("😀中", 60)+" --><Tarjet/><Target>", 1))
	b.press("Line 5009")
	b.caretBefore("<Tarjet")
	b.until(`() => {
		const area = document.activeElement, top = (e) => e.getBoundingClientRect().top;
		const wanted = top(area) + 5008 * parseFloat(getComputedStyle(area).lineHeight) - area.scrollTop;
		const tag = [...document.querySelectorAll(".xml-tag")].find((e) => e.textContent.startsWith("<Tarjet"));
		const across = tag.getBoundingClientRect().left, { left, right } = area.getBoundingClientRect();
		return across > left && across < right && Math.abs(top(document.querySelector(".marked")) - wanted) < 1 && Math.abs(top(tag) - wanted) < 6;
	}`)
	b.screenshot("policies-long")
}

func TestPolicyThatRefersToOthers(t *testing.T) {
	s := newSite(t)
	s.call("POST", "/policies", strings.NewReplacer(sourceCode, "theirs", "/src/", "/classified/").Replace(sourceCodeText(t)))
	b := s.open(s.issueToken(`{"kind":"admin","tenant":"globex"}`).Secret, "policies")
	b.press("New policy")
	b.write(policyEditor, `<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId="all" Version="1"
  PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>
  <PolicyIdReference>theirs</PolicyIdReference>
  <PolicyIdReference>`+sourceCode+`</PolicyIdReference>
</PolicySet>`)
	b.press("Changes")
	b.see("Not covered", "all, line 3", "the search was not complete")
	b.seeNo("classified")
	b.retype(`Version="1"`, `Version="2"`)
	b.until(`() => !!document.querySelector(".result.stale")`)
	b.screenshot("policies-uncovered")

	b.press("Try a request")
	b.focus("As XML or JSON")
	b.keys(" ")
	b.write("Request", "<Request>")
	b.press("Explain")
	b.seeIn(".field [role=alert]", "line 1, column 1")
	b.screenshot("policies-raw")
	request, err := os.ReadFile("../../../policies/requests/developer-writes.xml")
	check(t, err)
	b.write("Request", string(request))
	b.press("Explain")
	b.seeIn(".explanation", "Reference theirs", "← decisive")
	b.press("line 12")
	b.see("Revision 1 in force")
	b.caretBefore("<Match")
}
