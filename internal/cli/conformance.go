package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/conformance"
)

type conformanceFlags struct {
	run, junit    string
	json, verbose bool
}

func newConformance() *cobra.Command {
	var flags conformanceFlags
	cmd := &cobra.Command{
		Use:   "conformance [flags] [DIR]",
		Short: "Run a conformance suite",
		Long: `Run the OASIS XACML conformance suite in DIR, as it is published, or without DIR
the cases built into pdpd. The last line is "N passed, N failed".

Exit status: 0 if every case passes; 1 if any fails; 2 if there are none to run.`,
		Example: `  pdpd conformance
  pdpd conformance --junit report.xml path/to/suite
  pdpd conformance --run '^IID' --json -v path/to/suite`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return fmt.Errorf("conformance takes at most one folder, but was given %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return runConformance(cmd, flags, args) },
	}
	cmd.Flags().StringVar(&flags.run, "run", "", "run only the cases whose name matches `REGEXP`")
	cmd.Flags().StringVar(&flags.junit, "junit", "", "also write a JUnit XML report to `FILE`")
	cmd.Flags().BoolVar(&flags.json, "json", false, "send each request, and read each Response, as JSON")
	cmd.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "also name the cases that pass")
	return cmd
}

func runConformance(cmd *cobra.Command, flags conformanceFlags, args []string) (err error) {
	options := conformance.Options{JSON: flags.json}
	if flags.run != "" {
		if options.Filter, err = regexp.Compile(flags.run); err != nil {
			return usagef("--run: %w", err)
		}
	}
	name, suite, err := openSuite(args)
	if err != nil {
		return err
	}
	results, err := conformance.Run(cmd.Context(), suite, options)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if err := results.WriteText(cmd.OutOrStdout(), flags.verbose); err != nil {
		return err
	}
	if flags.junit != "" {
		if err := writeJUnit(flags.junit, results); err != nil {
			return err
		}
	}
	if results.Failed() > 0 {
		return errFindings
	}
	return nil
}

func openSuite(args []string) (name string, suite fs.FS, err error) {
	if len(args) == 0 {
		return "the built-in suite", conformance.Own(), nil
	}
	info, err := os.Stat(args[0])
	if err != nil {
		return "", nil, err
	}
	if !info.IsDir() {
		return "", nil, fmt.Errorf("%s is not a folder: use --run to choose cases", args[0])
	}
	return args[0], os.DirFS(args[0]), nil
}

func writeJUnit(path string, results *conformance.Report) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(results.WriteJUnit(file), file.Close())
}
