// Package cli is the command line of pdpd. It has the commands and their flags, and
// leaves the work to other packages: that of the servers to package daemon.
package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/xacml"
)

// Main runs the command in the process's arguments, and returns its exit status.
func Main() int {
	root := newRoot()
	// Cobra returns the errors that it finds in a command line like any
	// other. They are those that come before a command starts.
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
	addGroup(root, "Run", newServe(), newBackup(), newRestore(), newVerify())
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

// An exitStatus is the error of a command that has already said what is wrong.
type exitStatus int

const (
	errFindings    exitStatus = 1
	errCouldNotRun exitStatus = 2
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// report prints the error that cmd ended with, and returns the exit status.
func report(cmd *cobra.Command, err error) int {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if diagnostics, ok := errors.AsType[xacml.Diagnostics](err); ok {
		cmd.PrintErrln(diagnostics)
		err = fmt.Errorf("the policies do not load: %s", summarize(diagnostics))
	}
	cmd.PrintErrln("pdpd:", strings.TrimSpace(err.Error()))
	if _, ok := errors.AsType[usageError](err); ok {
		cmd.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return int(errCouldNotRun)
}
