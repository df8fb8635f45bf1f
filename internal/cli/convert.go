package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/xacml/rewrite"
)

func newConvert() *cobra.Command {
	return &cobra.Command{
		Use:   "convert FILE|-",
		Short: "Convert an XACML 1.x or 2.0 policy to 3.0",
		Long: `Print the policy in a file, or on standard input for "-", as schema-valid
XACML 3.0 that decides the same. Comments and descriptions are kept.

Exit status: 0 done; 1 if the policy is malformed or 3.0 cannot express it, and
then nothing is printed; 2 if it cannot be read.`,
		Example: `  pdpd convert old.xml > new.xml`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("convert takes one policy file, or - for standard input, but was given %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return convert(cmd, args[0]) },
	}
}

func convert(cmd *cobra.Command, path string) error {
	name, data, err := readDocument(path, cmd.InOrStdin())
	if err != nil {
		return err
	}
	converted, warnings, err := rewrite.Convert(name, data)
	if err != nil {
		cmd.PrintErrln(err)
		return errFindings
	}
	for _, warning := range warnings {
		cmd.PrintErrln(warning)
	}
	_, err = cmd.OutOrStdout().Write(converted)
	return err
}
