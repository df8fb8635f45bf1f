package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/daemon/datadir"
)

// maxProblemBytes is how much of a refusal is read.
const maxProblemBytes = 64 << 10

// A remote is a running server, called as its operator.
type remote struct{ server, data string }

func (r *remote) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&r.server, "server", "http://"+defaultAddress, "`URL` of the server")
	flags.StringVar(&r.data, "data", "", "the server's data `DIR`, to read the operator's token from")
}

// call returns the body of a successful answer, for the caller to close.
func (r *remote) call(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	base, err := url.Parse(r.server)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, usagef("--server %q is not a URL such as http://%s", r.server, defaultAddress)
	}
	token, err := datadir.ReadToken(r.data)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, base.JoinPath(path).String(), body)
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
		return nil, fmt.Errorf("no answer from the server at %s: %w", base.Redacted(), failure.Err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, refusal(response)
	}
	return response.Body, nil
}

func refusal(response *http.Response) error {
	var problem struct{ Detail string }
	if json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(&problem) != nil || problem.Detail == "" {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	return fmt.Errorf("the server answered %s: %s", response.Status, problem.Detail)
}
