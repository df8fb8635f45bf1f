package diff

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/trucon/trucon/xacml"
)

func TestLinkedSaysThatTimeRanOut(t *testing.T) {
	version := func(role string) []xacml.Document {
		return []xacml.Document{{Name: "p.xml", Data: []byte(policy("deny-overrides", rule("Permit", target("role", role))))}}
	}
	d, err := New(version("a"), version("b"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	report, err := Linked(t.Context(), d.engine, d.before, d.after, 1, 0)
	if err != nil || report.Equivalent || len(report.Gaps) != 1 || report.Gaps[0].Reason != errOutOfTime.Error() {
		t.Errorf("got %+v, %v", report, err)
	}
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Linked(gone, d.engine, d.before, d.after, 1, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v for a caller that has gone", err)
	}
}
