package webdav_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestLabelsFollow(t *testing.T) {
	for method, owner := range map[string]string{"MOVE": `"bob"`, "COPY": `"ann"`} {
		t.Run(method, func(t *testing.T) {
			w := newWorld(t)
			w.writeDirectly("d/e/found", "secret")
			w.label("d/e/found", `{"level":3}`)
			w.want(201, "bob", "PUT d/f", "bob's")
			w.label("d/f", `{"level":2}`)
			w.want(201, "ann", method+" d", "", to("c"))
			w.wantContent("ann", "c/e/found", "secret")
			w.want(403, "bob", "GET c/e/found", "")
			w.equal(w.attributesOf(ucon.Object, "c/f", "level path owner"), `2 "/c/f" `+owner)
			w.equal(strings.Contains(w.objects(), "d/f"), method == "COPY")

			w.want(201, "ann", "PUT g", "old")
			w.label("g", `{"project":"x","level":3}`)
			w.want(412, "ann", method+" c/f", "", to("g"), "Overwrite: F")
			w.want(409, "ann", method+" c/f", "", to("g"))
			w.wantContent("ann", "g", "old")
			w.label("g", `{"level":null}`)
			w.want(204, "ann", method+" c/f", "", to("g"))
			w.want(204, "ann", "PUT g", "new")
			w.equal(w.attributesOf(ucon.Object, "g", "level project size owner"), `2 "x" 3 "ann"`)

			// A folder takes a folder's place.
			w.writeDirectly("plain/e/found", "plain")
			w.writeDirectly("c/gone", "x")
			w.label("c/gone", `{"level":1}`)
			w.want(204, "ann", method+" plain", "", to("c"))
			w.wantContent("ann", "c/e/found", "plain")
			w.equal(w.listing("ann", "c")+w.attributesOf(ucon.Object, "c/e/found", "level")+w.attributesOf(ucon.Object, "c/gone", "level"), "e3none")
		})
	}
}

func TestAMoveNeedsThreeRights(t *testing.T) {
	for _, c := range []struct {
		action, path string
		copy         int
	}{{"read", "/f", 403}, {"delete", "/f", 201}, {"write", "/g", 403}} {
		w := newWorld(t, rule("Deny", apply("and", doing(c.action), is(res, "path", c.path))))
		w.writeDirectly("f", "x")
		w.want(403, "ann", "MOVE f", "", to("g"))
		w.equal(w.objects(), "")
		w.want(c.copy, "ann", "COPY f", "", to("g"))
	}
}

func TestAFolderIsAuthorisedWhole(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"d/a", "d/e/merger", "d/z", "plain/a"} {
		w.writeDirectly(name, "x")
	}
	w.label("d/e/merger", `{"level":3}`)
	for _, c := range [][2]string{{"DELETE d", ""}, {"MOVE d", "c"}, {"COPY d", "c"}, {"MOVE plain", "d"}, {"COPY plain/a", "d"}} {
		w.equal(strings.Contains(w.want(403, "bob", c[0], "", to(c[1])).body, "merger"), false)
	}
	w.equal(w.listing("bob", "")+","+w.listing("bob", "d")+","+w.listing("bob", "d/e"), "d plain,a e z,")
	w.equal(w.objects(), "d/e/merger")
	w.want(201, "bob", "COPY d", "", to("c"), "Depth: 0")
	w.equal(w.listing("ann", "c"), "")
}

func TestListingsAreFiltered(t *testing.T) {
	for want, hidden := range map[string]string{
		"a.txt b.pdf big": doing("list"),
		"a.txt big sub":   is(res, "type", "application/pdf"),
		"a.txt b.pdf sub": above(res, "size", 1),
		"b.pdf big sub":   is(res, "urn:oasis:names:tc:xacml:1.0:resource:resource-id", "/files/acme/a.txt"),
		"a.txt big":       is(res, "owner", "ann"),
	} {
		w := newWorld(t)
		w.writeDirectly("a.txt", "x")
		w.writeDirectly("big", "xx")
		w.want(201, "ann", "PUT b.pdf", "x")
		w.want(201, "ann", "MKCOL sub", "")
		w.upload("acme", policy("more", rule("Deny", apply("and", apply("not", is(res, "path", "/")), hidden))))
		w.equal(w.listing("bob", ""), want)
	}
}

func TestObligationsOfChanges(t *testing.T) {
	w := newWorld(t, priced(literal("boolean", true))...)
	for _, name := range []string{"d/a", "d/b"} {
		w.writeDirectly(name, "x")
	}
	for _, c := range []struct {
		line, to      string
		price, status int
	}{{"MKCOL m", "", 1, 201}, {"PUT f", "", 1, 201}, {"COPY f", "g", 2, 201}, {"MOVE d", "e", 9, 201}, {"COPY e", "d", 6, 201}, {"DELETE e", "", 3, 204}} {
		objects := w.objects()
		w.patchAnn(fmt.Sprintf(`{"credits":%d}`, c.price-1))
		w.want(403, "ann", c.line, "", to(c.to))
		w.equal(w.attributesOf(ucon.Subject, "ann", "credits")+w.objects(), fmt.Sprint(c.price-1)+objects)
		w.patchAnn(fmt.Sprintf(`{"credits":%d}`, c.price))
		w.want(c.status, "ann", c.line, "", to(c.to))
		w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "0")
	}
	w.patchAnn(`{"credits":1}`)
	w.equal(w.listing("ann", ""), "d f g m")
	w.want(207, "ann", "PROPFIND f", "")
	w.equal(w.attributesOf(ucon.Subject, "ann", "credits"), "1")
}

func TestDutiesAndForeignObligations(t *testing.T) {
	w := newWorld(t, rule("Permit", is(res, "name", "stamped"), obligation("urn:example:watermark")))
	w.writeDirectly("stamped", "x")
	w.writeDirectly("terms", "x")
	w.example("preB0", "terms")
	for _, method := range []string{"GET", "PUT", "DELETE", "PROPFIND"} {
		w.equal(strings.Contains(w.want(403, "ann", method+" stamped", "").body, `"reason":"unfulfilled-obligation"`), true)
		w.equal(strings.Contains(w.want(403, "ann", method+" terms", "").body, `"name":"accept-terms"`), true)
	}
	w.equal(w.listing("ann", ""), "")
	check(w.ReportDuty(admin, "acme", "ann", "accept-terms"))
	w.equal(w.listing("ann", ""), "terms")
	w.want(204, "ann", "DELETE terms", "")
}

func TestPoliciesLabelNewFiles(t *testing.T) {
	w := newWorld(t, rule("Permit", apply("and", beforeUse, doing("write")), add("before", "use", res, "level", 2)))
	w.want(201, "ann", "MKCOL d", "")
	w.want(201, "ann", "PUT f", "x")
	w.equal(w.attributesOf(ucon.Object, "d", "level")+w.attributesOf(ucon.Object, "f", "level"), "22")
}

func TestNoMomentWithoutLabels(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("0/f", "secret")
	w.label("0/f", `{"level":3}`)
	const moves = 20
	var racers sync.WaitGroup
	racers.Go(func() {
		for i := range moves {
			w.equal(w.send(w.request("ann", fmt.Sprint("MOVE ", i%2), nil, to(fmt.Sprint(1-i%2)))).status, 201)
		}
	})
	for _, line := range []string{"GET 0/f", "GET 1/f", "GET 1/"} {
		racers.Go(func() {
			for range 5 * moves {
				if got := w.send(w.request("bob", line, nil)); got.body == "secret" || strings.Contains(got.body, `"f"`) {
					t.Errorf("%s gave %s", line, got.body)
				}
			}
		})
	}
	racers.Wait()
	w.equal(w.objects(), "0 0/f")
}

func TestRacingUploads(t *testing.T) {
	w := newWorld(t)
	for name, header := range map[string]string{"free": "Accept: */*", "once": "If-None-Match: *"} {
		statuses := make([]int, 8)
		var racers sync.WaitGroup
		for i := range statuses {
			racers.Go(func() {
				statuses[i] = w.send(w.request("ann", "PUT "+name, strings.NewReader(strings.Repeat("x", i)), header)).status
			})
		}
		racers.Wait()
		counts := map[int]int{}
		for _, status := range statuses {
			counts[status]++
		}
		w.equal(fmt.Sprint(counts), map[string]string{"free": "map[201:1 204:7]", "once": "map[201:1 412:7]"}[name])
		size := w.attributesOf(ucon.Object, name, "size")
		w.equal(fmt.Sprint(len(w.want(200, "ann", "GET "+name, "").body)), size)
	}
}

func TestAnOverwriteKeepsTheOwner(t *testing.T) {
	for _, method := range []string{"COPY", "MOVE"} {
		w := newWorld(t)
		w.want(201, "ann", "PUT f", "ann's")
		w.want(201, "bob", "PUT g", "bob's")
		before := w.attributesOf(ucon.Object, "f", "owner created")
		w.want(204, "bob", method+" g", "", to("f"))
		w.equal(w.attributesOf(ucon.Object, "f", "owner created"), before)
	}
}

func TestNothingMovesTooDeepToBeSeen(t *testing.T) {
	w := newWorld(t)
	deep := strings.Repeat("d/", 249)
	w.writeDirectly(deep+"last/found", "x")
	w.writeDirectly("s/secret", "hush")
	w.want(400, "ann", "MOVE s", "", to(deep+"s"))
	w.want(201, "ann", "MOVE s/secret", "", to(deep+"secret"))
	w.want(409, "ann", "MOVE "+deep+"last", "", to("up"))
}
