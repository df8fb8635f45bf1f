package measure

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// keeping has a connection ready for each of many callers.
var keeping = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 1_000}}

// A client calls a server, with a token if it has one.
type client struct{ url, token string }

// open takes a route such as "GET /v1/tenants", and requires success.
func (c *client) open(ctx context.Context, route string, body io.Reader, size int64) (io.ReadCloser, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, body)
	if err != nil {
		return nil, err
	}
	request.ContentLength = size
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := keeping.Do(request)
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

func (c *client) call(ctx context.Context, route, body string) ([]byte, error) {
	answer, err := c.open(ctx, route, strings.NewReader(body), int64(len(body)))
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	return io.ReadAll(answer)
}

// operator returns the operator's client of a pdpd with that data folder.
func operator(s *server, data string) (client, error) {
	token, err := os.ReadFile(filepath.Join(data, "admin-token"))
	return client{s.url, strings.TrimSpace(string(token))}, err
}
