// Package quota has the limits of tenants, and counts what is held against them. It does no
// I/O, and knows nothing of what it counts.
package quota

import (
	"fmt"
	"maps"
	"slices"

	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// defaults has every limit that can be set.
var defaults = model.Limits{
	model.LimitSessions:          5_000_000,
	model.LimitEndedSessions:     10_000_000,
	model.LimitStreams:           100_000,
	model.LimitStreamsPerSubject: 10_000,
	model.LimitEntities:          10_000_000,
	model.LimitEntityBytes:       8 << 30,
	model.LimitTokens:            2_000_000,
	model.LimitPolicyBytes:       1 << 30,
	model.LimitFileBytes:         1 << 40,
	model.LimitFileChanges:       10_000,
	model.LimitRequests:          1_000_000,
	model.LimitWork:              256_000,
}

// Names are those of all limits that can be set, sorted.
var Names = slices.Sorted(maps.Keys(defaults))

// Defaults returns the limits that a server gives its tenants unless it is told otherwise.
func Defaults() model.Limits { return maps.Clone(defaults) }

// maxLimit is the largest integer that every reader of JSON takes exactly.
const maxLimit = 1<<53 - 1

// Check rejects an unknown name, and a value that is out of range.
func Check(limits model.Limits) error {
	for _, name := range slices.Sorted(maps.Keys(limits)) {
		if _, known := defaults[name]; !known {
			return reject.Invalid("", "there is no limit %.200q: the limits are %v", name, Names)
		}
		if value := limits[name]; value < model.NoLimit || value > maxLimit {
			return reject.Invalid(string(name), "must be from 0 to %d, or %d for no limit", int64(maxLimit), model.NoLimit)
		}
	}
	return nil
}

// Reached returns the message of a refusal. Unless visible is set, it tells nothing of the tenant.
func Reached(visible bool, tenant string, name model.Limit, limit int64) string {
	if !visible {
		return fmt.Sprintf("another tenant that shares this has reached its limit of %s", name)
	}
	return fmt.Sprintf("the tenant %q would pass its limit of %s, which is %d", tenant, name, limit)
}
