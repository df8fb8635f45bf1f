package cli

import (
	"context"
	"net/http"
	"time"

	"github.com/trucon/trucon/internal/daemon/demo"
	"github.com/trucon/trucon/internal/http/server"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A backend is what differs between a single server and a node of a cluster.
type backend interface {
	Service() *ucon.Service
	SetPolicies([]*xacml.Policy) error
	seedDemo(ctx context.Context) error
	openGateway() (*pep.Gateway, error)
	// equip adds its parts to the configuration of the HTTP server.
	equip(*server.Config)
	// work returns when ctx ends, or nothing can be permitted any more.
	work(ctx context.Context, v1 http.Handler) error
	close() error
}

// single is the backend on the store in the data folder.
type single struct {
	*daemon
	config  ucon.Config
	service *ucon.Service
}

func openSingle(d *daemon, config ucon.Config) (_ backend, err error) {
	s := &single{daemon: d, config: config}
	s.config.Store = d.data.Store
	if s.service, err = ucon.Open(s.config); err != nil {
		return nil, err
	}
	if stats := s.service.Stats(); d.data.Scratch {
		d.log.Warn("no --data: nothing is kept once the server stops", "scratch", d.data.Path)
	} else {
		d.log.Info("data folder opened", "path", d.data.Path, "tenants", stats.Tenants, "sessions", stats.Sessions)
	}
	return s, nil
}

func (s *single) Service() *ucon.Service { return s.service }

func (s *single) SetPolicies(policies []*xacml.Policy) error { return s.service.SetPolicies(policies) }

func (s *single) seedDemo(ctx context.Context) error {
	return demo.Seed(ctx, s.service, s.config, s.files())
}

func (s *single) openGateway() (*pep.Gateway, error) {
	return s.flags.gateway.open(s.service, s.data.Path, s.log)
}

func (s *single) equip(config *server.Config) { config.Backups = s.data.Store }

func (s *single) work(ctx context.Context, _ http.Handler) error {
	err := s.service.Run(ctx, time.Duration(s.flags.service.tick))
	if err != nil {
		s.log.Error("the store has failed: nothing is permitted until a restart", "error", err)
	}
	return err
}

func (s *single) close() error { return s.service.Close() }
