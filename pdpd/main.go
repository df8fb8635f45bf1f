// Pdpd is an XACML 3.0 policy decision point: a server, and the tools to check
// policies and try requests. Run "pdpd help" for its commands.
package main

import (
	"os"

	"github.com/trucon/trucon/internal/cli"
)

func main() { os.Exit(cli.Main()) }
