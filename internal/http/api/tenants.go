package api

import (
	"github.com/trucon/trucon/ucon"
)

func listTenants(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Tenant], error) {
		return c.Service.TenantsContext(c.r.Context(), c.caller, p)
	})
}

func putTenant(c *call) error {
	settings := ucon.Tenant{ID: c.pathValues["tenant"]}
	if err := c.decode(members{"maxRolesPerSubject": &settings.MaxRolesPerSubject}); err != nil {
		return err
	}
	created, err := c.Service.PutTenant(c.caller, settings)
	// The PUT has succeeded even if the tenant is gone again by now.
	if stored, getErr := c.Service.Tenant(c.caller, settings.ID); getErr == nil {
		settings = stored
	}
	return c.respondCreatedOrOK(created, settings, err)
}

func getTenant(c *call) error { return c.respond(c.Service.Tenant(c.caller, c.pathValues["tenant"])) }

func deleteTenant(c *call) error {
	return c.respondNoContent(c.Service.DeleteTenant(c.caller, c.pathValues["tenant"]))
}

func listRoles(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Role], error) {
		return c.Service.RolesContext(c.r.Context(), c.caller, c.pathValues["tenant"], p)
	})
}

func putRole(c *call) error {
	role := ucon.Role{ID: c.pathValues["role"]}
	err := c.decode(members{"inherits": &role.Inherits, "excludes": &role.Excludes, "requires": &role.Requires, "maxHolders": &role.MaxHolders})
	if err != nil {
		return err
	}
	created, err := c.Service.PutRole(c.caller, c.pathValues["tenant"], role)
	// The PUT has succeeded even if the role is gone again by now.
	if stored, getErr := c.Service.Role(c.caller, c.pathValues["tenant"], role.ID); getErr == nil {
		role = stored
	}
	return c.respondCreatedOrOK(created, role, err)
}

func getRole(c *call) error {
	return c.respond(c.Service.Role(c.caller, c.pathValues["tenant"], c.pathValues["role"]))
}

func deleteRole(c *call) error {
	return c.respondNoContent(c.Service.DeleteRole(c.caller, c.pathValues["tenant"], c.pathValues["role"]))
}

func listHolders(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[string], error) {
		return c.Service.HoldersContext(c.r.Context(), c.caller, c.pathValues["tenant"], c.pathValues["role"], p)
	})
}

func grant(c *call) error {
	if err := c.decode(nil); err != nil {
		return err
	}
	return c.respondNoContent(c.Service.Grant(c.caller, c.pathValues["tenant"], c.pathValues["role"], c.pathValues["subject"]))
}

func withdraw(c *call) error {
	return c.respondNoContent(c.Service.Withdraw(c.caller, c.pathValues["tenant"], c.pathValues["role"], c.pathValues["subject"]))
}
