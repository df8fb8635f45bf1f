package xacml

import (
	"errors"
	"strings"

	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/schema"
)

// A Format is a way to write requests and responses.
type Format uint8

// The formats.
const (
	// XML is that of XACML 3.0, 2.0 or 1.x.
	XML Format = iota
	// JSON is version 1.1 of the JSON Profile. Requests may also be in 1.0.
	JSON
)

// DetectFormat tells a request's format by its first character, in any encoding.
func DetectFormat(data []byte) Format {
	const byteOrderMarks, blanks = "\xef\xbb\xbf\xfe\xff\x84\x31\x95\x33", "\x00 \t\r\n"
	for _, b := range data {
		if b == '{' || b == '[' || b == '/' { // JSON has no comments, but its reader gives the better error
			return JSON
		}
		if strings.IndexByte(byteOrderMarks+blanks, b) < 0 {
			break
		}
	}
	return XML
}

// Malformed returns the Response to a request that could not be read: an
// Indeterminate syntax-error with err as its message. If err is from parsing the
// request, the Response is in the request's version of XACML.
func Malformed(err error) Response {
	fault, _ := errors.AsType[requestError](err)
	return Response{[]Result{{Status: Status{Code: StatusSyntaxError, Message: err.Error()}}}, fault.version}
}

// A requestError is why a request could not be parsed.
type requestError struct {
	error
	version schema.Version
}

// InVersionOf returns r in the version of XACML of a request that was refused
// without being parsed. The start of the request will do.
func (r Response) InVersionOf(data []byte) Response {
	r.version = request.DetectVersion(data)
	return r
}

// Append appends r to dst as a UTF-8 document in the given format. XML is in the
// version of XACML that the request was in.
func (r Response) Append(dst []byte, format Format) []byte {
	if format == JSON {
		return appendJSON(dst, r.Results)
	}
	return appendXML(dst, r.Results, r.version)
}
