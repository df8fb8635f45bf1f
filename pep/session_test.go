package pep_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/trucon/trucon/pep"
	"github.com/trucon/trucon/ucon"
)

const lease = 30 * time.Second

func TestRenewsAndEnds(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		s := w.start(handbook)
		s.AddBytes(70)
		s.AddBytes(-5)
		pass(10 * lease)
		wantCause(t, s, nil)
		if got := must(w.Session(operator, s.ID())); got.State == ucon.Ended || got.Bytes != 70 {
			t.Errorf("the PDP has %+v", got)
		}
		s.AddBytes(30)
		var ends sync.WaitGroup
		for range 3 {
			ends.Go(func() { check(s.End()) })
		}
		ends.Wait()
		wantCause(t, s, context.Canceled)
		w.wantEnded(ucon.ReasonEnded, 100)
		pass(lease)
		for kind, want := range map[string]int{"start": 1, "events": 1, "renew": 30, "end": 1} {
			if got := w.network.count(kind); got != want {
				t.Errorf("%d calls of the kind %s, want %d", got, kind, want)
			}
		}
	})
}

func TestEndsWithItsContext(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		s := must(w.client().Start(ctx, reading(handbook)))
		s.AddBytes(7)
		pass(time.Second)
		wantCause(t, s, context.DeadlineExceeded)
		w.wantEnded(ucon.ReasonEnded, 7)
	})
}

func TestEndsWithAnOuterSession(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		inner := must(w.client().Start(w.start(handbook).Context(), reading(film)))
		w.dismiss()
		pass(0)
		if got := must(w.Session(operator, inner.ID())).Reason; got != ucon.ReasonEnded {
			t.Errorf("the inner session's reason is %q", got)
		}
	})
}

func TestRevocationArrives(t *testing.T) {
	for name, c := range map[string]struct {
		stream fault
		mended bool
		broken []string
		within time.Duration
	}{
		"by the stream":           {nil, false, []string{"renew"}, 0},
		"by a renewal":            {down, false, nil, lease / 3},
		"after reconnecting":      {down, true, []string{"renew"}, time.Second},
		"after a foreign answer":  {answered(http.StatusOK, "data: <html>\n\n"), true, []string{"renew"}, time.Second},
		"after the stream closes": {answered(http.StatusOK, ""), true, []string{"renew"}, time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				w.network.set(c.stream, "events")
				w.network.set(down, c.broken...)
				s := w.start(handbook)
				wantCause(t, s, nil)
				w.dismiss()
				if c.mended {
					w.network.set(nil, "events")
				}
				pass(c.within)
				wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDenied)
				check(s.End())
			})
		})
	}
}

func TestStreamIsRetriedWithBackOff(t *testing.T) {
	for name, c := range map[string]struct {
		stream      fault
		least, most int
	}{"down": {down, 10, 20}, "silent": {silent, 2, 2}} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				w.network.set(c.stream, "events")
				s := w.start(handbook)
				pass(time.Minute)
				wantCause(t, s, nil)
				if got := w.network.count("events"); got < c.least || got > c.most {
					t.Errorf("%d attempts, want %d to %d", got, c.least, c.most)
				}
			})
		})
	}
}

func TestNeverOutlastsTheLease(t *testing.T) {
	for name, f := range map[string]fault{
		"down": down, "silent": silent, "answers lost": answerLost,
		"a gateway's error": answered(http.StatusBadGateway, "<html>"), "a foreign 200": answered(http.StatusOK, "{}"),
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				w.network.set(answerLate(4*time.Second), "renew")
				s := w.start(handbook)
				pass(15 * time.Second)
				expires := must(w.Session(operator, s.ID())).Expires
				w.network.set(f, "renew", "end")
				pass(time.Until(expires) - time.Nanosecond)
				wantCause(t, s, nil)
				pass(time.Nanosecond)
				// The PDP's own word can arrive at the same instant.
				if r, _ := errors.AsType[*pep.Revocation](context.Cause(s.Context())); r == nil || r.Reason != ucon.ReasonLeaseExpired {
					wantCause(t, s, pep.ErrUnreachable)
				}
			})
		})
	}
}

func TestFirstLeaseCountsFromTheRequest(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.config.Lease = 6 * time.Second
		w.network.set(answerLate(4*time.Second), "start")
		w.network.set(down, "renew", "events")
		s := w.start(handbook)
		pass(2*time.Second - time.Nanosecond)
		wantCause(t, s, nil)
		pass(time.Nanosecond)
		wantCause(t, s, pep.ErrUnreachable)
		wantCause(t, s, errNetwork)
	})
}

func TestSurvivesAShorterOutage(t *testing.T) {
	for name, f := range map[string]fault{"down": down, "silent": silent} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				w.network.set(f, "renew", "events")
				s := w.start(handbook)
				pass(lease / 2)
				w.network.set(nil, "renew", "events")
				pass(2 * lease)
				wantCause(t, s, nil)
			})
		})
	}
}

func TestFinalAnswersCancelAtOnce(t *testing.T) {
	t.Run("refused token", func(t *testing.T) {
		inWorld(t, func(t *testing.T, w *world) {
			s := w.start(handbook)
			check(w.RevokeToken(operator, w.token.ID))
			pass(lease / 3)
			wantCause(t, s, ucon.ErrUnauthenticated)
		})
	})
	t.Run("unknown session", func(t *testing.T) {
		inWorld(t, func(t *testing.T, w *world) {
			w.network.set(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
				time.Sleep(time.Second)
				r = r.Clone(r.Context())
				r.URL.Path = "/v1/sessions/forgotten/events"
				return next.RoundTrip(r)
			}, "events")
			s := w.start(handbook)
			pass(time.Second)
			wantCause(t, s, ucon.ErrNotFound)
		})
	})
}

func TestEndIsRetriedForAWhile(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.network.set(down, "end")
		time.AfterFunc(7*time.Second, func() { w.network.set(nil, "end") })
		began := time.Now()
		if err := w.start(handbook).End(); !errors.Is(err, pep.ErrUnreachable) || time.Since(began) != 5*time.Second {
			t.Errorf("got %v after %v", err, time.Since(began))
		}
		check(w.start(handbook).End())
	})
}

func TestQuotaRevokes(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		s := w.start(dataset)
		s.AddBytes(1200)
		pass(lease/3 + time.Second)
		wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDenied)
		w.wantAttribute("quota", "-200")
		s.AddBytes(30)
		check(errors.Join(s.End(), s.End()))
		w.wantAttribute("quota", "-230")
		w.wantEnded(ucon.ReasonDenied, 1230)
	})
}

func TestRecurringDuty(t *testing.T) {
	for name, stream := range map[string]fault{"by the stream": nil, "by renewals": down} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(t *testing.T, w *world) {
				w.network.set(stream, "events")
				s := w.start(console)
				first := s.Duties()[0]
				pass(time.Minute)
				check(w.client().ReportDuty(t.Context(), "ann", first))
				pass(10 * time.Minute)
				wantCause(t, s, nil)
				if got := s.Duties(); len(got) != 1 || got[0].Name != "acknowledge" || got[0].Due.Sub(first.Due) != time.Minute {
					t.Errorf("got %+v after %+v", got, first)
				}
				pass(lease / 3)
				wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDuty)
			})
		})
	}
}
