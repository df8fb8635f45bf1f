package demo

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

//go:embed files.xml
var filePolicy embed.FS

// bigFile is larger than the buffers of sockets, so that a download of it takes a while.
const bigFile = "/files/acme/big.bin"

type file struct{ path, owner, content string }

func files() []file {
	return []file{
		{"/files/acme/README.txt", "王芳", "These are the files of acme. Developers may change them, and testers may read them.\n"},
		{"/files/acme/季度 报告.txt", "王芳", "第一季度：一切顺利。\n"},
		{bigFile, "王芳", strings.Repeat("0123456789abcde\n", 2<<20)},
		{"/files/globex/README.txt", "carol", "These are the files of globex. Nobody in acme can tell that this one exists.\n"},
	}
}

// seedFiles uploads as any client would, so that each file gets its object. The
// gateway is its own, and takes a subject's name for a credential.
func seedFiles(ctx context.Context, s *ucon.Service, location string) error {
	gateway, err := pep.NewGateway(pep.GatewayConfig{
		Service: s, Files: location,
		Authenticate: func(_ context.Context, name string) (ucon.Caller, error) {
			return ucon.Caller{Kind: ucon.AsSubject, Subject: name}, nil
		},
	})
	if err != nil {
		return err
	}
	for _, f := range files() {
		if err := f.upload(ctx, gateway); err != nil {
			return errors.Join(err, gateway.Close())
		}
	}
	return gateway.Close()
}

// upload skips a file that is there already, or that the operator's policies forbid.
func (f file) upload(ctx context.Context, gateway http.Handler) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, f.path, strings.NewReader(f.content))
	if err != nil {
		return err
	}
	request.SetBasicAuth("", f.owner)
	request.Header.Set("If-None-Match", "*")
	r := responseRecorder{header: http.Header{}}
	gateway.ServeHTTP(&r, request)
	switch r.status {
	case http.StatusCreated, http.StatusPreconditionFailed, http.StatusForbidden:
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return fmt.Errorf("the file %q: %s", f.path, bytes.TrimSpace(r.Bytes()))
}

// A responseRecorder is an [http.ResponseWriter] in memory.
type responseRecorder struct {
	bytes.Buffer
	header http.Header
	status int
}

func (r *responseRecorder) Header() http.Header    { return r.header }
func (r *responseRecorder) WriteHeader(status int) { r.status = status }
