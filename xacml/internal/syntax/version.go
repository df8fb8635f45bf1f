package syntax

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
)

// version reads a policy's Version (§5.12).
func (p *parser) version() string {
	name, found := p.lookup("Version")
	switch {
	case !found:
		p.defaulted("Version", "1.0")
		return "1.0"
	case !isVersion(name.ID, false):
		p.errorf(name.Offset, "Version must be numbers with dots between them, such as 1.0, not %s", source.Quote(name.ID))
	}
	return name.ID
}

// versionMatch reads an optional pattern for versions (§5.13).
func (p *parser) versionMatch(attribute string) string {
	name, found := p.lookup(attribute)
	if found && !isVersion(name.ID, true) {
		p.errorf(name.Offset, "%s must be a pattern such as 1.2, 1.*.3 or 1.+, not %s", attribute, source.Quote(name.ID))
	}
	return name.ID
}

func isVersion(s string, wildcards bool) bool {
	for more := true; more; {
		var number string
		number, s, more = strings.Cut(s, ".")
		isWildcard := wildcards && (number == "*" || number == "+" && !more)
		if !isWildcard && (number == "" || strings.Trim(number, "0123456789") != "") {
			return false
		}
	}
	return true
}
