package contender_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/internal/testing/testenv"
)

func TestBatch(t *testing.T) {
	testenv.Tool(t, "mvn")
	batch, err := contender.StartBatch(t.Context(), filepath.Join(testenv.Root(t), "bench"), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer batch.Close()

	const xmlns = `xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"`
	const request = `<Request ` + xmlns + ` ReturnPolicyIdList="false" CombinedDecision="false">
		<Attributes Category="c"/></Request>`
	policy := func(algorithm string) string {
		return fmt.Sprintf(`<Policy %s PolicyId="p" Version="1"
			RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:%s">
			<Target/><Rule RuleId="a" Effect="Permit"/><Rule RuleId="b" Effect="Deny"/></Policy>`, xmlns, algorithm)
	}
	for _, test := range []struct {
		name, policy, request, want string
		err                         error
	}{
		{"deny", policy("deny-overrides"), request, "Decision>Deny<", nil},
		{"unknown algorithm", policy("coin-toss"), request, "coin-toss", contender.ErrRefused},
		{"permit after a refusal", policy("permit-overrides"), request, "Decision>Permit<", nil},
		{"malformed request", policy("permit-overrides"), "<Request", "SAXParseException", contender.ErrFailed},
		{"permit after a failure", policy("permit-overrides"), request, "Decision>Permit<", nil},
	} {
		var response []byte
		err := batch.Load([]byte(test.policy))
		if err == nil {
			response, err = batch.Decide([]byte(test.request))
		}
		if got := fmt.Sprintf("%s, %v", response, err); !errors.Is(err, test.err) || !strings.Contains(got, test.want) {
			t.Errorf("%s: got %s; want %q, %v", test.name, got, test.want, test.err)
		}
	}
}
