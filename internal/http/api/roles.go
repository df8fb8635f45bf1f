package api

import "github.com/trucon/trucon/ucon"

func listRoles(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Role], error) {
		return c.Service.Roles(c.caller, c.path["tenant"], p)
	})
}

func putRole(c *call) error {
	role := ucon.Role{ID: c.path["role"]}
	err := c.decode(members{"inherits": &role.Inherits, "excludes": &role.Excludes, "requires": &role.Requires, "maxHolders": &role.MaxHolders})
	if err != nil {
		return err
	}
	created, err := c.Service.PutRole(c.caller, c.path["tenant"], role)
	// The PUT has succeeded even if the role is gone again by now.
	if stored, gone := c.Service.Role(c.caller, c.path["tenant"], role.ID); gone == nil {
		role = stored
	}
	return c.showAs(created, role, err)
}

func getRole(c *call) error {
	return c.show(c.Service.Role(c.caller, c.path["tenant"], c.path["role"]))
}

func deleteRole(c *call) error {
	return c.acknowledge(c.Service.DeleteRole(c.caller, c.path["tenant"], c.path["role"]))
}

func listHolders(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[string], error) {
		return c.Service.Holders(c.caller, c.path["tenant"], c.path["role"], p)
	})
}

func grant(c *call) error {
	if err := c.decode(nil); err != nil {
		return err
	}
	return c.acknowledge(c.Service.Grant(c.caller, c.path["tenant"], c.path["role"], c.path["subject"]))
}

func withdraw(c *call) error {
	return c.acknowledge(c.Service.Withdraw(c.caller, c.path["tenant"], c.path["role"], c.path["subject"]))
}
