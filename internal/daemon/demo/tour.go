package demo

import (
	"fmt"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/ucon"
)

// The comments have no quotes or brackets, which zsh would read when they are pasted.
const tour = `
# Tenant acme has the developers alice and 王芳 and the tester bob.
# Tenant globex has the developer carol and the tester dave.
# Or paste what follows into another terminal%[1]s:
api() { curl -sSN -w '\n' -H "Authorization: Bearer %[2]s" %[3]s"$@"; }

# 1. Alice starts to write a file. Watch the events of her session.
id=$(api /v1/sessions -d '{"subject":"alice","object":"/src/acme/main.go","action":"write"}' | cut -d'"' -f4)
api /v1/sessions/$id/events &

# 2. Make her a tester, and see the session end.
api /v1/tenants/acme/roles/tester/holders/alice -X PUT
api /v1/tenants/acme/roles/developer/holders/alice -X DELETE; wait $!

# 3. Now she is refused, and so is a developer of the other tenant.
api /v1/sessions -d '{"subject":"alice","object":"/src/acme/main.go","action":"write"}'
api /v1/sessions -d '{"subject":"carol","object":"/src/acme/main.go","action":"write"}'

# 4. Read the audit log.
api '/v1/audit/export?subject=alice'

# 5. Make her a developer again.
api /v1/tenants/acme/roles/developer/holders/alice -X PUT
api /v1/tenants/acme/roles/tester/holders/alice -X DELETE

# 6. Give her a token, and list the files that she may see.
alice=$(api /v1/subjects/alice/tokens -d '{"ttlSeconds":3600}' | cut -d'"' -f8)
curl -sS -u "alice:$alice" %[3]s/files/acme/

# 7. She downloads 32 MiB slowly. Take her role away after 4, and see curl fail.
curl -u "alice:$alice" --limit-rate 4M %[3]s` + bigFile + ` | {
  head -c 4194304 >/dev/null
  api /v1/tenants/acme/roles/developer/holders/alice -X DELETE
  cat >/dev/null
}
api /v1/tenants/acme/roles/developer/holders/alice -X PUT

# Subjects of acme may also read these objects:
`

// Tour returns commands for a POSIX shell. They do not show the operator's token,
// but take it from tokenFile, or from the environment if that is "".
func Tour(url, tokenFile string) string {
	condition, token := "", "$(cat "+quote(tokenFile)+")"
	if tokenFile == "" {
		condition, token = " that has "+datadir.TokenVariable, "$"+datadir.TokenVariable
	}
	text := fmt.Appendf(nil, tour, condition, token, quote(url))
	for _, e := range examples() {
		text = fmt.Appendf(text, "#   %-25s %s\n", e.object(), e.summary)
	}
	return string(text) + "\n"
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

const linkLifetime = 8 * time.Hour

// ConsoleLink returns shell comments with a link to the console of the server at base.
// Terminals, logs and browsers keep links, so its token is one that expires. Where none
// can be issued, as on a cluster's follower, the link leads through signing in.
func ConsoleLink(s *ucon.Service, base string) string {
	link := base + console.Path + "#/try?subject=alice&object=/src/acme/main.go&hint=demo"
	token, err := s.IssueToken(operator, ucon.Token{Kind: ucon.AsOperator, Label: "the demo's link", Expires: time.Now().Add(linkLifetime)})
	if err != nil {
		return "\n# Open the console, and sign in as the operator:\n#   " + link + "\n"
	}
	return "\n# Open the console. This link signs you in as the operator, for 8 hours:\n#   " + link + "&token=" + token.Secret + "\n"
}
