package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

func newCheck() *cobra.Command {
	var strict bool
	cmd := &cobra.Command{
		Use:   "check [flags] PATH...",
		Short: "Report the errors and warnings in policies",
		Long: `Load the policies in files and folders as one set, as serve would, and print each
fault as FILE:LINE:COLUMN: error|warning: message.

Exit status: 0 if there are no errors; 1 if there are; 2 if a path cannot be read
or holds no policy.`,
		Example: `  pdpd check policies
  pdpd check --strict base team.xml`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("check needs a policy file or folder")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return check(cmd, args, strict) },
	}
	cmd.Flags().BoolVar(&strict, "strict", false, "treat warnings as errors")
	return cmd
}

func check(cmd *cobra.Command, paths []string, strict bool) error {
	files, err := countFiles(paths)
	if err != nil {
		return err
	}
	diagnostics, err := diagnose(paths)
	if err != nil {
		return err
	}
	for i := range diagnostics {
		if strict {
			diagnostics[i].Warning = false
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), diagnostics[i]); err != nil {
			return err
		}
	}
	cmd.PrintErrf("%s checked: %s\n", plural(files, "file", "files"), tally(diagnostics))
	if countWarnings(diagnostics) < len(diagnostics) {
		return errFindings
	}
	return nil
}

// countFiles fails on a path without files, so that a mistaken one cannot pass
// on the strength of the others.
func countFiles(paths []string) (int, error) {
	for _, path := range paths {
		if files, _, err := finder.Files(path); err == nil && len(files) == 0 {
			return 0, noPolicyIn(path)
		}
	}
	files, _, err := finder.Files(paths...)
	return len(files), err
}

// diagnose returns an error only if the policies could not be examined.
func diagnose(paths []string) (xacml.Diagnostics, error) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return nil, err
	}
	source := policySource{paths: paths}
	policies, err := source.load(engine)
	if diagnostics, ok := errors.AsType[xacml.Diagnostics](err); ok {
		return diagnostics, nil
	}
	if err != nil {
		return nil, err
	}
	return policies.Warnings(), nil
}
