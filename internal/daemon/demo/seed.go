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

// A record in the store says how far seeding has come, so that it is done once and what
// the user deletes stays deleted.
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
		if err := checkNamesFree(s); err != nil {
			return err
		}
	}
	setProgress := func(progress string) error {
		return config.Store.Commit(map[string]map[string][]byte{progressTable: {progressID: []byte(progress)}})
	}
	if err := setProgress(begun); err != nil {
		return err
	}
	if err := seed(ctx, s, config, location); err != nil {
		return fmt.Errorf("cannot seed the demo: %w", err)
	}
	return setProgress(finished)
}

func checkNamesFree(s *ucon.Service) error {
	for _, name := range tenants() {
		if _, err := s.Tenant(operator, name); !errors.Is(err, ucon.ErrNotFound) {
			return nameInUseError(err, "tenant", name)
		}
	}
	for _, d := range entities() {
		if _, err := s.Entity(operator, d.Kind, d.ID); !errors.Is(err, ucon.ErrNotFound) {
			return nameInUseError(err, d.Kind.String(), d.ID)
		}
	}
	return nil
}

// nameInUseError is for a look-up that did not end in ErrNotFound: it has failed, or found the name.
func nameInUseError(failure error, kind, name string) error {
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
		if err := uploadPolicy(s, config, acme, policies.FS, e.policyFile()); err != nil {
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
	return errors.Join(uploadPolicy(s, config, name, policies.FS, "source-code.xml"), uploadPolicy(s, config, name, filePolicy, "files.xml"))
}

// uploadPolicy skips a policy that the operator has from a file: the two would
// each take a credit.
func uploadPolicy(s *ucon.Service, config ucon.Config, tenant string, from embed.FS, file string) error {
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

const (
	acme, globex      = "acme", "globex"
	developer, tester = "developer", "tester"
)

func tenants() []string { return []string{acme, globex} }

// An example is an object of acme under one of the usage-control policies.
type example struct{ model, name, summary string }

func examples() []example {
	return []example{
		{"onA1", "one-hour", "for one hour at a stretch"},
		{"preA1", "prepaid-credits", "for one credit, of which each subject has three"},
		{"onA3", "three-readers", "by three at a time"},
		{"preB0", "accept-terms", "once the duty in the refusal is reported done"},
		{"onC0", "office-hours", "from 09:00 to 17:00 UTC"},
	}
}

func (e example) object() string { return "/library/" + e.name }

func (e example) policyFile() string { return "usage/" + e.model + "-" + e.name + ".xml" }

func entities() []ucon.Definition {
	list := []ucon.Definition{
		subject(acme, "alice", developer),
		subject(acme, "bob", tester),
		subject(acme, "王芳", developer),
		subject(globex, "carol", developer),
		subject(globex, "dave", tester),
	}
	for _, tenant := range tenants() {
		list = append(list, object(tenant, "/src/"+tenant+"/main.go", nil), object(tenant, "/src/"+tenant+"/main_test.go", nil))
	}
	for _, e := range examples() {
		list = append(list, object(acme, e.object(), ucon.Attributes{"model": {xacml.String(e.model)}}))
	}
	return list
}

func subject(tenant, id, role string) ucon.Definition {
	return ucon.Definition{
		Kind: ucon.Subject, ID: id, Tenants: []string{tenant}, Roles: map[string][]string{tenant: {role}},
		Attributes: ucon.Attributes{"credits": {xacml.Integer(3)}},
	}
}

func object(tenant, id string, attributes ucon.Attributes) ucon.Definition {
	return ucon.Definition{Kind: ucon.Object, ID: id, Tenants: []string{tenant}, Attributes: attributes}
}
