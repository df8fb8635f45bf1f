package api

import (
	"net/http"
	"strconv"
	"strings"
)

// entityTag is that of a policy's revision. No number is used twice for one id.
func entityTag(revision int) string { return `"` + strconv.Itoa(revision) + `"` }

// precondition holds the revision in force, or 0, to If-Match and If-None-Match (RFC 9110 §13.1).
func (c *call) precondition(id string, revision int) error {
	match, noneMatch := c.r.Header["If-Match"], c.r.Header["If-None-Match"]
	switch {
	case (match == nil || names(match, revision, false)) && !names(noneMatch, revision, true):
		return nil
	case revision == 0:
		return refuse(http.StatusPreconditionFailed, "no revision of the policy %q is in force", shorten(id))
	}
	c.w.Header().Set("ETag", entityTag(revision))
	return refuse(http.StatusPreconditionFailed, "revision %d of the policy %q is in force", revision, shorten(id))
}

func names(header []string, revision int, weakly bool) bool {
	for tag := range strings.SplitSeq(strings.Join(header, ","), ",") {
		if tag = strings.TrimSpace(tag); weakly {
			tag = strings.TrimPrefix(tag, "W/")
		}
		if revision > 0 && (tag == "*" || tag == entityTag(revision)) {
			return true
		}
	}
	return false
}
