package conformance

import (
	"context"
	"errors"
	"io/fs"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
)

func sources(text string) fs.FS { return fstest.MapFS{"cases/mine.txt": {Data: []byte(text)}} }

// smallSuite has a case that passes with an erratum, and one that fails.
func smallSuite(t *testing.T) fs.FS {
	t.Helper()
	suite, err := expand(sources(`
		(case IIA006
		  (Policy p first-applicable (Rule r Permit (Match string-equal (string a) (subject b string SubjectCategory=c))))
		  (Request (Attributes subject))
		  (Response (Result (Decision NotApplicable))))
		(case wrong
		  (Policy p first-applicable (Rule r Permit))
		  (Request (Attributes subject))
		  (Response (Result (Decision Deny))))`))
	if err != nil {
		t.Fatal(err)
	}
	return suite
}

func TestWriteText(t *testing.T) {
	const want = `FAIL mine/wrong: the Response differs (- expected, + got)
    - decision Deny
    + decision Permit
ok   mine/IIA006 (with errata)

passed  failed  section
     0       1  mine
     1       0  mine/IIA (attribute references)

Errata applied (faults in the suite's own files):

  IIA006
    fault:   An AttributeDesignator has SubjectCategory, as in XACML 2.0.
    section: §5.29
    remedy:  None: the engine loads the policy with a warning.

1 passed, 1 failed
`
	report, brief := mustRun(t, smallSuite(t), Options{})
	var verbose strings.Builder
	if err := report.WriteText(&verbose, true); err != nil || verbose.String() != want {
		t.Errorf("got %v and\n%s", err, &verbose)
	}
	if brief != strings.Replace(want, "ok   mine/IIA006 (with errata)\n", "", 1) {
		t.Errorf("without verbose, got\n%s", brief)
	}
}

func TestWriteJUnit(t *testing.T) {
	const want = `<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="2" failures="1">
  <testsuite name="mine" tests="1" failures="1">
    <testcase name="wrong" classname="mine">
      <failure message="the Response differs (- expected, + got)">the Response differs (- expected, + got)&#xA;- decision Deny&#xA;+ decision Permit&#xA;</failure>
    </testcase>
  </testsuite>
  <testsuite name="mine/IIA" tests="1" failures="0">
    <testcase name="IIA006" classname="mine/IIA">
      <system-out>Erratum (§5.29): An AttributeDesignator has SubjectCategory, as in XACML 2.0. Remedy: None: the engine loads the policy with a warning.&#xA;</system-out>
    </testcase>
  </testsuite>
</testsuites>
`
	report, _ := mustRun(t, smallSuite(t), Options{})
	var got strings.Builder
	if err := report.WriteJUnit(&got); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}

func TestFilter(t *testing.T) {
	for filter, want := range map[string]string{
		"^IIA":         "1 passed, 0 failed",
		"^mine/wrong$": "0 passed, 1 failed",
		"mine":         "1 passed, 1 failed",
	} {
		if _, text := mustRun(t, smallSuite(t), Options{Filter: regexp.MustCompile(filter)}); !strings.HasSuffix(text, want+"\n") {
			t.Errorf("%s gave\n%s", filter, text)
		}
	}
}

func TestRunErrors(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, unclosed := expand(sources("(case"))
	for _, test := range []struct {
		ctx     context.Context
		suite   fs.FS
		options Options
		want    string
	}{
		{t.Context(), fstest.MapFS{"aPolicy.xml": {}, ".git/aRequest.xml": {}, "._aRequest.xml": {}}, Options{}, "no cases found"},
		{t.Context(), smallSuite(t), Options{Filter: regexp.MustCompile("none")}, `no case matches the filter "none"`},
		{t.Context(), brokenFS{errors.New("no access")}, Options{}, "cannot list the cases: no access"},
		{t.Context(), brokenFS{unclosed}, Options{}, "cases/mine.txt: line 1"},
		{cancelled, smallSuite(t), Options{}, "context canceled"},
	} {
		if _, err := Run(test.ctx, test.suite, test.options); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}

func TestAttributesFromPIPFile(t *testing.T) {
	expanded, err := expand(sources(`(case a
		(Policy p first-applicable (Rule r Permit (Match string-equal (string x|y) (AttributeDesignator c id string))))
		(Request (Attributes subject))
		(Response (Result (Decision Permit))))`))
	if err != nil {
		t.Fatal(err)
	}
	for pip, want := range map[string]string{
		"# comment\r\nc|id|string|x|y\r\n": "1 passed",
		"c|other|string|x|y":               "+ decision NotApplicable",
		"\nc|id":                           "PIP.txt: line 2: expected",
		"c|id|integer|x":                   "PIP.txt: line 1: ",
	} {
		suite := expanded.(fstest.MapFS)
		suite["mine/PIP.txt"] = &fstest.MapFile{Data: []byte(pip)}
		if _, text := mustRun(t, suite, Options{}); !strings.Contains(text, want) {
			t.Errorf("%q gave\n%s", pip, text)
		}
	}
}
