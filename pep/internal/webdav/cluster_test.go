package webdav_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/testing/rpctest"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// twoGateways share storage and a cluster. The first runs by itself and calls the node 1,
// and the second is that of the node 2.
func twoGateways(t *testing.T) (first, second *world) {
	first = openWorld(t, freshLocation(t), options{clustered: true})
	second = &world{Service: first.Service, t: t, options: first.options, tokens: first.tokens, store: must(storage.Open(first.location, first.disk))}
	second.serve(first.cluster.Nodes[2].Router)
	t.Cleanup(func() {
		second.server.Close()
		check(second.store.Close())
	})
	return first, second
}

// pause sends a request, and returns once that has reached a point, where it stays until resume.
func (w *world) pause(point string, r *http.Request) (resume func() reply) {
	reached, resumed, replies := make(chan struct{}), make(chan struct{}), make(chan reply, 1)
	release := sync.OnceFunc(func() { close(resumed) })
	w.t.Cleanup(release)
	wait := sync.OnceFunc(func() {
		close(reached)
		<-resumed
	})
	w.faults.set(func(at string) error {
		if at == point {
			wait()
		}
		return nil
	})
	go func() { replies <- w.send(r) }()
	<-reached
	return func() reply {
		release()
		return <-replies
	}
}

// failOver replaces the leader, which ends all locks. The next leader has only what is stored.
func (w *world) failOver() {
	former := w.Service
	w.cluster.Elect(nil, former)
	check(former.Sync())
	w.openService()
	w.cluster.Elect(w.cluster.Nodes[0], w.Service)
	check(former.Close())
}

// afterRecovery repeats a request until an abandoned change has been recovered.
func (w *world) afterRecovery(who, line string) (got reply) {
	rpctest.Await(w.t, "the change is recovered", func() bool {
		got = w.do(who, line, "")
		return got.status != http.StatusServiceUnavailable
	})
	return got
}

func TestOnlyOneGatewayMakesAPath(t *testing.T) {
	first, second := twoGateways(t)
	for round := range 10 {
		name, statuses := fmt.Sprint("f", round), make(chan int, 2)
		for who, w := range map[string]*world{"ann": first, "bob": second} {
			r := w.request(who, "PUT "+name, strings.NewReader(who), "If-None-Match: *")
			go func() { statuses <- w.send(r).status }()
		}
		one, other := <-statuses, <-statuses
		first.equal(fmt.Sprint(min(one, other), max(one, other)), "201 412")
		first.equal(first.attributesOf(ucon.Object, name, "owner"), `"`+second.want(200, "ann", "GET "+name, "").body+`"`)
	}
}

func TestAnotherGatewayWaitsForAChange(t *testing.T) {
	first, second := twoGateways(t)
	first.writeDirectly("secret", "hush")
	first.label("secret", `{"level":3}`)
	resume := first.pause("after rename", first.request("ann", "MOVE secret", nil, to("moved")))
	check(second.fileService.Recover(t.Context()))
	first.equal(len(must(first.FileChanges(operator))), 1)
	asked, replies, r := second.faults.reach("before lock"), make(chan reply), second.request("bob", "GET moved", nil)
	go func() { replies <- second.send(r) }()
	<-asked
	first.equal(resume().status, 201)
	first.equal((<-replies).status, 403)
}

func TestAChangeThatIsNotYetHiddenIsLeftAlone(t *testing.T) {
	first, second := twoGateways(t)
	first.writeDirectly("f", "old")
	resume := first.pause("after begin", first.request("ann", "PUT f", strings.NewReader("new")))
	second.wantContent("bob", "f", "old")
	check(second.fileService.Recover(t.Context()))
	first.equal(resume().status, 204)
	second.wantContent("bob", "f", "new")
}

func TestAnotherGatewayRecoversWhatHasLostItsLock(t *testing.T) {
	failures := map[string]func(*world){"node": func(w *world) { w.cluster.Nodes[1].Kill() }, "leader": (*world).failOver}
	for _, c := range []struct{ line, point, objects string }{
		{"MOVE secret", "after begin", "secret"},
		{"MOVE secret", "after rename", "g"},
		{"COPY secret", "before rename", "secret"}, // which it goes on to try
		{"COPY secret", "after rename", "g secret"},
		{"DELETE secret", "after begin", "secret"},
		{"DELETE secret", "after remove", ""},
	} {
		for name, fail := range failures {
			t.Run(c.line+"/"+c.point+"/"+name, func(t *testing.T) {
				first, second := twoGateways(t)
				first.writeDirectly("secret", "hush")
				first.label("secret", `{"level":3}`)
				resume := first.pause(c.point, first.request("ann", c.line, nil, to("g")))
				fail(first)
				rpctest.Await(t, "the change is recovered", func() bool {
					for _, name := range []string{"g", "secret"} {
						first.equal(second.do("bob", "GET "+name, "").body == "hush", false)
					}
					return len(must(first.FileChanges(operator))) == 0
				})
				first.equal(resume().status/100 == 2, false)
				first.equal(second.listing("ann", ""), c.objects)
				first.equal(second.listing("bob", ""), "")
			})
		}
	}
}

func TestAReadThatLosesItsLockLooksAgain(t *testing.T) {
	for _, line := range []string{"GET f", "HEAD f"} {
		first, second := twoGateways(t)
		first.writeDirectly("f", "old")
		resume := first.pause("before stat", first.request("bob", line, nil))
		first.failOver()
		first.writeDirectly("secret", "hush")
		first.label("secret", `{"level":3}`)
		// The content is there now, and its label is not.
		finish := second.pause("after rename", second.request("ann", "MOVE secret", nil, to("f")))
		var finished sync.WaitGroup
		first.faults.set(func(point string) error {
			if point == "before lock" {
				finished.Go(func() { first.equal(finish().status, 204) })
			}
			return nil
		})
		first.equal(resume().status, 403)
		finished.Wait()
	}
}

var paying = rule("Permit", apply("and", beforeUse, above(sub, "credits", 0)), add("before", "use", sub, "credits", -1))

func TestAStartWhoseAnswerIsLostIsPaidOnce(t *testing.T) {
	for _, line := range []string{"GET f", "PUT f"} {
		w := openWorld(t, freshLocation(t), options{clustered: true}, paying, rule("Deny", apply("and", beforeUse, apply("not", above(sub, "credits", 0)))))
		w.writeDirectly("f", "x")
		w.patchAnn(`{"credits":1}`)
		var starts atomic.Int32
		w.faults.set(func(point string) error {
			if point == "after start" && starts.Add(1) == 1 {
				w.failOver()
				return filepdp.ErrLost
			}
			return nil
		})
		w.equal(w.do("ann", line, "y").status/100, 2)
		w.equal(starts.Load(), int32(2))
		w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "0")
		w.equal(w.lastSession().Reason, ucon.ReasonEnded)
		w.want(403, "ann", line, "y")
	}
}

func TestAChangeWhoseAnswerIsLostIsNotRepeated(t *testing.T) {
	w := openWorld(t, freshLocation(t), options{clustered: true}, paying)
	w.patchAnn(`{"credits":5}`)
	w.faults.set(func(point string) error {
		if point != "after begin" {
			return nil
		}
		w.failOver()
		return filepdp.ErrLost
	})
	w.want(503, "ann", "MKCOL d", "")
	w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "4")
	w.equal(w.afterRecovery("bob", "GET d").status, 404)
	w.wantNoIntents()
}

func TestAnUploadOutlastsTheLeaderIfItsSizeWasKnown(t *testing.T) {
	for size, status := range map[int64]int{3: 201, -1: 411} {
		w := openWorld(t, freshLocation(t), options{clustered: true})
		r := w.request("ann", "PUT f", io.MultiReader(strings.NewReader("new")))
		r.ContentLength = size
		resume := w.pause("after write", r)
		w.failOver()
		w.equal(resume().status, status)
	}
}

func TestBytesThatDoNotMatterAreReportedSeldom(t *testing.T) {
	w := openWorld(t, freshLocation(t), options{clustered: true})
	w.writeDirectly("f", large)
	var reports atomic.Int64
	w.faults.set(func(point string) error {
		if point == "before meter" {
			reports.Add(1)
		}
		return nil
	})
	begun := time.Now()
	w.wantContent("ann", "f", large)
	w.equal(reports.Load() <= 1+int64(time.Since(begun)/(100*time.Millisecond)), true)
	w.equal(w.lastSession().Bytes, int64(len(large)))
}
