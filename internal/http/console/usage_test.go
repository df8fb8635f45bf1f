package console_test

import "testing"

func TestAnAdminSeesUsageAndMakesRoom(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.call("PUT", "/tenants/acme/limits", `{"entities":1,"fileBytes":2147483648}`)
	b := s.open(s.issueToken(`{"kind":"admin","tenant":"acme"}`).Secret, "directory?view=usage")
	b.seeIn("table", "Subjects and objects Reached", "2 GiB", "No limit")
	b.screenshot("usage")
	b.press("Delete old revisions…")
	b.press("Delete")
	b.see("Deleted the old revisions.")
}
