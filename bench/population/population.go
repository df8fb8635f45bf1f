// Package population sets up usage control for measuring: a [ucon.Service] as pdpd
// runs it, on a synced file and with the audit log on, with many subjects and sessions.
package population

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

// These are pdpd's defaults.
const (
	tick      = time.Second
	retention = 30 * 24 * time.Hour
)

// A Population is a running Service with its subjects.
type Population struct {
	*ucon.Service
	Engine *xacml.Engine

	// step spreads the sessions over the subjects: session i is that of subject i*step.
	step int
	// ids has the id of each session.
	ids   []string
	store *bolt.Store
	stop  func() error
}

// Operator returns the caller that makes changes.
func Operator() ucon.Caller { return ucon.Caller{Kind: ucon.AsOperator} }

// PEP returns the caller that holds sessions and asks for decisions.
func PEP() ucon.Caller { return ucon.Caller{Kind: ucon.AsPEP} }

// New imports subjects into a new store at path, and opens that again, so that none
// is in memory. Sessions are numbered from 0, and are spread over all the subjects.
func New(ctx context.Context, path string, subjects, sessions int) (p *Population, err error) {
	p = &Population{step: subjects / sessions, ids: make([]string, sessions)}
	if p.Engine, err = xacml.New(xacml.Config{}); err != nil {
		return nil, err
	}
	if err := p.open(ctx, path); err != nil {
		return nil, err
	}
	if err := errors.Join(p.fill(ctx, subjects), p.Close()); err != nil {
		return nil, err
	}
	return p, p.open(ctx, path)
}

func (p *Population) open(ctx context.Context, path string) (err error) {
	if p.store, err = bolt.Open(path, bolt.Options{}); err != nil {
		return err
	}
	if p.Service, err = ucon.Open(ucon.Config{Engine: p.Engine, Store: p.store, Retention: retention}); err != nil {
		return errors.Join(err, p.store.Close())
	}
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan error)
	go func() { done <- p.Run(ctx, tick) }()
	p.stop = func() error {
		cancel()
		return <-done
	}
	return nil
}

// Close stops the Service and closes its store.
func (p *Population) Close() error { return errors.Join(p.stop(), p.Service.Close(), p.store.Close()) }

func (p *Population) fill(ctx context.Context, subjects int) error {
	for i := range tenants {
		if _, err := p.PutTenant(Operator(), ucon.Tenant{ID: tenant(i)}); err != nil {
			return err
		}
		for j, role := range roles() {
			if _, err := p.PutRole(Operator(), tenant(i), ucon.Role{ID: role, Inherits: roles()[max(j-1, 0):j]}); err != nil {
				return err
			}
		}
	}
	if _, _, err := p.PutPolicy(Operator(), "", Policy(0)); err != nil {
		return err
	}
	return errors.Join(p.importAll(ctx, objects, object), p.importAll(ctx, subjects, subject))
}

func (p *Population) importAll(ctx context.Context, n int, define func(int) ucon.Definition) error {
	const batchSize = 5_000
	// With two at a time, one is prepared while the other is written.
	return Parallel(ctx, 2, (n+batchSize-1)/batchSize, func(number int) error {
		from := number * batchSize
		batch := make([]ucon.Definition, min(batchSize, n-from))
		for i := range batch {
			batch[i] = define(from + i)
		}
		refusals, err := p.Import(Operator(), batch)
		if err != nil {
			return err
		}
		return firstError(refusals)
	})
}

// Start starts a session, and watches it as an enforcement point does.
func (p *Population) Start(session int) error {
	i := session * p.step
	started, err := p.StartSession(PEP(), ucon.SessionRequest{Subject: subject(i).ID, Object: object(i).ID, Action: "read", Lease: time.Hour})
	if err == nil {
		p.ids[session] = started.ID
		_, err = p.WatchSession(PEP(), started.ID)
	}
	return err
}

// ID returns the id that a session got when it was last started.
func (p *Population) ID(session int) string { return p.ids[session] }

// Suspend sets the attribute "suspended" of a session's subject. Setting it to true ends the session.
func (p *Population) Suspend(session int, suspended bool) error {
	_, err := p.PatchEntity(Operator(), ucon.Subject, subject(session*p.step).ID, ucon.Attributes{"suspended": {xacml.Boolean(suspended)}})
	return err
}

// ManyCallers are enough for their writes to share syncs.
const ManyCallers = 1_000

// Parallel calls do for 0 to n-1 from so many goroutines. A goroutine stops at
// its first error, and Parallel returns one of those.
func Parallel(ctx context.Context, goroutines, n int, do func(int) error) error {
	errs := make([]error, goroutines)
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			for i := g; i < n && ctx.Err() == nil; i += goroutines {
				if err := do(i); err != nil {
					errs[g] = err
					return
				}
			}
		})
	}
	wg.Wait()
	if err := firstError(errs); err != nil {
		return err
	}
	return ctx.Err()
}

func firstError(errs []error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
