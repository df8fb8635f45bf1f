package neighbour

import (
	"context"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/workload"
)

// These do the work of a Neighbour once and in full, to see what it costs the server.

// ImportGroups imports 10,000 subjects of 500 groups, divided by scale.
func (t *Tenant) ImportGroups(ctx context.Context, scale int) error {
	return t.importLines(ctx, t.groupedSubjects(scale, "group"))
}

// CheckDrafts has eight drafts of 12 MB, divided by scale, checked at once.
func (t *Tenant) CheckDrafts(ctx context.Context, scale int) error {
	draft := workload.ForObject(0, draftBytes/scale)
	return population.Parallel(ctx, draftsAtOnce, draftsAtOnce, func(int) error { return t.insist(ctx, t.admin, t.draftRoute(), draft) })
}

// UploadPolicies times the uploads of 2,000 policies, divided by scale, one after another.
func (t *Tenant) UploadPolicies(ctx context.Context, scale int) (time.Duration, error) {
	documents := smallPolicies(scale)
	begin := time.Now()
	for _, document := range documents {
		if err := t.uploadPolicy(ctx, document); err != nil {
			return 0, err
		}
	}
	return time.Since(begin), nil
}
