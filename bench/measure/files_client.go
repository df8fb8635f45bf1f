package measure

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

const aliceRole = "/v1/tenants/acme/roles/developer/holders/alice"

// A fileClient calls a server, with a token if it has one.
type fileClient struct{ url, token string }

// open takes a route such as "GET /v1/tenants", and requires success.
func (c *fileClient) open(ctx context.Context, route string, body io.Reader, size int64) (io.ReadCloser, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, body)
	if err != nil {
		return nil, err
	}
	request.ContentLength = size
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode/100 != 2 {
		defer response.Body.Close()
		cause, _ := io.ReadAll(response.Body)
		return nil, fmt.Errorf("%s: %s: %.200q", route, response.Status, cause)
	}
	return response.Body, nil
}

func (c *fileClient) call(ctx context.Context, route, body string) ([]byte, error) {
	answer, err := c.open(ctx, route, strings.NewReader(body), int64(len(body)))
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	return io.ReadAll(answer)
}

func (c *fileClient) upload(ctx context.Context, path string, size int64) error {
	pattern := make([]byte, megabyte)
	rand.Read(pattern)
	parts := make([]io.Reader, size/megabyte)
	for i := range parts {
		parts[i] = bytes.NewReader(pattern)
	}
	answer, err := c.open(ctx, "PUT "+path, io.MultiReader(parts...), size)
	if err != nil {
		return err
	}
	return answer.Close()
}

func (c *fileClient) download(ctx context.Context, path string, size int64) error {
	content, err := c.open(ctx, "GET "+path, nil, 0)
	if err != nil {
		return err
	}
	defer content.Close()
	n, err := drain(content)
	if err == nil && n != size {
		return fmt.Errorf("%s has %d bytes, not %d", path, n, size)
	}
	return err
}

// drain reads in large pieces, so that the client is not what limits a download.
func drain(content io.Reader) (int64, error) {
	return io.CopyBuffer(struct{ io.Writer }{io.Discard}, content, make([]byte, 256<<10))
}

// A gateway is a pdpd with a data folder, where alice is a developer with the clearance 2.
type gateway struct {
	*server
	data            string
	operator, alice fileClient
}

func (f *fileBench) startGateway(ctx context.Context) (g *gateway, err error) {
	g = new(gateway)
	if g.data, err = os.MkdirTemp(f.Out, "data-"); err != nil {
		return nil, err
	}
	g.server, err = startServer(ctx, filepath.Join(f.bin(), "pdpd"), "serve", "--listen", "127.0.0.1:0",
		"--data", g.data, "--files", f.location.String(),
		"--policies", filepath.Join(f.Root, "internal", "demo", "files.xml"),
		"--policies", filepath.Join(f.Root, "policies", "security-levels.xml"))
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(g.data))
	}
	if err := g.hire(ctx); err != nil {
		g.close()
		return nil, err
	}
	return g, nil
}

func (g *gateway) hire(ctx context.Context) error {
	token, err := os.ReadFile(filepath.Join(g.data, "admin-token"))
	if err != nil {
		return err
	}
	g.operator = fileClient{g.url, strings.TrimSpace(string(token))}
	var answer []byte
	for _, step := range [][2]string{
		{"PUT /v1/tenants/acme"},
		{"PUT /v1/tenants/acme/roles/developer"},
		{"PUT /v1/subjects/alice", `{"tenants":["acme"],"attributes":{"clearance":2}}`},
		{"PUT " + aliceRole},
		{"POST /v1/subjects/alice/tokens"},
	} {
		if answer, err = g.operator.call(ctx, step[0], step[1]); err != nil {
			return err
		}
	}
	var issued struct{ Token string }
	err = json.Unmarshal(answer, &issued)
	g.alice = fileClient{g.url, issued.Token}
	return err
}

func (g *gateway) close() {
	g.stop()
	_ = os.RemoveAll(g.data) // It is among what is generated, and does no harm there.
}
