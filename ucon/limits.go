package ucon

import "github.com/trucon/trucon/ucon/internal/quota"

// DefaultLimits returns the limits that pdpd gives each tenant unless it is told otherwise.
func DefaultLimits() Limits { return quota.Defaults() }
