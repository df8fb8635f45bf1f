package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/xacml"
)

// An exitStatus is the error of a command that has already said what is wrong.
type exitStatus int

const (
	errFindings    exitStatus = 1
	errCouldNotRun exitStatus = 2
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a fault in the command line.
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
		err = fmt.Errorf("the policies do not load: %s", tally(diagnostics))
	}
	cmd.PrintErrln("pdpd:", strings.TrimSpace(err.Error()))
	if _, ok := errors.AsType[usageError](err); ok {
		cmd.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return int(errCouldNotRun)
}
