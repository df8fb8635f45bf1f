package auditlog_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

func TestARecordIsOneBoundedLineOfJSON(t *testing.T) {
	const forged = "x\"}\n{\"tenant\":\"b\\"
	values := slices.Repeat([]xacml.Value{xacml.String(strings.Repeat("界", 1000))}, 100)
	e := auditlog.Event{Time: epoch, Subject: forged, Object: "\xff", Detail: strings.Repeat("x", 1<<20)}
	for range 100 {
		e.Attributes = auditlog.AppendAttribute(e.Attributes, &xacml.Designator{Category: xacml.Resource, ID: "x"}, values)
	}
	line := e.Append(nil)
	var got struct {
		Subject       string
		Attributes    []struct{ Count int }
		AttributesCut bool
	}
	if err := json.Unmarshal(line, &got); err != nil || bytes.Count(line, []byte("\n")) != 1 || len(line) > 32<<10 {
		t.Fatalf("got %d bytes, and %v", len(line), err)
	}
	if got.Subject != forged || !got.AttributesCut || got.Attributes[0].Count != 100 {
		t.Errorf("got %+v", got)
	}
}
