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
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "pdpd",
		Short: "An XACML 3.0 policy decision point",
		Long: `pdpd is an XACML 3.0 policy decision point that keeps deciding while access is
under way. To see that, run "pdpd serve --demo" and open the link that it prints.

Every flag has a twin in the environment: --log-level is PDPD_LOG_LEVEL.
The flag wins where both are set.

Exit status: 0 done, whatever the decision; 1 findings or a malformed request;
2 could not run.`,
		Example: `  pdpd serve --demo
  pdpd check policies
  pdpd eval --policies policies request.json
  pdpd serve --policies policies`,
		SilenceErrors: true,
		SilenceUsage:  true,
		Version:       version(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString())
			return errCouldNotRun
		},
	}
	root.SetVersionTemplate(versionLine())
	addGroup(root, "Run", newServe(), newBackup(), newRestore())
	addGroup(root, "Write policies", newCheck(), newEval(), newTest(), newDiff(), newFmt(), newConvert(), newConformance())
	addGroup(root, "Run a cluster", newMigrate(), newNodes(), newGateway(), newGatewayKey(), newAnnounceCache())
	root.AddCommand(newVersion())
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
		completeFlags(cmd)
		describeEnvironment(cmd.Flags())
		root.AddCommand(cmd)
	}
}
