package cli

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
)

// A limitsValue is the value of a flag that changes some limits. It starts with all of them.
type limitsValue ucon.Limits

func (v *limitsValue) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		before, amount, _ := strings.Cut(item, "=")
		name := ucon.Limit(strings.TrimSpace(before))
		if _, known := (*v)[name]; !known {
			return fmt.Errorf("there is no limit %q: the limits are %v", name, slices.Sorted(maps.Keys(*v)))
		}
		limit, err := parseLimit(name, strings.TrimSpace(amount))
		if err != nil {
			return err
		}
		(*v)[name] = limit
	}
	return nil
}

func parseLimit(name ucon.Limit, text string) (int64, error) {
	if text == "none" || text == strconv.Itoa(model.NoLimit) {
		return model.NoLimit, nil
	}
	expected := "a whole number"
	limit, err := strconv.ParseUint(text, 10, 64)
	if strings.HasSuffix(string(name), "Bytes") {
		expected = "a size such as 500MB or 2GiB"
		limit, err = humanize.ParseBytes(text)
	}
	if err != nil || limit >= 1<<53 {
		return 0, fmt.Errorf("%s must be %s, or none", name, expected)
	}
	return int64(limit), nil
}

// String is empty, since the defaults would fill the help.
func (*limitsValue) String() string { return "" }

func (*limitsValue) Type() string { return "limits" }
