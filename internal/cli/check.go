package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/author/check"
	"github.com/trucon/trucon/internal/policyfile"
	"github.com/trucon/trucon/xacml"
)

type checkOptions struct {
	strict bool
	format string
}

var findingWriters = map[string]func(io.Writer, []xacml.Finding) error{
	"text": check.WriteText, "json": check.WriteJSON, "sarif": check.WriteSARIF,
}

func newCheck() *cobra.Command {
	var o checkOptions
	cmd := &cobra.Command{
		Use:   "check [flags] PATH...",
		Short: "Report the errors and likely mistakes in policies",
		Long: `Load the policies in files and folders as one set, as serve would, and print each
fault and likely mistake as FILE:LINE:COLUMN: error|warning: message, with its line
and a suggestion below.

Exit status: 0 if there are no errors; 1 if there are; 2 if a path cannot be read
or holds no policy.`,
		Example: `  pdpd check policies
  pdpd check --strict base team.xml
  pdpd check --format sarif policies > policies.sarif`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("check needs a policy file or folder")
			}
			return nil
		},
		RunE: o.run,
	}
	cmd.Flags().BoolVar(&o.strict, "strict", false, "treat warnings as errors")
	cmd.Flags().StringVar(&o.format, "format", "text", "`FORM` of the report: text, json or sarif")
	return cmd
}

func (o *checkOptions) run(cmd *cobra.Command, paths []string) error {
	write := findingWriters[o.format]
	if write == nil {
		return usagef("--format must be text, json or sarif, not %.100q", o.format)
	}
	if err := requireFiles(paths); err != nil {
		return err
	}
	documents, err := policyfile.Read(paths...)
	if err != nil {
		return err
	}
	findings, err := check.Documents(documents...)
	if errors.Is(err, check.ErrNoPolicy) {
		return noPolicyIn(paths...)
	}
	if err != nil {
		return err
	}
	diagnostics := make(xacml.Diagnostics, len(findings))
	for i := range findings {
		findings[i].Warning = findings[i].Warning && !o.strict
		diagnostics[i] = findings[i].Diagnostic
	}
	if err := write(cmd.OutOrStdout(), findings); err != nil {
		return err
	}
	cmd.PrintErrf("%s checked: %s\n", plural(len(documents), "file", "files"), summarize(diagnostics))
	if countWarnings(diagnostics) < len(diagnostics) {
		return errFindings
	}
	return nil
}
