package client_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/ucon"
)

const lease = 30 * time.Second

func TestRenewsAndEnds(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		s := w.start(handbook)
		s.AddBytes(70)
		s.AddBytes(-5)
		advance(10 * lease)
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
	})
}

func TestCallsOfASession(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		s := w.start(handbook)
		advance(10 * lease)
		check(errors.Join(s.End(), s.End()))
		advance(lease)
		for kind, want := range map[string]int{"start": 1, "events": 1, "renew": 30, "end": 1} {
			if got := w.network.count(kind); got != want {
				t.Errorf("%d calls of the kind %s, want %d", got, kind, want)
			}
		}
	})
}

func TestEndsWithItsContext(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		s := must(w.client().Start(ctx, reading(handbook)))
		s.AddBytes(7)
		advance(time.Second)
		wantCause(t, s, context.DeadlineExceeded)
		w.wantEnded(ucon.ReasonEnded, 7)
	})
}

func TestEndsWithAnOuterSession(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		inner := must(w.client().Start(w.start(handbook).Context(), reading(film)))
		w.dismiss()
		advance(0)
		if got := must(w.Session(operator, inner.ID())).Reason; got != ucon.ReasonEnded {
			t.Errorf("the inner session's reason is %q", got)
		}
	})
}

func TestRevocationArrivesAtOnce(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		s := w.start(handbook)
		w.dismiss()
		advance(0)
		wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDenied)
		check(s.End())
		w.wantEnded(ucon.ReasonDenied, 0)
	})
}

func TestRevocationArrivesDespiteFaults(t *testing.T) {
	for name, c := range map[string]struct {
		stream   fault
		recovers bool
		broken   []string
		within   time.Duration
	}{
		"by the stream":           {nil, false, []string{"renew"}, 0},
		"by a renewal":            {down, false, nil, lease / 3},
		"after reconnecting":      {down, true, []string{"renew"}, time.Second},
		"after a foreign answer":  {answered(http.StatusOK, "data: <html>\n\n"), true, []string{"renew"}, time.Second},
		"after the stream closes": {answered(http.StatusOK, ""), true, []string{"renew"}, time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			overHTTP(t, func(t *testing.T, w *world) {
				w.network.set(c.stream, "events")
				w.network.set(down, c.broken...)
				s := w.start(handbook)
				wantCause(t, s, nil)
				w.dismiss()
				if c.recovers {
					w.network.set(nil, "events")
				}
				advance(c.within)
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
			overHTTP(t, func(t *testing.T, w *world) {
				w.network.set(c.stream, "events")
				s := w.start(handbook)
				advance(time.Minute)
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
			overHTTP(t, func(t *testing.T, w *world) {
				w.network.set(answerLate(4*time.Second), "renew")
				s := w.start(handbook)
				advance(15 * time.Second)
				expires := must(w.Session(operator, s.ID())).Expires
				w.network.set(f, "renew", "end")
				advance(time.Until(expires) - time.Nanosecond)
				wantCause(t, s, nil)
				advance(time.Nanosecond)
				// The PDP's own word can arrive at the same instant.
				if r, _ := errors.AsType[*client.Revocation](context.Cause(s.Context())); r == nil || r.Reason != ucon.ReasonLeaseExpired {
					wantCause(t, s, client.ErrUnreachable)
				}
			})
		})
	}
}

func TestFailsClosedWithTheStore(t *testing.T) {
	for name, breakStore := range map[string]func(*testing.T, *world){
		"fails": func(_ *testing.T, w *world) { w.store.fail() },
		"hangs": func(t *testing.T, w *world) { w.store.hang(t) },
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, w *world) {
				s, other := w.start(handbook), w.start(handbook)
				breakStore(t, w)
				began := time.Now()
				if err := other.End(); !errors.Is(err, client.ErrUnreachable) || time.Since(began) != 5*time.Second {
					t.Errorf("End gave %v after %v", err, time.Since(began))
				}
				advance(lease - time.Since(began))
				wantCause(t, s, client.ErrUnreachable)
				if _, err := w.client().Start(t.Context(), reading(handbook)); !errors.Is(err, client.ErrUnreachable) {
					t.Errorf("Start gave %v", err)
				}
			})
		})
	}
}

func TestFirstLeaseCountsFromTheRequest(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.config.Lease = 6 * time.Second
		w.network.set(answerLate(4*time.Second), "start")
		w.network.set(down, "renew", "events")
		s := w.start(handbook)
		advance(2*time.Second - time.Nanosecond)
		wantCause(t, s, nil)
		advance(time.Nanosecond)
		wantCause(t, s, client.ErrUnreachable)
		wantCause(t, s, errNetwork)
	})
}

func TestSurvivesAShorterOutage(t *testing.T) {
	for name, f := range map[string]fault{"down": down, "silent": silent} {
		t.Run(name, func(t *testing.T) {
			overHTTP(t, func(t *testing.T, w *world) {
				w.network.set(f, "renew", "events")
				s := w.start(handbook)
				advance(lease / 2)
				w.network.set(nil, "renew", "events")
				advance(2 * lease)
				wantCause(t, s, nil)
			})
		})
	}
}

func TestFinalAnswersCancelAtOnce(t *testing.T) {
	t.Run("refused token", func(t *testing.T) {
		bothWays(t, func(t *testing.T, w *world) {
			s := w.start(handbook)
			check(w.RevokeToken(operator, w.token.ID))
			advance(lease / 3)
			wantCause(t, s, ucon.ErrUnauthenticated)
		})
	})
	t.Run("refused token between renewals", func(t *testing.T) {
		bothWays(t, func(t *testing.T, w *world) {
			w.config.Lease = time.Hour
			s := w.start(handbook)
			check(w.RevokeToken(operator, w.token.ID))
			advance(16 * time.Second)
			wantCause(t, s, ucon.ErrUnauthenticated)
		})
	})
	t.Run("revoked token of a subject", func(t *testing.T) {
		bothWays(t, func(t *testing.T, w *world) {
			token := must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsSubject, Subject: "ann"}))
			w.config.Token = token.Secret
			s := w.start(handbook)
			check(w.RevokeToken(operator, token.ID))
			advance(0)
			wantRevocation(t, context.Cause(s.Context()), ucon.ReasonTokenEnded)
		})
	})
	t.Run("refused stream", func(t *testing.T) {
		overHTTP(t, func(t *testing.T, w *world) {
			must(w.PutLimits(t.Context(), operator, "acme", ucon.Limits{"streams": 0}))
			s := must(w.client().Start(t.Context(), reading(handbook)))
			advance(0)
			wantCause(t, s, ucon.ErrOverLimit)
			check(s.End())
		})
	})
	t.Run("unknown session", func(t *testing.T) {
		overHTTP(t, func(t *testing.T, w *world) {
			w.network.set(func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
				time.Sleep(time.Second)
				r = r.Clone(r.Context())
				r.URL.Path = "/v1/sessions/forgotten/events"
				return next.RoundTrip(r)
			}, "events")
			s := w.start(handbook)
			advance(time.Second)
			wantCause(t, s, ucon.ErrNotFound)
		})
	})
}

func TestAProxys429IsNoLimitOfThePDP(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.network.set(answered(http.StatusTooManyRequests, "slow down"), "events")
		s := w.start(handbook)
		advance(lease)
		wantCause(t, s, nil)
	})
}

func TestEndIsRetriedForAWhile(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.network.set(down, "end")
		time.AfterFunc(7*time.Second, func() { w.network.set(nil, "end") })
		began := time.Now()
		if err := w.start(handbook).End(); !errors.Is(err, client.ErrUnreachable) || time.Since(began) != 5*time.Second {
			t.Errorf("got %v after %v", err, time.Since(began))
		}
		check(w.start(handbook).End())
	})
}

func TestQuotaRevokes(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		s := w.start(dataset)
		s.AddBytes(1200)
		advance(lease/3 + time.Second)
		wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDenied)
		w.wantAttribute("quota", "-200")
		s.AddBytes(30)
		check(errors.Join(s.End(), s.End()))
		w.wantAttribute("quota", "-230")
		w.wantEnded(ucon.ReasonDenied, 1230)
	})
}

func TestRecurringDuty(t *testing.T) { bothWays(t, testRecurringDuty) }

func TestRecurringDutyByRenewalsAlone(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.network.set(down, "events")
		testRecurringDuty(t, w)
	})
}

func testRecurringDuty(t *testing.T, w *world) {
	s := w.start(console)
	first := s.Duties()[0]
	advance(time.Minute)
	check(w.client().ReportDuty(t.Context(), "ann", first))
	advance(10 * time.Minute)
	wantCause(t, s, nil)
	if got := s.Duties(); len(got) != 1 || got[0].Name != "acknowledge" || got[0].Due.Sub(first.Due) != time.Minute {
		t.Errorf("got %+v after %+v", got, first)
	}
	advance(lease / 3)
	wantRevocation(t, context.Cause(s.Context()), ucon.ReasonDuty)
}
