package cli

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/xacml/rewrite"
)

type fmtFlags struct{ write, check bool }

func newFmt() *cobra.Command {
	var flags fmtFlags
	cmd := &cobra.Command{
		Use:   "fmt [flags] PATH...|-",
		Short: "Lay out policies in one style",
		Long: `Format the XACML documents in files and folders, or on standard input for "-",
and print them as UTF-8. Comments, values and descriptions are kept as they are.

Exit status: 0 done; 1 if a document is malformed, or --check finds one to format;
2 if a path cannot be read or written.`,
		Example: `  pdpd fmt policy.xml
  pdpd fmt -w policies
  pdpd fmt --check policies`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("fmt needs a file or folder, or - for standard input")
			}
			return nil
		},
		RunE: flags.run,
	}
	cmd.Flags().BoolVarP(&flags.write, "write", "w", false, "rewrite the files instead of printing them")
	cmd.Flags().BoolVar(&flags.check, "check", false, "only list the files that are not formatted")
	return cmd
}

// run goes on after a file that fails, and ends with the worst status.
func (f *fmtFlags) run(cmd *cobra.Command, paths []string) error {
	files, err := f.files(paths)
	if err != nil {
		return err
	}
	var worst exitStatus
	for _, file := range files {
		worst = max(worst, exitStatus(report(cmd, f.format(cmd, file))))
	}
	if worst == 0 {
		return nil
	}
	return worst
}

func (f *fmtFlags) files(paths []string) ([]string, error) {
	switch standardInput := slices.Contains(paths, "-"); {
	case f.write && f.check:
		return nil, usagef("--write and --check exclude each other")
	case standardInput && (f.write || len(paths) > 1):
		return nil, usagef("standard input goes with neither --write nor other paths")
	case standardInput:
		return paths, nil
	}
	if err := requireFiles(paths); err != nil {
		return nil, err
	}
	files, _, err := finder.Files(paths...)
	return files, err
}

func (f *fmtFlags) format(cmd *cobra.Command, path string) error {
	name, data, err := readDocument(path, cmd.InOrStdin())
	if err != nil {
		return err
	}
	formatted, err := rewrite.Format(name, data)
	switch {
	case err != nil:
		cmd.PrintErrln(err)
		return errFindings
	case !f.write && !f.check:
		_, err = cmd.OutOrStdout().Write(formatted)
		return err
	case bytes.Equal(formatted, data):
		return nil
	case f.write:
		return durable.Rewrite(path, formatted)
	}
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), name); err != nil {
		return err
	}
	return errFindings
}
