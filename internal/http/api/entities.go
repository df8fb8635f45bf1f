package api

import (
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/ucon"
)

// A directory has the handlers that subjects and objects have in common.
type directory struct{ kind ucon.Kind }

func (d directory) list(c *call) error {
	return list(c, func(p ucon.Paging) (ucon.Page[ucon.Entity], error) {
		return c.Service.Entities(c.caller, d.kind, c.query["tenant"], p)
	})
}

func definitionMembers(d *ucon.Definition) members {
	return members{"tenants": &d.Tenants, "attributes": &d.Attributes, "roles": &d.Roles}
}

func (d directory) put(c *call) error {
	definition := ucon.Definition{Kind: d.kind, ID: c.path["id"]}
	if err := c.decode(definitionMembers(&definition)); err != nil {
		return err
	}
	entity, created, err := c.Service.PutEntity(c.caller, definition)
	return c.showAs(created, entity, err)
}

func (d directory) get(c *call) error {
	return c.show(c.Service.Entity(c.caller, d.kind, c.path["id"]))
}

func (d directory) patch(c *call) error {
	var tenants []string
	var attributes ucon.Attributes
	if err := c.decode(members{"tenants": &tenants, "attributes": &attributes}); err != nil {
		return err
	}
	if err := d.checkTenants(c, tenants); err != nil {
		return err
	}
	return c.show(c.Service.PatchEntity(c.caller, d.kind, c.path["id"], attributes))
}

// checkTenants lets a patch repeat an entity's tenants, which never change.
func (d directory) checkTenants(c *call, tenants []string) error {
	if tenants == nil {
		return nil
	}
	has, err := c.Service.TenantsOf(c.caller, d.kind, c.path["id"])
	if err != nil {
		return err
	}
	for i, name := range tenants {
		tenants[i] = norm.NFC.String(name)
	}
	if slices.Sort(tenants); !slices.Equal(slices.Compact(tenants), has) {
		message := fmt.Sprintf("the tenants of the %v never change; it has %q", d.kind, has)
		return &ucon.Error{Kind: ucon.ErrConflict, Field: "tenants", Message: message}
	}
	return nil
}

func (d directory) delete(c *call) error {
	return c.acknowledge(c.Service.DeleteEntity(c.caller, d.kind, c.path["id"]))
}

func (d directory) putTemporary(c *call) (err error) {
	var temporary ucon.Temporary
	var until expiry
	if err := c.decode(members{"value": &temporary.Values, "ttlSeconds": &until.ttl, "expires": &until.at}); err != nil {
		return err
	}
	if temporary.Expires, err = until.time(); err != nil {
		return err
	}
	if temporary.Expires.IsZero() {
		return invalid("ttlSeconds", "a temporary attribute needs this or expires")
	}
	return c.acknowledge(c.Service.PutTemporary(c.caller, d.kind, c.path["id"], c.path["name"], temporary))
}

func (d directory) deleteTemporary(c *call) error {
	return c.acknowledge(c.Service.DeleteTemporary(c.caller, d.kind, c.path["id"], c.path["name"]))
}

func reportDuty(c *call) error {
	if err := c.decode(nil); err != nil {
		return err
	}
	return c.acknowledge(c.Service.ReportDuty(c.caller, c.query["tenant"], c.path["id"], c.path["name"]))
}

func resetDuty(c *call) error {
	return c.acknowledge(c.Service.ResetDuty(c.caller, c.query["tenant"], c.path["id"], c.path["name"]))
}
