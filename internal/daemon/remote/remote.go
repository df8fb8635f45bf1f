// Package remote backs up and restores a running server, as its operator.
package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
)

// maxProblemBytes is how much of an error's body is read.
const maxProblemBytes = 64 << 10

// A Server is where a server runs.
type Server struct {
	URL *url.URL
	// Data is its data folder, which has the operator's token unless the environment has.
	Data string
}

// Backup saves the server's store in the file at path, once all of it has arrived
// and its checksum is right.
func (s Server) Backup(ctx context.Context, path string) error {
	return durable.WriteFile(path, func(w io.Writer) error {
		body, err := s.call(ctx, http.MethodGet, "/v1/backup", nil)
		if err != nil {
			return err
		}
		defer body.Close()
		if err := archive.Check(io.TeeReader(body, w)); err != nil {
			return fmt.Errorf("nothing was saved: %w", err)
		}
		return nil
	})
}

// Restore replaces the server's store with a backup.
func (s Server) Restore(ctx context.Context, backup io.Reader) error {
	body, err := s.call(ctx, http.MethodPost, "/v1/restore", backup)
	if err != nil {
		return err
	}
	return body.Close()
}

// call returns the body of a successful answer, for the caller to close.
func (s Server) call(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	token, err := datadir.ReadToken(s.Data)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, s.URL.JoinPath(path).String(), body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+token.Secret)
	if body != nil {
		request.Header.Set("Content-Type", "application/octet-stream")
		request.Header.Set("Expect", "100-continue") // to hear of a wrong token before the upload
	}
	// A redirect would turn a restore into a GET that seems to succeed.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from the server at %s: %w", s.URL.Redacted(), failure.Err)
	}
	if err != nil {
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, statusError(response)
	}
	return response.Body, nil
}

func statusError(response *http.Response) error {
	var problem struct{ Detail string }
	if json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(&problem) != nil || problem.Detail == "" {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	return fmt.Errorf("the server answered %s: %s", response.Status, problem.Detail)
}
