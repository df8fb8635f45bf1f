package measure

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

const aliceRole = "/v1/tenants/acme/roles/developer/holders/alice"

func (c *client) upload(ctx context.Context, path string, size int64) error {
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

func (c *client) download(ctx context.Context, path string, size int64) error {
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
	operator, alice client
}

func (f *fileBench) startGateway(ctx context.Context) (g *gateway, err error) {
	g = new(gateway)
	if g.data, err = os.MkdirTemp(f.Out, "data-"); err != nil {
		return nil, err
	}
	g.server, err = startServer(ctx, filepath.Join(f.bin(), "pdpd"), "serve", "--listen", "127.0.0.1:0",
		"--data", g.data, "--files", f.location.String(),
		"--policies", filepath.Join(f.Root, "internal", "daemon", "demo", "files.xml"),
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

func (g *gateway) hire(ctx context.Context) (err error) {
	if g.operator, err = operator(g.server, g.data); err != nil {
		return err
	}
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
	g.alice = client{g.url, issued.Token}
	return err
}

func (g *gateway) close() {
	g.stop()
	_ = os.RemoveAll(g.data) // It is among what is generated, and does no harm there.
}
