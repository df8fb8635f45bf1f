package server

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/xacml"
)

func TestDecisionTimeout(t *testing.T) {
	tests := map[string]func(ctx context.Context){
		"a source that waits for the context": func(ctx context.Context) { <-ctx.Done() },
		"a source that ignores it":            func(context.Context) { time.Sleep(time.Minute) },
	}
	for name, wait := range tests {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := New(newConfig(t, func(ctx context.Context, _ xacml.Designator, _ *xacml.Request) ([]xacml.Value, error) {
					wait(ctx)
					return []xacml.Value{xacml.String("café")}, nil
				}))
				w := s.answer(newRequest(http.MethodPost, "/pdp", noAction).WithContext(t.Context()))
				got := decode(t, xacmlJSON, w.Body.Bytes())
				if w.Code != http.StatusOK || got.Decision != "Indeterminate" || !strings.Contains(got.Status.StatusMessage, "deadline exceeded") {
					t.Errorf("got %d %+v, want an Indeterminate for the deadline", w.Code, got)
				}
			})
		})
	}
}

func TestLazyDeadline(t *testing.T) {
	tests := []struct {
		name     string
		parent   time.Duration
		end      func(cancelParent func())
		deadline time.Duration
		want     error
	}{
		{"expires", time.Hour, func(func()) { time.Sleep(time.Minute) }, time.Minute, context.DeadlineExceeded},
		{"parent expires", time.Second, func(func()) { time.Sleep(time.Second) }, time.Second, context.DeadlineExceeded},
		{"parent is cancelled", time.Hour, func(cancel func()) { cancel() }, time.Minute, context.Canceled},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				parent, cancel := context.WithTimeout(t.Context(), tt.parent)
				defer cancel()
				ctx := withLazyDeadline(parent, time.Now().Add(time.Minute))
				if deadline, _ := ctx.Deadline(); ctx.Err() != nil || ctx.timed != nil || time.Until(deadline) != tt.deadline {
					t.Fatalf("at first: error %v, timer %v, deadline in %v", ctx.Err(), ctx.timed, time.Until(deadline))
				}
				tt.end(cancel)
				if err := ctx.Err(); !errors.Is(err, tt.want) {
					t.Errorf("Err is %v, want %v", err, tt.want)
				}
				select {
				case <-ctx.Done():
				default:
					t.Error("Done is open although Err is set")
				}
			})
		})
	}
}
