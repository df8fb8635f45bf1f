package xacml

import "strings"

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
