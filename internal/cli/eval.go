package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/author/shorthand"
	"github.com/trucon/trucon/xacml"
)

type evalOptions struct {
	source     policySource
	attributes attributeFlags
	explain    explainFlag
}

func newEval() *cobra.Command {
	var o evalOptions
	cmd := &cobra.Command{
		Use:   "eval --policies PATH [flags] REQUEST_FILE|-",
		Short: "Decide one request and print the Response",
		Long: `Decide the XML or JSON request in a file, or on standard input for "-", and
print the Response in the same format. In place of a file, --subject, --resource,
--action and --environment make a request, whose Response is JSON.

--explain also prints why, on standard error. --explain=json prints one object
with the Response and the explanations.

Exit status: 0 for any decision; 1 if the request is malformed; 2 if the policies
do not load or the request cannot be read.`,
		Example: `  pdpd eval --policies policies request.xml
  pdpd eval --policies base --policies team.xml --combine first-applicable request.json
  pdpd eval --policies policies - < request.json
  pdpd eval --policies policies --explain --subject role=developer --action read --resource /src/a.go`,
		RunE: o.run,
	}
	o.source.addFlags(cmd.Flags())
	o.attributes.addFlags(cmd.Flags())
	cmd.Flags().VarPF(&o.explain, "explain", "", "say why, as text or json").NoOptDefVal = "text"
	return cmd
}

func (o *evalOptions) checkUsage(args []string) error {
	switch {
	case o.attributes.given() && len(args) > 0:
		return usagef("eval takes a request file or attributes such as --subject, not both")
	case !o.attributes.given() && len(args) != 1:
		return usagef("eval takes one request file, or - for standard input, but was given %d", len(args))
	case len(o.source.paths) == 0:
		return usagef("eval needs --policies")
	}
	return nil
}

func (o *evalOptions) run(cmd *cobra.Command, args []string) error {
	if err := o.checkUsage(args); err != nil {
		return err
	}
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return err
	}
	policies, err := o.source.load(engine)
	if err != nil {
		return err
	}
	for _, warning := range policies.Warnings() {
		cmd.PrintErrln(warning)
	}
	if len(args) == 1 {
		return o.decideFile(cmd, engine, policies.PDP(), args[0])
	}
	request, err := o.attributes.request(engine, policies.PDP())
	if err != nil {
		return err
	}
	return o.decide(cmd, policies.PDP(), request, xacml.JSON)
}

func (o *evalOptions) decideFile(cmd *cobra.Command, engine *xacml.Engine, pdp *xacml.PDP, path string) error {
	name, data, err := readInput(path, cmd.InOrStdin(), xacml.MaxRequestBytes)
	if err != nil {
		return err
	}
	format := xacml.DetectFormat(data)
	request, parseErr := engine.ParseRequest(data, format, "")
	if parseErr == nil {
		return o.decide(cmd, pdp, request, format)
	}
	if err := o.print(cmd, xacml.Malformed(parseErr), format, nil); err != nil {
		return err
	}
	cmd.PrintErrf("pdpd: %s: %v\n", name, parseErr)
	return errFindings
}

func (o *evalOptions) decide(cmd *cobra.Command, pdp *xacml.PDP, request *xacml.Request, format xacml.Format) error {
	if o.explain == "" {
		return o.print(cmd, pdp.DecideAll(cmd.Context(), request), format, nil)
	}
	response, explanations := pdp.Explain(cmd.Context(), request)
	return o.print(cmd, response, format, explanations)
}

func (o *evalOptions) print(cmd *cobra.Command, response xacml.Response, format xacml.Format, explanations []*xacml.Explanation) error {
	if o.explain == "json" {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(struct {
			Response     json.RawMessage      `json:"response"`
			Explanations []*xacml.Explanation `json:"explanations,omitempty"`
		}{response.Append(nil, xacml.JSON), explanations})
	}
	if err := printResponse(cmd.OutOrStdout(), response, format); err != nil {
		return err
	}
	for _, explanation := range explanations {
		cmd.PrintErr("\n", explanation)
	}
	return nil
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

// attributeFlags stand in for a request file.
type attributeFlags [len(attributeCategories)]repeatedFlag

var attributeCategories = [...]struct{ flag, category, usage string }{
	{"subject", xacml.AccessSubject, "`NAME=VALUE` of the subject, or its id alone; repeats"},
	{"resource", xacml.Resource, "`NAME=VALUE` of the resource, or its id alone; repeats"},
	{"action", xacml.Action, "`NAME=VALUE` of the action, or its id alone; repeats"},
	{"environment", xacml.Environment, "`NAME=VALUE` of the environment; repeats"},
}

// A repeatedFlag collects the values of a flag that repeats. Its environment variable gives
// one value and not a list, as identifiers hold colons.
type repeatedFlag []string

func (f *repeatedFlag) Set(value string) error { *f = append(*f, value); return nil }
func (f *repeatedFlag) String() string         { return strings.Join(*f, " ") }
func (f *repeatedFlag) Type() string           { return "string" }

func (a *attributeFlags) addFlags(flags *pflag.FlagSet) {
	for i, c := range attributeCategories {
		flags.Var(&a[i], c.flag, c.usage)
	}
}

func (a *attributeFlags) given() bool {
	for _, list := range a {
		if len(list) > 0 {
			return true
		}
	}
	return false
}

func (a *attributeFlags) request(engine *xacml.Engine, pdp *xacml.PDP) (*xacml.Request, error) {
	b := shorthand.NewBuilder(engine, pdp)
	for i, c := range attributeCategories {
		for _, value := range a[i] {
			if err := b.Add(c.category, value); err != nil {
				return nil, usagef("--%s: %v", c.flag, err)
			}
		}
	}
	return b.Request(), nil
}

// An explainFlag is the form in which decisions are explained, if they are.
type explainFlag string

func (f *explainFlag) Set(text string) error {
	switch text {
	case "text", "true":
		*f = "text"
	case "json":
		*f = "json"
	case "false":
		*f = ""
	default:
		return errors.New("must be text or json")
	}
	return nil
}

func (f *explainFlag) String() string { return string(*f) }
func (f *explainFlag) Type() string   { return "FORM" }
