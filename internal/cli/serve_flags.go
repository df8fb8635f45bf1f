package cli

import (
	"cmp"

	"github.com/spf13/pflag"
)

type serveFlags struct {
	listenerFlags
	policies policySource
	service  serviceFlags
	gateway  gatewayFlags
	cluster  clusterFlags
}

func (f *serveFlags) addFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	f.policies.addFlags(flags)
	f.listenerFlags.addFlags(flags, f.service.addFlags, f.gateway.addFlags, f.cluster.addFlags)
}

func (f *serveFlags) validate() error {
	if f.service.cacheSize < 1 {
		return usagef("--cache-size must be at least 1")
	}
	return cmp.Or(f.listenerFlags.validate(), f.gateway.validate(), f.cluster.validate())
}
