package demo

import (
	"time"

	"github.com/trucon/trucon/internal/http/console"
	"github.com/trucon/trucon/ucon"
)

const linkLifetime = 8 * time.Hour

// Invitation returns shell comments with a link to the console of the server at base.
// Terminals, logs and browsers keep links, so its token is one that expires. Where none
// can be issued, as on a cluster's follower, the link leads through signing in.
func Invitation(s *ucon.Service, base string) string {
	link := base + console.Path + "#/try?subject=alice&object=/src/acme/main.go&hint=demo"
	token, err := s.IssueToken(operator, ucon.Token{Kind: ucon.AsOperator, Label: "the demo's link", Expires: time.Now().Add(linkLifetime)})
	if err != nil {
		return "\n# Open the console, and sign in as the operator:\n#   " + link + "\n"
	}
	return "\n# Open the console. This link signs you in as the operator, for 8 hours:\n#   " + link + "&token=" + token.Secret + "\n"
}
