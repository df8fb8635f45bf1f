package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/author/policytest"
)

type testFlags struct {
	run, junit        string
	coverage, verbose bool
}

func newTest() *cobra.Command {
	var flags testFlags
	cmd := &cobra.Command{
		Use:   "test [flags] PATH...",
		Short: "Run the tests of policies",
		Long: `Run YAML test files, and the *_test.yaml in folders at any depth. A file tests the
policies in its folder:

  cases:
    - name: a developer writes
      subject: {role: developer}
      action: write
      resource: /src/main.go
      expect: Permit
  scenarios:
    - name: an hour at a stretch
      subjects: [ann]
      objects: {film: {model: onA1}}
      steps:
        - start: ann
        - advance: 61m
        - expect: {ann: denied}

The last line is "N passed, N failed".

Exit status: 0 if every test passes; 1 if any fails; 2 if there are none, or if a
test file or its policies do not load.`,
		Example: `  pdpd test policies
  pdpd test --coverage --junit report.xml policies
  pdpd test --run 'on call' -v policies/office-hours_test.yaml`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("test needs a test file or a folder")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return runTests(cmd, flags, args) },
	}
	cmd.Flags().StringVar(&flags.run, "run", "", "run only the tests whose name, or \"FILE: NAME\", matches `REGEXP`")
	cmd.Flags().StringVar(&flags.junit, "junit", "", "also write a JUnit XML report to `FILE`")
	cmd.Flags().BoolVar(&flags.coverage, "coverage", false, "list the rules that never decided")
	cmd.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "also name the tests that pass")
	return cmd
}

func runTests(cmd *cobra.Command, flags testFlags, paths []string) (err error) {
	options := policytest.Options{Coverage: flags.coverage}
	if flags.run != "" {
		if options.Filter, err = regexp.Compile(flags.run); err != nil {
			return usagef("--run: %w", err)
		}
	}
	results, err := policytest.Run(cmd.Context(), paths, options)
	if invalid, ok := errors.AsType[policytest.FileErrors](err); ok {
		cmd.PrintErrln(invalid)
		return fmt.Errorf("the tests do not load: %s", plural(len(invalid.Diagnostics), "error", "errors"))
	}
	if err != nil {
		return err
	}
	if err := results.WriteText(cmd.OutOrStdout(), flags.verbose); err != nil {
		return err
	}
	if flags.junit != "" {
		var document bytes.Buffer
		if err := results.WriteJUnit(&document); err != nil {
			return err
		}
		if err := os.WriteFile(flags.junit, document.Bytes(), 0o666); err != nil {
			return err
		}
	}
	if results.Failed() > 0 {
		return errFindings
	}
	return nil
}
