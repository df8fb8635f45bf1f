package xacml

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/trucon/trucon/xacml/internal/multiple"
	"github.com/trucon/trucon/xacml/internal/request"
	"github.com/trucon/trucon/xacml/internal/source"
)

// MaxRequestBytes is the size of the largest request that can be parsed.
const MaxRequestBytes = 4 << 20

// ParseRequest reads a request. charset is that of its Content-Type, if any; a
// byte-order mark overrides it, and it overrides an XML declaration.
//
// An error names the cause and the place. [Malformed] makes a Response of it.
func (e *Engine) ParseRequest(data []byte, format Format, charset string) (*Request, error) {
	bytesPerValue := 260
	if format == JSON {
		bytesPerValue = 110
	}
	arena := request.NewArena(min(len(data)/bytesPerValue, usualValues))
	return e.parse(new(Request), arena, bytes.Clone(data[:min(len(data), MaxRequestBytes+1)]), format, charset)
}

// usualValues is the number of values that memory is set aside for. Few requests have more.
const usualValues = 32

// A Parser reads one request after another without allocating, for a server that
// is done with each before it reads the next. It is for one goroutine at a time.
type Parser struct {
	engine  *Engine
	request Request
	arena   request.Arena
}

// NewParser returns a Parser.
func (e *Engine) NewParser() *Parser { return &Parser{engine: e, arena: request.NewArena(usualValues)} }

// Parse is [Engine.ParseRequest], but the Request and the values in its Results
// last only until the next call, and data must not change until then. So an
// extension must copy any text that it keeps.
func (p *Parser) Parse(data []byte, format Format, charset string) (*Request, error) {
	p.request = Request{}
	return p.engine.parse(&p.request, p.arena, data, format, charset)
}

func (e *Engine) parse(r *Request, arena request.Arena, data []byte, format Format, charset string) (*Request, error) {
	if err := e.read(r, arena, data, format, charset); err != nil {
		return nil, requestError{err, request.DetectVersion(data)}
	}
	return r, nil
}

func (e *Engine) read(r *Request, arena request.Arena, data []byte, format Format, charset string) error {
	if len(data) > MaxRequestBytes {
		return fmt.Errorf("the request is larger than the limit of %d bytes", MaxRequestBytes)
	}
	read := request.ReadXML
	if format == JSON {
		read = request.ReadJSON
	}
	text, err := source.Decode(data, charset)
	if err == nil {
		err = read(&r.request, arena, text, e.env.Types)
	}
	if err != nil {
		return err
	}
	if r.request.Multiple {
		if refusal := multiple.Check(&r.request); refusal != nil {
			return errors.New(refusal.Message)
		}
	}
	r.ReturnPolicyIDList, r.CombinedDecision = r.request.ReturnPolicyIDList, r.request.CombinedDecision
	return nil
}
