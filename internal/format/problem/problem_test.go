package problem

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

var refusal = &ucon.Refusal{
	Decision: "Deny", Reason: ucon.ReasonDenied, Detail: "the rule <night> applies",
	Obligations: []ucon.Obligation{{ID: "log"}}, Advice: []ucon.Obligation{{ID: "ask"}},
}

func TestErrorsSurviveTheRoundTrip(t *testing.T) {
	sent := map[error]*Details{refusal: FromRefusal(refusal)}
	for _, k := range kinds {
		e := &ucon.Error{Kind: k.kind, Field: "subject", Message: "is wrong"}
		switch k.status {
		case http.StatusTooManyRequests:
			e.Limit, e.RetryAfter = "sessions", 2*time.Second
		case http.StatusInsufficientStorage:
			e.Limit = "disk"
		}
		sent[e] = FromError(e)
	}
	for want, details := range sent {
		w := httptest.NewRecorder()
		details.Write(w)
		if got := Read(w.Result(), 1<<10).Cause(""); !reflect.DeepEqual(got, want) {
			t.Errorf("got %#v, want %#v", got, want)
		}
	}
}

func TestRefusedSaysNothingOfThePolicies(t *testing.T) {
	w := httptest.NewRecorder()
	Refused(refusal).Write(w)
	if got, want := w.Body.String(), `{"title":"Forbidden","status":403,"reason":"`+ucon.ReasonDenied+"\"}\n"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnswersOfAProxy(t *testing.T) {
	for status, want := range map[int]error{
		http.StatusBadGateway: nil,
		http.StatusForbidden:  &ucon.Error{Kind: ucon.ErrForbidden, Message: "fallback"},
	} {
		w := httptest.NewRecorder()
		http.Error(w, "<html>", status)
		if got := Read(w.Result(), 1<<10).Cause("fallback"); !reflect.DeepEqual(got, want) {
			t.Errorf("%d: got %#v, want %#v", status, got, want)
		}
	}
}
