package webdav

import (
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
)

var errPrecondition = problem.New(http.StatusPreconditionFailed, "a condition of the request does not hold")

// precondition checks the request's conditional headers, and the locks at and below the changed paths.
func (c *call) precondition(changed ...files.Path) files.Precondition {
	return func(e files.Entry) error {
		if !conditionsHold(c.r.Header, e) || !c.ifHolds(e) {
			return errPrecondition
		}
		return c.locks.check(c.holder(), c.r.Header.Get("If"), changed)
	}
}

// conditionsHold follows RFC 9110 §13.2.2, for a method that changes something.
func conditionsHold(header http.Header, e files.Entry) bool {
	if tags := header.Values("If-Match"); len(tags) > 0 {
		if !matches(strings.Join(tags, ","), e) {
			return false
		}
	} else if since, err := http.ParseTime(header.Get("If-Unmodified-Since")); err == nil && e.ModTime.Truncate(time.Second).After(since) {
		return false
	}
	return !matches(strings.ReplaceAll(strings.Join(header.Values("If-None-Match"), ","), `W/"`, `"`), e)
}

func matches(tags string, e files.Entry) bool {
	for tag := range strings.SplitSeq(tags, ",") {
		tag = strings.TrimSpace(tag)
		if e.Exists && (tag == "*" || !e.IsDir && tag == etag(e)) {
			return true
		}
	}
	return false
}

// ifPart matches a list in an If header. It matches a resource tag too, so that brackets
// in that URL are not taken for a list.
const ifPart = `<[^>]*>|\((?:<[^>]*>|\[[^\]]*\]|[^)<\[])*\)`

var (
	ifHeader    = regexp.MustCompile(`^(?:\s|` + ifPart + `)*$`)
	ifList      = regexp.MustCompile(ifPart)
	ifCondition = regexp.MustCompile(`((?i:not)\s*)?(?:<([^>]*)>|\[([^\]]*)\])`)
)

// ifHolds evaluates the If header (RFC 4918 §10.4): one of its lists must hold. Whatever
// a list is tagged with, an entity tag is compared with e's, and a token holds if it
// is that of one of the caller's locks. So the header tells nothing of other files.
func (c *call) ifHolds(e files.Entry) bool {
	header := c.r.Header.Get("If")
	// In a malformed one, the search for lists would take quadratic time.
	if header == "" || !ifHeader.MatchString(header) {
		return header == ""
	}
	held := c.locks.tokens(c.holder())
	for _, list := range ifList.FindAllString(header, -1) {
		holds := list[0] == '('
		for _, condition := range ifCondition.FindAllStringSubmatch(list, -1) {
			negated, token, tag := condition[1] != "", condition[2], condition[3]
			holds = holds && negated != (held[token] || matches(tag, e))
		}
		if holds {
			return true
		}
	}
	return false
}
