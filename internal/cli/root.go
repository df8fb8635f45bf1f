// Package cli is the command line of pdpd. Each command has a file of its own,
// which reads its flags and wires together the packages that do the work.
package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

// Main runs the command in the process's arguments, and returns its exit status.
func Main() int {
	root := newRoot()
	// Cobra returns the faults that it finds in a command line like any other
	// error. They are those that come before a command starts.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := readEnvironment(cmd.Flags())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteC()
	if err != nil && !started {
		err = usageError{err}
	}
	return report(cmd, err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "pdpd",
		Short: "An XACML 3.0 policy decision point",
		Long: `pdpd is an XACML 3.0 policy decision point.

Every flag has a twin in the environment: --log-level is PDPD_LOG_LEVEL.
The flag wins where both are set.

Exit status: 0 done, whatever the decision; 1 findings or a malformed request;
2 could not run.`,
		Example: `  pdpd check policies
  pdpd eval --policies policies request.json
  pdpd serve --policies policies`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, _ []string) error {
			fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString())
			return errCouldNotRun
		},
	}
	for _, cmd := range []*cobra.Command{newServe(), newGateway(), newGatewayKey(), newBackup(), newRestore(), newMigrate(), newNodes(), newAnnounceCache(), newEval(), newCheck(), newTest(), newFmt(), newConvert(), newDiff(), newConformance()} {
		describeEnvironment(cmd.Flags())
		root.AddCommand(cmd)
	}
	return root
}
