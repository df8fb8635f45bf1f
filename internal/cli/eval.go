package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/xacml"
)

func newEval() *cobra.Command {
	var source policySource
	cmd := &cobra.Command{
		Use:   "eval --policies PATH [flags] REQUEST_FILE|-",
		Short: "Decide one request and print the Response",
		Long: `Decide the XML or JSON request in a file, or on standard input for "-", and
print the Response in the same format.

Exit status: 0 for any decision; 1 if the request is malformed; 2 if the policies
do not load or the request cannot be read.`,
		Example: `  pdpd eval --policies policies request.xml
  pdpd eval --policies base --policies team.xml --combine first-applicable request.json
  pdpd eval --policies policies - < request.json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("eval takes one request file, or - for standard input, but was given %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return eval(cmd, source, args[0]) },
	}
	source.addFlags(cmd.Flags())
	return cmd
}

func eval(cmd *cobra.Command, source policySource, path string) error {
	if len(source.paths) == 0 {
		return usagef("eval needs --policies")
	}
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return err
	}
	policies, err := source.load(engine)
	if err != nil {
		return err
	}
	for _, warning := range policies.Warnings() {
		cmd.PrintErrln(warning)
	}
	name, data, err := readRequest(path, cmd.InOrStdin())
	if err != nil {
		return err
	}
	format := xacml.DetectFormat(data)
	request, fault := engine.ParseRequest(data, format, "")
	if fault == nil {
		return printResponse(cmd.OutOrStdout(), policies.PDP().DecideAll(cmd.Context(), request), format)
	}
	if err := printResponse(cmd.OutOrStdout(), xacml.Malformed(fault), format); err != nil {
		return err
	}
	cmd.PrintErrf("pdpd: %s: %v\n", name, fault)
	return errFindings
}

// readRequest stops one byte past the limit, which is enough to be refused.
func readRequest(path string, stdin io.Reader) (name string, data []byte, err error) {
	name, in := "standard input", stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, in = path, file
	}
	data, err = io.ReadAll(io.LimitReader(in, xacml.MaxRequestBytes+1))
	return name, data, err
}

func printResponse(w io.Writer, response xacml.Response, format xacml.Format) error {
	document := response.Append(nil, format)
	if format == xacml.JSON {
		var indented bytes.Buffer
		if err := json.Indent(&indented, document, "", "  "); err != nil {
			return err
		}
		document = indented.Bytes()
	}
	_, err := w.Write(document)
	return err
}
