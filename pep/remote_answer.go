package pep

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
)

// decodeSession is strict, so that a 200 from something else grants nothing.
func decodeSession(data []byte) (ucon.Session, error) {
	var s ucon.Session
	err := json.Unmarshal(data, &s)
	if err != nil || s.ID == "" || !slices.Contains([]ucon.State{ucon.Accessing, ucon.Checking, ucon.Ended}, s.State) {
		return ucon.Session{}, unreachable(fmt.Errorf("the answer %.100q is not a session", data))
	}
	return s, nil
}

// decodeProblem returns the error that the Service gave the server.
func decodeProblem(response *http.Response) error {
	status := fmt.Sprintf("the answer is %.100q", response.Status)
	if err := problem.Read(response, maxAnswer).Cause(status); err != nil {
		return err
	}
	return unreachable(errors.New(status))
}

// maxSilence is when a stream counts as dead. A live one has a comment every 15 s.
const maxSilence = 40 * time.Second

// watch reads server-sent events. Their names repeat the state, so only the data counts.
func (r *remote) watch(ctx context.Context, id string, show func(ucon.Session)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(maxSilence, cancel)
	defer silence.Stop()
	body, err := r.send(ctx, http.MethodGet, "/sessions/"+segment(id)+"/events", nil)
	if err != nil {
		return err
	}
	defer body.Close()
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, maxAnswer)
	for lines.Scan() {
		silence.Reset(maxSilence)
		if data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data:")); isData {
			shown, err := decodeSession(data)
			if err != nil {
				return err
			}
			show(shown)
		}
	}
	return unreachable(cmp.Or(lines.Err(), io.EOF))
}
