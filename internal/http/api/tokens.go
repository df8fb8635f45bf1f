package api

import "github.com/trucon/trucon/ucon"

func issueToken(c *call) error {
	var wanted ucon.Token
	return c.issue(&wanted, members{"kind": &wanted.Kind, "subject": &wanted.Subject})
}

func issueSubjectToken(c *call) error {
	return c.issue(&ucon.Token{Kind: ucon.AsSubject, Subject: c.path["id"]}, members{})
}

// issue adds to m the members that all tokens have.
func (c *call) issue(wanted *ucon.Token, m members) (err error) {
	var until expiry
	var tenant *string
	m["tenant"], m["label"], m["ttlSeconds"], m["expires"] = &tenant, &wanted.Label, &until.ttl, &until.at
	if err := c.decode(m); err != nil {
		return err
	}
	if tenant != nil {
		if wanted.Tenant = *tenant; wanted.Tenant == "" { // which would count in all tenants
			return invalid("tenant", "must have a value, or be left out")
		}
	}
	if wanted.Expires, err = until.time(); err != nil {
		return err
	}
	token, err := c.Service.IssueToken(c.caller, *wanted)
	return c.showAs(true, token, err)
}

// listTokens lists those of the subject in the path, if there is one.
func listTokens(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Token], error) { return c.Service.Tokens(c.caller, c.path["id"], p) })
}

func revokeToken(c *call) error { return c.acknowledge(c.Service.RevokeToken(c.caller, c.path["id"])) }
