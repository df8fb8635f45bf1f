package finder

import (
	"github.com/trucon/trucon/internal/policyfile"
	"github.com/trucon/trucon/xacml"
)

// Load reads, compiles and links the policies in the [Files] of paths. It skips
// Request and Response documents. If any file fails, nothing is loaded: the
// missing policy might be the one that denies.
func Load(engine *xacml.Engine, options Options, paths ...string) (*Finder, error) {
	policies, err := Read(engine, paths...)
	if err != nil {
		return nil, err
	}
	return New(engine, policies, options)
}

// Read is Load without linking, for callers that have policies from elsewhere too.
func Read(engine *xacml.Engine, paths ...string) ([]*xacml.Policy, error) {
	documents, err := policyfile.Read(paths...)
	if err != nil {
		return nil, err
	}
	return engine.Compile(documents...)
}

// Files returns the files that Load reads, and the folders that it looks in.
//
// A path is a file of any name, or a folder that is searched for *.xml at any
// depth, in the order of names. Symbolic links are followed, and what is reached
// twice counts once. The search leaves out names that start with a dot, which
// editors and Kubernetes use for their own files.
func Files(paths ...string) (files, folders []string, err error) { return policyfile.Find(paths...) }
