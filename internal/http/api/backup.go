package api

import (
	"errors"
	"net/http"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/ucon"
)

// mustBeOperator guards Backups, which unlike the Service knows no callers.
func (c *call) mustBeOperator() error {
	if c.caller.Kind != ucon.AsOperator {
		return refuse(http.StatusForbidden, "only the operator may back up and restore")
	}
	return nil
}

func backUp(c *call) error {
	if err := c.mustBeOperator(); err != nil {
		return err
	}
	s := c.stream()
	defer s.close()
	c.attach("application/octet-stream", "trucon.backup")
	return c.Backups.Backup(s)
}

func restore(c *call) error {
	if err := c.mustBeOperator(); err != nil {
		return err
	}
	s := c.stream()
	defer s.close()
	err := c.Backups.Restore(s, func(backup ucon.Store, install func() error) error {
		if err := c.stillAuthenticated(); err != nil {
			return err
		}
		return c.Service.Restore(c.caller, backup, install)
	})
	if invalid, ok := errors.AsType[*archive.InvalidError](err); ok {
		err = &ucon.Error{Kind: ucon.ErrInvalid, Field: "backup", Message: invalid.Reason}
	}
	return c.acknowledge(err)
}
