package api

import "github.com/trucon/trucon/ucon"

func issueToken(c *call) error {
	var wanted ucon.Token
	return c.issueToken(&wanted, members{"kind": &wanted.Kind, "subject": &wanted.Subject})
}

func issueSubjectToken(c *call) error {
	return c.issueToken(&ucon.Token{Kind: ucon.AsSubject, Subject: c.pathValues["id"]}, members{})
}

// issueToken decodes m and the members that all tokens have, and issues the token.
func (c *call) issueToken(wanted *ucon.Token, m members) (err error) {
	var expires expiry
	var tenant *string
	m["tenant"], m["label"], m["ttlSeconds"], m["expires"] = &tenant, &wanted.Label, &expires.ttl, &expires.at
	if err := c.decode(m); err != nil {
		return err
	}
	if tenant != nil {
		wanted.Tenant = *tenant
		if wanted.Tenant == "" { // an empty tenant would make the token valid in all
			return invalid("tenant", "must have a value, or be left out")
		}
	}
	if wanted.Expires, err = expires.time(); err != nil {
		return err
	}
	token, err := c.Service.IssueToken(c.caller, *wanted)
	return c.respondCreatedOrOK(true, token, err)
}

// listTokens lists tokens, only those of the subject in the path if there is one.
func listTokens(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Token], error) {
		return c.Service.TokensContext(c.r.Context(), c.caller, c.pathValues["id"], p)
	})
}

func revokeToken(c *call) error {
	return c.respondNoContent(c.Service.RevokeToken(c.caller, c.pathValues["id"]))
}
