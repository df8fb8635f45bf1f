package quota

import (
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// OfWork returns the error for a call that a [fair.Account] refuses, and counts it.
func (r *Refusals) OfWork(refusal fair.Refusal) error {
	if refusal.QueueFull {
		return r.Count(reject.OverLimit(model.LimitCostlyCalls, refusal.RetryAfter,
			"the tenant has %d costly calls under way, which is the limit %s", fair.MaxCostly, model.LimitCostlyCalls))
	}
	return r.Count(reject.OverLimit(model.LimitWork, refusal.RetryAfter, "the tenant has used more processor time than its limit %s allows", model.LimitWork))
}
