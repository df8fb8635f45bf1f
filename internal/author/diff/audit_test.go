package diff

import (
	"maps"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func decisionRecord(attributes string) string {
	return `{"id":1,"time":"2030-01-07T16:30:00Z","kind":"decision","subject":"ann","object":"doc","action":"read","decision":"Permit",` +
		`"attributes":[` + attributes + "]}\n"
}

func recordedValues(values string) string {
	return `{"category":"subject","id":"a","values":[` + values + "]}"
}

func TestAuditRecords(t *testing.T) {
	adult := comparison("integer", "greater-than", "17")
	older := comparison("integer", "greater-than", "20")
	until := func(end string) string {
		clock := strings.Replace(oneAndOnly("time", "urn:oasis:names:tc:xacml:1.0:environment:current-time"), xacml.AccessSubject, xacml.Environment, 1)
		return apply("time-less-than", clock, literal("time", end))
	}
	for _, c := range []struct {
		name, after, export string
		// want is the request that differs; lost is the reason, if the record cannot be rebuilt.
		want, lost string
	}{
		{"differs", older, decisionRecord(recordedValues(`"19"`)), "subject.a=19", ""},
		{"agrees", older, decisionRecord(recordedValues(`"30"`)), "", ""},
		{"absent", older, decisionRecord(recordedValues("")), "", ""},
		{"read twice", older, decisionRecord(recordedValues(`"19"`) + "," + recordedValues(`"19"`)), "subject.a=19", ""},
		{"subject", contains(xacml.SubjectID, "bob"), decisionRecord(recordedValues(`"19"`)), `subject.a=19  subject.subject-id="ann"`, ""},
		{"clock", until("16:00:00Z"), decisionRecord(recordedValues(`"19"`)), "subject.a=19  environment.current-time=time(16:30:00Z)", ""},
		{"not read then", contains("b", "x"), decisionRecord(recordedValues(`"19"`)), "", "subject.b was not recorded"},
		{"other type", contains("a", "x"), decisionRecord(recordedValues(`"19"`)), "", "subject.a is read with two data types or issuers"},
		{"bad value", older, decisionRecord(recordedValues(`"old"`)), "", "subject.a has a value that is no integer"},
		{"ambiguous", older, decisionRecord(recordedValues(`"19"`) + "," + recordedValues("")), "", "subject.a was recorded twice, with different values"},
		{"long value", older, decisionRecord(recordedValues(`"` + strings.Repeat("1", 256) + `…"`)), "", "subject.a was cut short"},
		{"many values", older, decisionRecord(`{"category":"subject","id":"a","values":["1"],"count":40}`), "", "subject.a was cut short"},
	} {
		t.Run(c.name, func(t *testing.T) {
			const others = `{"kind":"put-role"}` + "\n\n" + `{"kind":"decision","decision":"Deny","reason":"tenant-mismatch"}` + "\n"
			d := newDiff(t, permitIf(adult), permitIf(c.after), 1)
			if err := d.ReplayAudit(t.Context(), "log", strings.NewReader(others+c.export)); err != nil {
				t.Fatal(err)
			}
			got, lost := "", map[string]int{}
			for _, g := range d.report.Groups {
				got += requestText(g.Examples[0].Attributes)
			}
			if c.lost != "" {
				lost[c.lost] = 1
			}
			if got != c.want || !maps.Equal(d.report.NotRebuilt, lost) || d.report.Records != 1-len(lost) {
				t.Errorf("got %q, with %d replayed and not %v", got, d.report.Records, d.report.NotRebuilt)
			}
		})
	}
}

func TestInvalidAuditExport(t *testing.T) {
	for export, want := range map[string]string{
		"id,time,kind\n":                       "log:1: expected an audit record",
		`{"kind":"x"}` + "\n" + `{"items":[]}`: "log:2: expected an audit record",
		strings.Repeat("x", maxRecordBytes+1):  "log: a line is longer than the limit",
	} {
		err := newDiff(t, policy("deny-overrides"), policy("deny-overrides"), 1).ReplayAudit(t.Context(), "log", strings.NewReader(export))
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
