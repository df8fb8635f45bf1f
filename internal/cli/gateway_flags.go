package cli

import (
	"cmp"
	"log/slog"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/http/oidc"
	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

// gatewayFlags are those of the file gateway.
type gatewayFlags struct {
	files    string
	oidc     oidc.Config
	verifier *oidc.Verifier // set by validate, if there is an issuer
}

func (f *gatewayFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.files, "files", "", "`DIR` or hdfs://HOST:PORT/PATH to serve at /files/ (default the folder files in --data)")
	flags.StringVar(&f.oidc.Issuer, "oidc-issuer", "", "`URL` of an OpenID Connect issuer whose JWTs count at /files/")
	flags.StringVar(&f.oidc.Audience, "oidc-audience", "", "`NAME` that must be among a JWT's audiences")
	flags.StringVar(&f.oidc.SubjectClaim, "oidc-subject-claim", "sub", "`CLAIM` of a JWT that has the id of a stored subject")
}

func (f *gatewayFlags) validate() (err error) {
	switch {
	case (f.oidc.Issuer == "") != (f.oidc.Audience == ""):
		return usagef("--oidc-issuer and --oidc-audience must be given together")
	case f.oidc.SubjectClaim == "":
		return usagef("--oidc-subject-claim must not be empty")
	case f.oidc.Issuer == "":
		return nil
	}
	if f.verifier, err = oidc.New(f.oidc); err != nil {
		return usagef("--oidc-issuer: %v", err)
	}
	return nil
}

func (f *gatewayFlags) location(dataFolder string) string {
	return cmp.Or(f.files, filepath.Join(dataFolder, "files"))
}

func (f *gatewayFlags) open(service *ucon.Service, dataFolder string, log *slog.Logger) (*pep.Gateway, error) {
	config := pep.GatewayConfig{Service: service, Files: f.location(dataFolder), Log: log}
	if f.verifier != nil {
		config.Authenticate = f.verifier.Authenticator(filepdp.NewLocal(service))
	}
	return pep.NewGateway(config)
}

// openShared returns one of the gateways of a cluster.
func (f *gatewayFlags) openShared(cluster filepdp.PDP, log *slog.Logger) (*pep.Gateway, error) {
	config := pep.GatewayConfig{Cluster: cluster, Files: f.files, Log: log}
	if f.verifier != nil {
		config.Authenticate = f.verifier.Authenticator(cluster)
	}
	return pep.NewGateway(config)
}
