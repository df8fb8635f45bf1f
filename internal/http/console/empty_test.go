package console_test

import "testing"

// These are the steps of "On an empty server" in docs/console.md.
func TestFromAnEmptyServerToASession(t *testing.T) {
	t.Parallel()
	s := serve(t, false)
	b := s.open(operatorToken, "directory")
	create := func(kind, field, name string) {
		b.press("New " + kind)
		b.write(field, name)
		b.press("Create")
		b.until(`() => !document.querySelector("dialog")`)
	}
	b.press("Create one first.")
	create("tenant", "Name", "研发")
	b.press("Subjects")
	create("subject", "Id", " 王芳 ")
	s.call("GET", "/subjects/王芳", "")
	b.press("Create a role")
	create("role", "Name", "analyst")
	b.press("Objects")
	create("object", "Id", "/reports/q1")

	b.press("Policies")
	b.see("choose the tenant above")
	b.choose("Tenant", "研发")
	b.press("New policy")
	b.see("No problems found")
	b.press("Publish…")
	b.see("Newly permitted")
	b.press("Publish")
	b.see("Revision 1 in force")

	b.visit("try?subject=王芳&object=/reports/q1")
	b.focus("analyst")
	b.keys(" ")
	b.see("grant-role")
	b.press("read")
	b.seeIn(".trials", "Accessing")
}
