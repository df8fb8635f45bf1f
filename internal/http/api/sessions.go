package api

import (
	"cmp"
	"time"

	"github.com/trucon/trucon/ucon"
)

func startSession(c *call) error {
	var r ucon.SessionRequest
	var lease int64
	err := c.decode(members{"subject": &r.Subject, "object": &r.Object, "action": &r.Action, "leaseSeconds": &lease, "fulfils": &r.Fulfils})
	if err != nil {
		return err
	}
	// What is out of range must stay so, and not wrap around.
	r.Lease = time.Duration(min(max(lease, -1), maxSeconds)) * time.Second
	session, err := c.Service.StartSession(c.caller, r)
	if err == nil {
		c.w.Header().Set("Location", Prefix+"/sessions/"+segment(session.ID))
	}
	return c.showAs(true, session, err)
}

func listSessions(c *call) error {
	state, stateErr := c.query.choice("state", "live", "ended")
	order, orderErr := c.query.choice("order", "oldest", "newest")
	if err := cmp.Or(stateErr, orderErr); err != nil {
		return err
	}
	q := ucon.SessionQuery{
		Tenant: c.query["tenant"], Subject: c.query["subject"], Object: c.query["object"], Ended: state == "ended", NewestFirst: order == "newest",
	}
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Session], error) { return c.Service.Sessions(c.caller, q, p) })
}

func getSession(c *call) error { return c.show(c.Service.Session(c.caller, c.path["id"])) }

func renewSession(c *call) error {
	var bytes int64
	if err := c.decode(members{"bytes": &bytes}); err != nil {
		return err
	}
	return c.show(c.Service.RenewSession(c.caller, c.path["id"], bytes))
}

func endSession(c *call) error {
	bytes, err := c.query.number("bytes", 0)
	if err != nil {
		return err
	}
	return c.show(c.Service.EndSession(c.caller, c.path["id"], bytes))
}
