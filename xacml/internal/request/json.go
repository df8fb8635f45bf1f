package request

import (
	"encoding/base64"
	"slices"
	"sync"

	"github.com/trucon/trucon/xacml/internal/jsonscan"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xpath"
)

// A jsonReader reads versions 1.0 and 1.1 of the JSON Profile. It stops at the
// first error, which the scanner keeps.
type jsonReader struct {
	jsonscan.Scanner
	builder
	pending []jsonValue
}

// maxIdleValues is the most that a pooled reader keeps room for.
const maxIdleValues = 1024

var jsonReaders = sync.Pool{New: func() any { return new(jsonReader) }}

// ReadJSON reads a request of the JSON Profile into r.
func ReadJSON(r *Request, room Room, text string, types *value.Registry) *source.Error {
	j := jsonReaders.Get().(*jsonReader)
	j.builder = newBuilder(r, room, types)
	j.Reset(text)
	j.readDocument()
	err := j.Err()
	j.Reset("")
	j.builder = builder{}
	if cap(j.pending) > maxIdleValues {
		j.pending = nil
	}
	jsonReaders.Put(j)
	return err
}

// shorthandCategory returns the category that the profile calls name, or "".
func shorthandCategory(name string) string {
	const subject = "urn:oasis:names:tc:xacml:1.0:subject-category:"
	switch name {
	case "AccessSubject":
		return subject + "access-subject"
	case "Resource":
		return Resource
	case "Action":
		return "urn:oasis:names:tc:xacml:3.0:attribute-category:action"
	case "Environment":
		return Environment
	case "RecipientSubject":
		return subject + "recipient-subject"
	case "IntermediarySubject":
		return subject + "intermediary-subject"
	case "Codebase", "CodeBase":
		return subject + "codebase"
	case "RequestingMachine":
		return subject + "requesting-machine"
	}
	return ""
}

func (j *jsonReader) readDocument() {
	start := j.Offset()
	j.members(func(key string, offset int) {
		if key != "Request" {
			j.unknown(key, offset, "the document", "Request")
			return
		}
		j.members(j.readRequestMember)
	})
	j.End()
	if len(j.request.Categories) == 0 {
		j.Failf(start, `expected a "Request" with at least one category, such as "AccessSubject"`)
	}
}

func (j *jsonReader) readRequestMember(key string, offset int) {
	switch category := shorthandCategory(key); {
	case category != "" || key == "Category":
		j.each(func() { j.readCategory(category) })
	case key == "ReturnPolicyIdList":
		j.request.ReturnPolicyIDList = j.Bool()
	case key == "CombinedDecision":
		j.request.CombinedDecision = j.Bool()
	case key == "XPathVersion":
		if err := schema.CheckXPathVersion(j.Str()); err != nil {
			j.Failf(offset, "%v", err)
		}
	case key == "MultiRequests":
		j.oneOrMore(key, "RequestReference", j.readReference)
	default:
		j.unknown(key, offset, "Request", "Category", "AccessSubject", "Resource", "Action", "Environment",
			"RecipientSubject", "IntermediarySubject", "Codebase", "RequestingMachine",
			"ReturnPolicyIdList", "CombinedDecision", "XPathVersion", "MultiRequests")
	}
}

func (j *jsonReader) readReference() {
	var refIDs []string
	j.oneOrMore("RequestReference", "ReferenceId", func() { refIDs = append(refIDs, j.Str()) })
	j.addReference(refIDs)
}

// readCategory reads a category, whose identifier may be implied by its place.
func (j *jsonReader) readCategory(implied string) {
	start, id := j.Offset(), implied
	var c Category
	j.members(func(key string, offset int) {
		switch key {
		case "Attribute":
			j.each(j.readAttribute)
		case "CategoryId":
			if id = value.TrimSpace(j.Str()); shorthandCategory(id) != "" {
				id = shorthandCategory(id)
			}
			if implied != "" && id != implied {
				j.Failf(offset, "CategoryId %s contradicts the member that holds it, which means %q", source.Quote(id), implied)
			}
		case "Id":
			c.RefID = j.Str()
		case "Content":
			c.Content = j.readContent()
		default:
			j.unknown(key, offset, "a category", "Attribute", "CategoryId", "Id", "Content")
		}
	})
	if id == "" {
		j.Failf(start, "the category lacks a CategoryId")
	}
	c.Name = NewName(id)
	if refusal := j.endCategory(c); refusal != "" {
		j.Failf(start, "%s", refusal)
	}
}

// readContent reads XML in a string, either as it is or in Base64.
func (j *jsonReader) readContent() (document *xpath.Node) {
	start, text := j.Offset(), j.Str()
	var err *source.Error
	if octets, notBase64 := base64.StdEncoding.DecodeString(text); notBase64 == nil {
		text, err = source.Decode(octets, "")
	}
	if err == nil && text != "" {
		document, err = xpath.ReadDocument(text)
	}
	if err != nil {
		j.Failf(start, "Content must be XML, or XML in Base64; at its %v", err)
	}
	return document
}

// members reads an object; read must consume the value of each member.
func (j *jsonReader) members(read func(key string, offset int)) {
	j.Object()
	for key, offset, ok := j.Key(); ok; key, offset, ok = j.Key() {
		read(key, offset)
	}
}

// each reads an array, or one element standing in for it as version 1.0 allows.
func (j *jsonReader) each(read func()) {
	if j.Peek() != jsonscan.Array {
		read()
		return
	}
	for j.Array(); j.Element(); {
		read()
	}
}

// oneOrMore reads an object whose only member is an array that is not empty.
func (j *jsonReader) oneOrMore(object, member string, read func()) {
	start, found := j.Offset(), false
	j.members(func(key string, offset int) {
		if key != member {
			j.unknown(key, offset, object, member)
			return
		}
		j.each(func() {
			read()
			found = true
		})
	})
	if !found {
		j.Failf(start, "%s needs at least one %s", object, member)
	}
}

func (j *jsonReader) unknown(key string, offset int, object string, known ...string) {
	j.Failf(offset, "%s has no member %s%s", object, source.Quote(key), suggest.Hint(key, slices.Clone(known)))
}
