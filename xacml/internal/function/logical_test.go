package function

import (
	"strconv"
	"testing"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

func TestLogic(t *testing.T) {
	// An argument is T, F, a digit, or ? for Indeterminate.
	for _, c := range []struct {
		form       Form
		args, want string
		evaluated  int
	}{
		{Or, "FTF", "true", 2},
		{Or, "?T", "true", 2},
		{Or, "T?", "true", 1},
		{Or, "F??F", "error 1", 4},
		{And, "TFT", "false", 2},
		{And, "?F", "false", 2},
		{And, "F?", "false", 1},
		{And, "T??T", "error 1", 4},
		{NOf, "0??", "true", 1},
		{NOf, "2T?T?", "true", 4},
		{NOf, "2FF?", "false", 3},
		{NOf, "2?FF", "false", 4},
		{NOf, "2TF?", "error 3", 4},
		{NOf, "?TT", "error 0", 1},
	} {
		evaluated := 0
		result, failure := Logic(c.form, len(c.args), func(i int) (value.Bag, *status.Status) {
			evaluated++
			if n, err := strconv.Atoi(c.args[i : i+1]); err == nil {
				return value.Bag{value.NewInteger(int64(n))}, nil
			}
			if c.args[i] == '?' {
				return nil, status.Processing("error %d", i)
			}
			return Bool(c.args[i] == 'T'), nil
		})
		if got := outcome(result, failure); got != c.want || evaluated != c.evaluated {
			t.Errorf("%+v: got %s after %d arguments", c, got, evaluated)
		}
	}
}

// outcome returns a single result, or the message of a failure.
func outcome(result value.Bag, failure *status.Status) string {
	if failure != nil {
		return failure.Message
	}
	return result[0].Canonical()
}
