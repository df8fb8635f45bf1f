package api

import "github.com/trucon/trucon/ucon"

func listTenants(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Tenant], error) { return c.Service.Tenants(c.caller, p) })
}

func putTenant(c *call) error {
	settings := ucon.Tenant{ID: c.path["tenant"]}
	if err := c.decode(members{"maxRolesPerSubject": &settings.MaxRolesPerSubject}); err != nil {
		return err
	}
	created, err := c.Service.PutTenant(c.caller, settings)
	// The PUT has succeeded even if the tenant is gone again by now.
	if stored, gone := c.Service.Tenant(c.caller, settings.ID); gone == nil {
		settings = stored
	}
	return c.showAs(created, settings, err)
}

func getTenant(c *call) error { return c.show(c.Service.Tenant(c.caller, c.path["tenant"])) }

func deleteTenant(c *call) error {
	return c.acknowledge(c.Service.DeleteTenant(c.caller, c.path["tenant"]))
}
