package xacml

import "github.com/trucon/trucon/xacml/internal/status"

// combined follows §3 of the Multiple Decision Profile.
func combined(results []Result) Result {
	if len(results) == 1 {
		return results[0]
	}
	all := Result{Decision: results[0].Decision, Status: exportStatus(nil)}
	seen := map[PolicyID]bool{}
	for _, result := range results {
		switch {
		case result.Decision == Indeterminate:
			return uncombined("one of them is Indeterminate: " + result.Status.Message)
		case len(result.Obligations)+len(result.Advice) > 0:
			return uncombined("one of them has obligations or advice")
		case result.Decision != all.Decision:
			return uncombined("they differ")
		}
		if result.Policies != nil && all.Policies == nil {
			all.Policies = []PolicyID{}
		}
		for _, id := range result.Policies {
			if !seen[id] {
				seen[id], all.Policies = true, append(all.Policies, id)
			}
		}
	}
	return all
}

func uncombined(reason string) Result {
	return Result{Status: exportStatus(status.Processing("the decisions cannot be combined, because %s", reason))}
}
