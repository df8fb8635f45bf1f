// Command trucon is the benchmark driver of our engine.
package main

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/workload"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

func main() { driver.Main(load) }

type loadedEngine struct {
	engine *xacml.Engine
	finder *finder.Finder
}

func load(dir string) (driver.Engine, error) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		return nil, err
	}
	f, err := finder.Load(engine, finder.Options{}, filepath.Join(dir, workload.PolicyFolder))
	if err != nil {
		return nil, err
	}
	l := loadedEngine{engine, f}
	return func(form driver.Form) (driver.Job, error) {
		name, format := workload.XMLFile, xacml.XML
		if form == driver.JSON {
			name, format = workload.JSONFile, xacml.JSON
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return driver.Job{}, err
		}
		bodies := bytes.Split(bytes.TrimSpace(data), []byte("\n"))
		if form == driver.Parsed {
			return l.parsedJob(bodies)
		}
		return l.textJob(bodies, format), nil
	}, nil
}

func (l loadedEngine) parsedJob(bodies [][]byte) (job driver.Job, err error) {
	requests := make([]*xacml.Request, len(bodies))
	for i, body := range bodies {
		if requests[i], err = l.engine.ParseRequest(body, xacml.XML, ""); err != nil {
			return job, err
		}
	}
	ctx, pdp := context.Background(), l.finder.PDP()
	return driver.Job{
		Len: len(requests),
		Run: func(i int, _ *[]byte) error {
			pdp.Decide(ctx, requests[i])
			return nil
		},
		Answer: func(i int) (string, error) {
			result := pdp.Decide(ctx, requests[i])
			words := []string{result.Decision.String()}
			for _, o := range result.Obligations {
				words = append(words, o.ID)
			}
			return strings.Join(words, " "), nil
		},
	}, nil
}

func (l loadedEngine) textJob(bodies [][]byte, format xacml.Format) driver.Job {
	parsers := sync.Pool{New: func() any { return l.engine.NewParser() }} // as in the server
	run := func(i int, buffer *[]byte) error {
		parser := parsers.Get().(*xacml.Parser)
		defer parsers.Put(parser)
		r, err := parser.Parse(bodies[i], format, "")
		if err == nil {
			*buffer = l.finder.PDP().DecideAll(context.Background(), r).Append((*buffer)[:0], format)
		}
		return err
	}
	return driver.Job{Len: len(bodies), Run: run, Answer: func(i int) (string, error) {
		var response []byte
		err := run(i, &response)
		return string(response), err
	}}
}
