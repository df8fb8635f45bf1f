package api

import (
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/ucon"
)

// entityHandlers has the handlers that subjects and objects have in common.
type entityHandlers struct{ kind ucon.Kind }

func (d entityHandlers) list(c *call) error {
	return respondPage(c, func(p ucon.Paging) (ucon.Page[ucon.Entity], error) {
		return c.Service.EntitiesContext(c.r.Context(), c.caller, d.kind, c.query["tenant"], p)
	})
}

func definitionMembers(d *ucon.Definition) members {
	return members{"tenants": &d.Tenants, "attributes": &d.Attributes, "roles": &d.Roles}
}

func (d entityHandlers) put(c *call) error {
	definition := ucon.Definition{Kind: d.kind, ID: c.pathValues["id"]}
	if err := c.decode(definitionMembers(&definition)); err != nil {
		return err
	}
	entity, created, err := c.Service.PutEntity(c.caller, definition)
	return c.respondCreatedOrOK(created, entity, err)
}

func (d entityHandlers) get(c *call) error {
	return c.respond(c.Service.Entity(c.caller, d.kind, c.pathValues["id"]))
}

func (d entityHandlers) patch(c *call) error {
	var tenants []string
	var attributes ucon.Attributes
	if err := c.decode(members{"tenants": &tenants, "attributes": &attributes}); err != nil {
		return err
	}
	if err := d.checkTenants(c, tenants); err != nil {
		return err
	}
	return c.respond(c.Service.PatchEntity(c.caller, d.kind, c.pathValues["id"], attributes))
}

// checkTenants allows a patch to list an entity's tenants, but not to change them.
func (d entityHandlers) checkTenants(c *call, tenants []string) error {
	if tenants == nil {
		return nil
	}
	stored, err := c.Service.TenantsOf(c.caller, d.kind, c.pathValues["id"])
	if err != nil {
		return err
	}
	for i, name := range tenants {
		tenants[i] = norm.NFC.String(name)
	}
	slices.Sort(tenants)
	if !slices.Equal(slices.Compact(tenants), stored) {
		message := fmt.Sprintf("the tenants of the %v never change; it has %q", d.kind, stored)
		return &ucon.Error{Kind: ucon.ErrConflict, Field: "tenants", Message: message}
	}
	return nil
}

func (d entityHandlers) delete(c *call) error {
	return c.respondNoContent(c.Service.DeleteEntity(c.caller, d.kind, c.pathValues["id"]))
}

func (d entityHandlers) putTemporary(c *call) (err error) {
	var temporary ucon.Temporary
	var expires expiry
	if err := c.decode(members{"value": &temporary.Values, "ttlSeconds": &expires.ttl, "expires": &expires.at}); err != nil {
		return err
	}
	if temporary.Expires, err = expires.time(); err != nil {
		return err
	}
	if temporary.Expires.IsZero() {
		return invalid("ttlSeconds", "a temporary attribute needs this or expires")
	}
	return c.respondNoContent(c.Service.PutTemporary(c.caller, d.kind, c.pathValues["id"], c.pathValues["name"], temporary))
}

func (d entityHandlers) deleteTemporary(c *call) error {
	return c.respondNoContent(c.Service.DeleteTemporary(c.caller, d.kind, c.pathValues["id"], c.pathValues["name"]))
}

func reportDuty(c *call) error {
	if err := c.decode(nil); err != nil {
		return err
	}
	return c.respondNoContent(c.Service.ReportDuty(c.caller, c.query["tenant"], c.pathValues["id"], c.pathValues["name"]))
}

func resetDuty(c *call) error {
	return c.respondNoContent(c.Service.ResetDuty(c.caller, c.query["tenant"], c.pathValues["id"], c.pathValues["name"]))
}
