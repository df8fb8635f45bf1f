package xacml

import (
	"errors"
	"fmt"
	"strings"

	"github.com/trucon/trucon/xacml/internal/multiple"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
)

// A Format is a way to write requests and responses.
type Format uint8

// The formats.
const (
	XML Format = iota
	// JSON is version 1.1 of the JSON Profile. Requests may also be in 1.0.
	JSON
)

// DetectFormat tells a request's format by its first character, in any encoding.
func DetectFormat(data []byte) Format {
	const byteOrderMarks, blanks = "\xef\xbb\xbf\xfe\xff\x84\x31\x95\x33", "\x00 \t\r\n"
	for _, b := range data {
		if b == '{' || b == '[' || b == '/' { // a comment is refused, but in JSON
			return JSON
		}
		if strings.IndexByte(byteOrderMarks+blanks, b) < 0 {
			break
		}
	}
	return XML
}

// MaxRequestBytes is the size of the largest request that ParseRequest reads.
const MaxRequestBytes = 4 << 20

// ParseRequest reads a request. charset is that of its Content-Type, if any; a
// byte-order mark overrides it, and it overrides an XML declaration.
//
// An error names the cause and the place. [Malformed] makes a Response of it.
func (e *Engine) ParseRequest(data []byte, format Format, charset string) (*Request, error) {
	if len(data) > MaxRequestBytes {
		return nil, fmt.Errorf("the request is larger than the limit of %d bytes", MaxRequestBytes)
	}
	read := request.ReadXML
	if format == JSON {
		read = request.ReadJSON
	}
	r := new(Request)
	text, err := source.Decode(data, charset)
	if err == nil {
		err = read(&r.request, text, e.vocabulary.Types)
	}
	if err != nil {
		return nil, err
	}
	if r.request.Multiple {
		if refusal := multiple.Check(&r.request); refusal != nil {
			return nil, errors.New(refusal.Message)
		}
	}
	r.ReturnPolicyIDList, r.CombinedDecision = r.request.ReturnPolicyIDList, r.request.CombinedDecision
	return r, nil
}

// Malformed returns the Response to a request that could not be read: an
// Indeterminate syntax-error with err as its message.
func Malformed(err error) Response {
	return Response{Results: []Result{{Status: Status{Code: StatusSyntaxError, Message: err.Error()}}}}
}

// Append appends r to dst as a UTF-8 document in the given format.
func (r Response) Append(dst []byte, format Format) []byte {
	if format == JSON {
		return appendJSON(dst, r.Results)
	}
	return appendXML(dst, r.Results)
}
