// Package demo fills a Service with examples, and says what to try on them.
package demo

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"slices"

	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// How far seeding has come is a record of its own, so that what the user deletes
// stays deleted.
const (
	progressTable, progressID = "demo", "seeding"
	begun, finished           = "begun", "finished"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

// Seed adds the examples to a Service that was opened with config, once in the
// life of its store. It refuses to take over a name that is in use. The files go to
// location, which no gateway may be serving yet.
func Seed(ctx context.Context, s *ucon.Service, config ucon.Config, location string) error {
	progress, err := config.Store.Get(progressTable, progressID)
	if err != nil || string(progress) == finished {
		return err
	}
	if progress == nil {
		if err := checkVacant(s); err != nil {
			return err
		}
	}
	note := func(progress string) error {
		return config.Store.Commit(map[string]map[string][]byte{progressTable: {progressID: []byte(progress)}})
	}
	if err := note(begun); err != nil {
		return err
	}
	if err := seed(ctx, s, config, location); err != nil {
		return fmt.Errorf("cannot seed the demo: %w", err)
	}
	return note(finished)
}

func checkVacant(s *ucon.Service) error {
	for _, name := range tenants() {
		if _, err := s.Tenant(operator, name); !errors.Is(err, ucon.ErrNotFound) {
			return taken(err, "tenant", name)
		}
	}
	for _, d := range entities() {
		if _, err := s.Entity(operator, d.Kind, d.ID); !errors.Is(err, ucon.ErrNotFound) {
			return taken(err, d.Kind.String(), d.ID)
		}
	}
	return nil
}

func taken(failure error, kind, name string) error {
	if failure != nil {
		return failure
	}
	return fmt.Errorf("the demo would overwrite the %s %q: give it a data folder of its own", kind, name)
}

func seed(ctx context.Context, s *ucon.Service, config ucon.Config, location string) error {
	for _, name := range tenants() {
		if err := seedTenant(s, config, name); err != nil {
			return err
		}
	}
	for _, e := range examples() {
		if err := upload(s, config, acme, policies.FS, e.policyFile()); err != nil {
			return err
		}
	}
	refusals, err := s.Import(operator, entities())
	if err := errors.Join(append(refusals, err)...); err != nil {
		return err
	}
	return seedFiles(ctx, s, location)
}

func seedTenant(s *ucon.Service, config ucon.Config, name string) error {
	if _, err := s.PutTenant(operator, ucon.Tenant{ID: name}); err != nil {
		return err
	}
	for _, role := range []string{developer, tester} {
		if _, err := s.PutRole(operator, name, ucon.Role{ID: role}); err != nil {
			return err
		}
	}
	return errors.Join(upload(s, config, name, policies.FS, "source-code.xml"), upload(s, config, name, filePolicy, "files.xml"))
}

// upload passes over a policy that the operator has from a file: the two would
// each take a credit.
func upload(s *ucon.Service, config ucon.Config, tenant string, from embed.FS, file string) error {
	document, err := from.ReadFile(file)
	if err != nil {
		return err
	}
	compiled, err := config.Engine.Compile(xacml.Document{Name: file, Data: document})
	if err != nil || slices.ContainsFunc(config.Policies, func(p *xacml.Policy) bool { return p.ID() == compiled[0].ID() }) {
		return err
	}
	_, _, err = s.PutPolicy(operator, tenant, document)
	return err
}
