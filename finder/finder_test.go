package finder_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

const xmlns = `xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"`

// policy has an effect on the subjects of one role.
func policy(id, version, effect, role string) string {
	return fmt.Sprintf(`<Policy %s PolicyId=%q Version=%q RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
<Target/><Rule RuleId="r" Effect=%q><Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
<AttributeValue DataType=%[5]q>%[6]s</AttributeValue><AttributeDesignator Category=%[7]q AttributeId=%[8]q DataType=%[5]q MustBePresent="false"/>
</Match></AllOf></AnyOf></Target></Rule></Policy>`, xmlns, id, version, effect, xacml.TypeString, role, xacml.AccessSubject, xacml.Role)
}

func set(id, body string) string {
	return fmt.Sprintf(`<PolicySet %s PolicySetId=%q Version="1" PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>%s</PolicySet>`, xmlns, id, body)
}

func write(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func tryLoad(t *testing.T, options finder.Options, paths ...string) (*finder.Finder, error) {
	t.Helper()
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	return finder.Load(engine, options, paths...)
}

func load(t *testing.T, options finder.Options, files map[string]string) *finder.Finder {
	t.Helper()
	f, err := tryLoad(t, options, write(t, files))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func withRoles(roles ...string) *xacml.Request {
	r := new(xacml.Request)
	for _, role := range roles {
		r.Add(xacml.AccessSubject, xacml.Role, xacml.String(role))
	}
	return r
}

func TestVersionConstraints(t *testing.T) {
	files := map[string]string{}
	for _, v := range []string{"1", "1.2.3", "1.9", "1.10", "2.0.5", "99999999999999999999.1"} {
		files[v+".xml"] = policy("p", v, "Permit", "x")
	}
	f := load(t, finder.Options{}, files)
	for _, c := range []struct{ version, earliest, latest, want string }{
		{"", "", "", "99999999999999999999.1"},
		{"1", "", "", "1"},
		{"01.09", "", "", "1.9"},
		{"1.*", "", "", "1.10"},
		{"1.*.3", "", "", "1.2.3"},
		{"1.+", "", "1.5", "1.2.3"},
		{"1.+", "", "1.1", ""},
		{"*.*.*", "", "", "2.0.5"},
		{"2.0", "", "", ""},
		{"", "", "1.9", "1.9"},
		{"", "", "1.*", "1.10"},
		{"", "", "2.+", "2.0.5"},
		{"", "1.10", "2", "1.10"},
		{"", "2.*", "3", "2.0.5"},
		{"", "1.11", "2", ""},
	} {
		got := ""
		if p := f.ByReference(xacml.Reference{ID: "p", Version: c.version, EarliestVersion: c.earliest, LatestVersion: c.latest}); p != nil {
			got = p.ID().Version
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
	if f.ByReference(xacml.Reference{IsSet: true, ID: "p"}) != nil || f.ByID("q") != nil {
		t.Error("found what is not there")
	}
}

func TestRoots(t *testing.T) {
	permit, deny := policy("a", "1", "Permit", "x"), policy("b", "1", "Deny", "x")
	for name, c := range map[string]struct {
		files    map[string]string
		options  finder.Options
		want     xacml.Decision
		warnings int
	}{
		"none":             {nil, finder.Options{}, xacml.NotApplicable, 0},
		"deny overrides":   {map[string]string{"a.xml": permit, "b.xml": deny}, finder.Options{}, xacml.Deny, 0},
		"another combiner": {map[string]string{"a.xml": permit, "b.xml": deny}, finder.Options{Combine: "first-applicable"}, xacml.Permit, 0},
		"a named root":     {map[string]string{"a.xml": permit, "b.xml": deny}, finder.Options{Root: "a"}, xacml.Permit, 0},
		"a copy counts once": {
			map[string]string{"a.xml": permit, "copy.xml": "\ufeff<!-- copy -->" + strings.ReplaceAll(permit, "\n", "\r\n  ")},
			finder.Options{Combine: "only-one-applicable"}, xacml.Permit, 0,
		},
		"the latest version alone": {
			map[string]string{"a.xml": policy("a", "1.9", "Deny", "x"), "b.xml": policy("a", "1.10", "Permit", "x")},
			finder.Options{}, xacml.Permit, 1,
		},
		"no version of what is referred to": {
			map[string]string{"old.xml": permit, "new.xml": policy("a", "2", "Permit", "y"), "set.xml": set("s", "<PolicyIdReference>a</PolicyIdReference>")},
			finder.Options{}, xacml.NotApplicable, 0,
		},
	} {
		f := load(t, c.options, c.files)
		if got := f.PDP().Decide(t.Context(), withRoles("x")).Decision; got != c.want || len(f.Warnings()) != c.warnings {
			t.Errorf("%s: got %v and the warnings %v", name, got, f.Warnings())
		}
	}
}

func TestRefusals(t *testing.T) {
	good := policy("a", "1.0", "Permit", "x")
	refer := func(from, to string) string { return set(from, "<PolicySetIdReference>"+to+"</PolicySetIdReference>") }
	for _, c := range []struct {
		other   map[string]string
		options finder.Options
		message string
	}{
		{map[string]string{"sub/b.xml": "<Policy"}, finder.Options{}, "b.xml:1:"},
		{map[string]string{"b.xml": ""}, finder.Options{}, "b.xml:1:1: error"},
		{map[string]string{"b.xml": policy("a", "1.00", "Deny", "x")}, finder.Options{}, "same id"},
		{map[string]string{"b.xml": policy("a", "1.0", "Permit", "x ")}, finder.Options{}, "same id"},
		{map[string]string{"b.xml": refer("s", "t"), "c.xml": refer("t", "s")}, finder.Options{}, `cycle of references: "s" → "t" → "s"`},
		{map[string]string{"b.xml": policy("a", "2", "Deny", "x"), "c.xml": refer("s", "s")}, finder.Options{}, "a.xml:1:1: warning: version 1.0 is not used"},
		{map[string]string{}, finder.Options{Root: "z"}, `the root "z" is not among`},
		{map[string]string{"b.xml": set("a", "")}, finder.Options{Root: "a"}, "ambiguous"},
		{map[string]string{}, finder.Options{Combine: "deny-overides"}, `did you mean "deny-overrides"?`},
	} {
		c.other["a.xml"] = good
		if f, err := tryLoad(t, c.options, write(t, c.other)); f != nil || err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("got %v, want %q", err, c.message)
		}
	}
}

func TestByRequest(t *testing.T) {
	files := map[string]string{}
	for i := range 50 {
		files[fmt.Sprintf("%02d.xml", i)] = policy(fmt.Sprint("p", i), "1", "Deny", fmt.Sprint("role", i))
	}
	found, err := load(t, finder.Options{}, files).ByRequest(t.Context(), withRoles("role31", "nobody", "role7"))
	if err != nil || len(found) != 2 || found[0].ID().ID != "p7" || found[1].ID().ID != "p31" {
		t.Errorf("got %v, %v", found, err)
	}
}

func TestSearch(t *testing.T) {
	outside := write(t, map[string]string{"linked.xml": policy("linked", "1", "Permit", "x"), "named.xacml": policy("named", "1", "Permit", "x")})
	dir := write(t, map[string]string{
		"a.xml": policy("a", "1", "Permit", "x"), "deep/er/B.XML": policy("b", "1", "Permit", "x"),
		"request.xml": "<Request " + xmlns + "/>", "response.xml": "<Response " + xmlns + "/>",
		"notes.txt": "<", ".#a.xml": "<", "..2030_01_01/a.xml": "<",
	})
	for link, target := range map[string]string{"outside": outside, "deep/loop": dir} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Skip(err)
		}
	}
	f, err := tryLoad(t, finder.Options{}, dir, filepath.Join(dir, "a.xml"), filepath.Join(outside, "named.xacml"))
	if err != nil || f.Len() != 4 {
		t.Fatalf("got %v, %v", f, err)
	}
	if err := os.RemoveAll(outside); err != nil {
		t.Fatal(err)
	}
	if _, err := tryLoad(t, finder.Options{}, dir); err == nil {
		t.Error("a broken link was passed over, though it may have led to the Deny")
	}
}

func TestPathFromLinkedWorkingFolder(t *testing.T) {
	dir, link := write(t, map[string]string{"work/notes.txt": "", "policies/a.xml": policy("a", "1", "Permit", "x")}), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(filepath.Join(dir, "work"), link); err != nil {
		t.Skip(err)
	}
	t.Chdir(link)
	if f, err := tryLoad(t, finder.Options{}, "../policies"); err != nil || f.Len() != 1 {
		t.Errorf("got %v, %v", f, err)
	}
}

func TestParent(t *testing.T) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	link := func(parent *finder.Finder, texts ...string) *finder.Finder {
		var documents []xacml.Document
		for _, text := range texts {
			documents = append(documents, xacml.Document{Data: []byte(text)})
		}
		policies, compileErr := engine.Compile(documents...)
		f, err := finder.New(engine, policies, finder.Options{Parent: parent})
		if err := errors.Join(compileErr, err); err != nil {
			t.Fatal(err)
		}
		return f
	}
	const toX, toSet = "<PolicyIdReference>x</PolicyIdReference>", "<PolicySetIdReference>s</PolicySetIdReference>"
	permits, denies := policy("x", "1", "Permit", "r"), policy("x", "1", "Deny", "r")
	for _, test := range []struct {
		name          string
		parent, child []string
		want          xacml.Decision
	}{
		{"its roots are not roots", []string{permits}, nil, xacml.NotApplicable},
		{"it resolves what the child lacks", []string{permits}, []string{set("c", toX)}, xacml.Permit},
		{"the child's id hides its own", []string{denies}, []string{set("c", toX), permits}, xacml.Permit},
		{"in every version", []string{policy("x", "2", "Permit", "r")}, []string{set("c", `<PolicyIdReference Version="2">x</PolicyIdReference>`), permits}, xacml.Indeterminate},
		{"its references stay its own", []string{set("s", toX), permits}, []string{set("c", toSet), policy("x", "1", "Deny", "other")}, xacml.Permit},
		{"even if they lead nowhere", []string{set("s", toX)}, []string{set("c", toSet), permits}, xacml.Indeterminate},
	} {
		if got := link(link(nil, test.parent...), test.child...).PDP().Decide(t.Context(), withRoles("r")).Decision; got != test.want {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
