package xacml

import (
	"errors"
	"slices"
	"time"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/compile"
)

// A Config extends an Engine. The zero Config is standard XACML 3.0.
type Config struct {
	DataTypes []DataType
	Functions []Function
	// Algorithms can each combine both rules and policies.
	Algorithms []combining.Algorithm
	// Sources are asked in turn for an attribute that the request lacks, until
	// one has values.
	Sources []AttributeSource
	// Hierarchy serves requests with the scope Children or Descendants.
	Hierarchy Hierarchy
	// Now gives the current time, date and dateTime, in the time zone of its
	// result. The default is the system's clock in UTC.
	Now func() time.Time
}

// An Engine compiles policies and reads requests. Engines share nothing.
type Engine struct {
	env       *compile.Environment
	sources   []AttributeSource
	hierarchy Hierarchy
	now       func() time.Time
}

// New returns an Engine. It fails if an extension is incomplete, or takes an
// identifier that is in use.
func New(config Config) (*Engine, error) {
	e := &Engine{
		env:     compile.NewEnvironment(),
		sources: slices.Clone(config.Sources), hierarchy: config.Hierarchy, now: config.Now,
	}
	if e.now == nil {
		e.now = func() time.Time { return time.Now().UTC() }
	}
	var errs []error
	for _, t := range config.DataTypes {
		errs = append(errs, e.addDataType(t))
	}
	for _, f := range config.Functions {
		errs = append(errs, e.addFunction(f))
	}
	for _, a := range config.Algorithms {
		errs = append(errs, e.addAlgorithm(a))
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return e, nil
}
