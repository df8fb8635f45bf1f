package client_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/ucon"
)

func TestBadConfig(t *testing.T) {
	const url = "http://127.0.0.1:8181"
	for _, c := range []struct {
		config client.Config
		want   string
	}{
		{client.Config{}, "the URL"},
		{client.Config{URL: "127.0.0.1:8181"}, "the URL"},
		{client.Config{URL: url + "?a"}, "the URL"},
		{client.Config{URL: url, Token: "a\nb"}, "the token"},
		{client.Config{URL: url, Service: new(ucon.Service)}, "not both"},
		{client.Config{Service: new(ucon.Service), Token: "\n"}, "the token"},
		{client.Config{URL: url, Lease: 30}, "the lease"},
		{client.Config{URL: url, Lease: 1500 * time.Millisecond}, "the lease"},
		{client.Config{URL: url, Lease: 25 * time.Hour}, "the lease"},
		{client.Config{URL: url, Obligations: map[string]client.ObligationHandler{"log": nil}}, `"log"`},
	} {
		if _, err := client.New(c.config); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want an error about %s", c.config, err, c.want)
		}
	}
}

func TestBadAccess(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		for access, want := range map[client.Access]string{
			{Object: film, Action: "read"}: "subject: must be UTF-8, and not empty",
			reading("fil\xff"):             "object: must be UTF-8, and not empty",
			reading("a\nb"):                `object: "a\nb" must be UTF-8 without control characters`,
		} {
			if _, err := w.client().Start(t.Context(), access); !errors.Is(err, ucon.ErrInvalid) || err.Error() != want {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	})
}

func TestStartIsNotRepeated(t *testing.T) {
	for name, c := range map[string]struct {
		fault   fault
		credits string
	}{
		"down": {down, "5"}, "silent": {silent, "5"}, "answer lost": {answerLost, "4"},
		"redirect": {answered(http.StatusTemporaryRedirect, ""), "5"}, "foreign 200": {answered(http.StatusOK, `{"id":"1"}`), "5"},
	} {
		t.Run(name, func(t *testing.T) {
			overHTTP(t, func(t *testing.T, w *world) {
				w.network.set(c.fault, "start")
				_, err := w.client().Start(t.Context(), reading(film))
				advance(lease)
				if !errors.Is(err, client.ErrUnreachable) || w.network.count("start") != 1 {
					t.Errorf("got %v after %d attempts", err, w.network.count("start"))
				}
				w.wantAttribute("credits", c.credits)
			})
		})
	}
}

func TestAbandonedStartIsEnded(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.network.set(answerLate(2*time.Second), "start")
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		began := time.Now()
		if _, err := w.client().Start(ctx, reading(film)); !errors.Is(err, context.DeadlineExceeded) || time.Since(began) != time.Second {
			t.Errorf("got %v after %v", err, time.Since(began))
		}
		advance(time.Second)
		w.wantEnded(ucon.ReasonEnded, 0)
	})
}

func TestAFailedEndThatNoCallerSeesIsLogged(t *testing.T) {
	for name, start := range map[string]func(*world) error{
		"abandoned start": func(w *world) error {
			w.network.set(answerLate(2*time.Second), "start")
			ctx, cancel := context.WithTimeout(w.t.Context(), time.Second)
			defer cancel()
			_, err := w.client().Start(ctx, reading(handbook))
			return err
		},
		"failed obligation": func(w *world) error {
			w.addObligation("Permit")
			w.handle(func(context.Context, client.Access, ucon.Obligation) error { return errors.New("out of ink") })
			_, err := w.client().Start(w.t.Context(), reading(handbook))
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			overHTTP(t, func(t *testing.T, w *world) {
				var log strings.Builder
				w.config.Log = slog.New(slog.NewTextHandler(&log, nil))
				w.network.set(down, "end")
				err := start(w)
				advance(lease)
				if err == nil || !strings.Contains(log.String(), "the session is left to expire") {
					t.Errorf("got %v, and the log %q", err, &log)
				}
			})
		})
	}
}

func TestATokenConfinesTheClient(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		must(w.PutTenant(operator, ucon.Tenant{ID: "rival"}))
		w.config.Token = must(w.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP, Tenant: "rival"})).Secret
		_, err := w.client().Start(t.Context(), reading(handbook))
		wantRefusal(t, err, ucon.ReasonTenantMismatch)
	})
}

func TestDutyOfAnAwkwardID(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		for _, subject := range []string{"..", "a/b c?%", "张三"} {
			w.put(ucon.Subject, subject, nil)
			access := client.Access{Subject: subject, Object: archive, Action: "read"}
			_, err := w.client().Start(t.Context(), access)
			check(w.client().ReportDuty(t.Context(), subject, wantRefusal(t, err, ucon.ReasonDuty).Duties[0]))
			check(must(w.client().Start(t.Context(), access)).End())
		}
	})
}

// addRule puts a rule in force for all objects.
func (w *world) addRule(effect, content string) {
	w.upload(fmt.Appendf(nil, `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="extra" Version="1"
		RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
		<Target/><Rule RuleId="r" Effect="%s">%s</Rule></Policy>`, effect, content))
}

func (w *world) addObligation(effect string) {
	w.addRule(effect, fmt.Sprintf(`<ObligationExpressions><ObligationExpression ObligationId="watermark" FulfillOn="%s">
		<AttributeAssignmentExpression AttributeId="text">
		<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">draft</AttributeValue>
		</AttributeAssignmentExpression></ObligationExpression></ObligationExpressions>
		<AdviceExpressions><AdviceExpression AdviceId="hint" AppliesTo="%[1]s"/></AdviceExpressions>`, effect))
}

func (w *world) handle(handler client.ObligationHandler) {
	w.config.Obligations = map[string]client.ObligationHandler{"watermark": handler}
}

func TestEndedOnArrival(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		w.addRule("Deny", `<Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
			<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">ongoing</AttributeValue>
			<AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment" AttributeId="urn:trucon:phase"
			DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="true"/></Match></AllOf></AnyOf></Target>`)
		_, err := w.client().Start(t.Context(), reading(handbook))
		wantRefusal(t, err, ucon.ReasonDenied)
		w.wantEnded(ucon.ReasonDenied, 0)
	})
}

func TestObligations(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		w.addObligation("Permit")
		_, err := w.client().Start(t.Context(), reading(handbook))
		wantRefusal(t, err, ucon.ReasonObligation)

		var calls []string
		w.handle(func(ctx context.Context, a client.Access, o ucon.Obligation) error {
			calls = append(calls, fmt.Sprint(a.Object, " ", o.Assignments[0].Value, " ", client.FromContext(ctx) != nil))
			return nil
		})
		if advice := w.start(handbook).Advice(); len(advice) != 1 || advice[0].ID != "hint" {
			t.Errorf("the advice is %+v", advice)
		}
		w.addObligation("Deny")
		_, err = w.client().Start(t.Context(), reading(film))
		wantRefusal(t, err, ucon.ReasonDenied)
		if want := []string{"handbook draft true", "film draft false"}; !slices.Equal(calls, want) {
			t.Errorf("got %q, want %q", calls, want)
		}
	})
}

func TestFailingObligationDenies(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		errInk := errors.New("out of ink")
		w.addObligation("Permit")
		w.handle(func(context.Context, client.Access, ucon.Obligation) error { return errInk })
		_, err := w.client().Start(t.Context(), reading(handbook))
		wantRefusal(t, err, ucon.ReasonObligation)
		if !errors.Is(err, errInk) {
			t.Errorf("%v lacks the handler's error", err)
		}
		w.wantEnded(ucon.ReasonEnded, 0)
	})
}

func TestRevokedDuringASlowObligation(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		w.addObligation("Permit")
		w.handle(func(ctx context.Context, _ client.Access, _ ucon.Obligation) error {
			time.Sleep(2 * lease)
			w.dismiss()
			<-ctx.Done()
			return nil
		})
		_, err := w.client().Start(t.Context(), reading(handbook))
		wantRefusal(t, err, ucon.ReasonDenied)
	})
}
