package api

import (
	"errors"
	"net/http"

	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/ucon"
)

// requireOperator authorizes a use of Backups, which unlike the Service does not check callers.
func (c *call) requireOperator() error {
	if c.caller.Kind != ucon.AsOperator {
		return statusError(http.StatusForbidden, "only the operator may back up and restore")
	}
	return nil
}

func backUp(c *call) error {
	if err := c.requireOperator(); err != nil {
		return err
	}
	s := c.stream()
	defer s.close()
	c.setAttachment("application/octet-stream", "trucon.backup")
	return c.Backups.Backup(s)
}

func restore(c *call) error {
	if err := c.requireOperator(); err != nil {
		return err
	}
	s := c.stream()
	defer s.close()
	err := c.Backups.Restore(s, func(backup ucon.Store, install func() error) error {
		if err := c.reauthenticate(); err != nil {
			return err
		}
		return c.Service.Restore(c.caller, backup, install)
	})
	if invalid, ok := errors.AsType[*archive.InvalidError](err); ok {
		err = &ucon.Error{Kind: ucon.ErrInvalid, Field: "backup", Message: invalid.Reason}
	}
	return c.respondNoContent(err)
}
