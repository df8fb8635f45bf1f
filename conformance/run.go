// Package conformance runs XACML conformance cases against the engine: the OASIS
// suite as it is published, this project's [Own] cases, or any others in the
// same layout.
//
// A case NAME is the files NAMEPolicy.xml, NAMERequest.xml and NAMEResponse.xml
// in one folder. The engine's answer is serialised, and then read and compared
// by code that shares nothing with the engine. The OASIS suite's own faults are
// corrected by a table of errata, and a [Report] lists those that were applied.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"

	"github.com/trucon/trucon/conformance/internal/message"
	"github.com/trucon/trucon/xacml"
)

// Options say which cases are run, and how.
type Options struct {
	// Filter, if set, selects the cases whose name it matches, with or without
	// their folder: "IIC102d" or "xacml3.0-deprecated/IIC102d".
	Filter *regexp.Regexp
	// JSON has each request sent, and each Response read, in the JSON Profile.
	JSON bool
}

// Run runs the cases in suite and its folders. A case that cannot be read has
// failed. It is an error if there are no cases, if none matches the filter, if
// a folder cannot be listed, or if ctx ends.
func Run(ctx context.Context, suite fs.FS, options Options) (*Report, error) {
	names, err := findCases(suite)
	if err != nil {
		return nil, err
	}
	if options.Filter != nil {
		names = slices.DeleteFunc(names, func(name caseName) bool { return !name.matches(options.Filter) })
		if len(names) == 0 {
			return nil, fmt.Errorf("no case matches the filter %.80q", options.Filter)
		}
	}
	format := xacml.XML
	if options.JSON {
		format = xacml.JSON
	}
	report := &Report{errata: oasisErrata()}
	for _, name := range names {
		result := outcome{name: name}
		c, err := readCase(suite, name)
		if err == nil {
			result.errata = c.correct(report.errata)
			err = c.run(ctx, format)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		result.failure = err
		report.outcomes = append(report.outcomes, result)
	}
	return report, nil
}

// run returns why the case fails, or nil.
func (c *testCase) run(ctx context.Context, format xacml.Format) error {
	want, err := message.ReadXML(c.file(responseFile))
	if err != nil {
		return fmt.Errorf("%s: %w", c.name.file(responseFile), err)
	}
	response, err := c.respond(ctx, format)
	if err != nil {
		return err
	}
	read := message.ReadXML
	if format == xacml.JSON {
		read = message.ReadJSON
	}
	got, err := read(response)
	if err != nil {
		return fmt.Errorf("the engine's Response: %w", err)
	}
	if diff := message.Diff(want, got); diff != "" {
		return errors.New("the Response differs (- expected, + got)\n" + diff)
	}
	return nil
}

// respond returns the engine's Response as a client would receive it.
func (c *testCase) respond(ctx context.Context, format xacml.Format) ([]byte, error) {
	engine, err := c.newEngine()
	if err != nil {
		return nil, err
	}
	pdp, rootFaults, err := c.load(engine)
	if err != nil {
		return nil, err
	}
	data := c.file(requestFile)
	if format == xacml.JSON {
		data, err = message.RequestToJSON(data)
		if err != nil {
			return nil, fmt.Errorf("%s cannot be sent as JSON: %w", c.name.file(requestFile), err)
		}
	}
	request, err := engine.ParseRequest(data, format, "")
	var response xacml.Response
	switch {
	case err != nil:
		response = xacml.Malformed(err)
	case pdp == nil:
		response = refusalResponse(rootFaults).InVersionOf(data)
	default:
		response = pdp.DecideAll(ctx, request)
	}
	return response.Append(nil, format), nil
}
