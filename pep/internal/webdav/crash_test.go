package webdav_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// crashAt fails every call to the PDP and to storage from a point on.
func (w *world) crashAt(point string) {
	crashed := false
	w.faults.set(func(at string) error {
		crashed = crashed || at == point
		if crashed {
			return errors.New("the process is gone")
		}
		return nil
	})
}

// restart also moves the clock on, so that the leases have run out.
func (w *world) restart() {
	w.stop()
	w.clockAhead.Add(int64(time.Hour))
	w.start()
}

func (w *world) wantNoIntents() {
	w.t.Helper()
	w.equal(len(must(w.FileChanges(operator))), 0)
}

func TestACrashAtEachStep(t *testing.T) {
	points := []string{"before begin", "after begin", "before rename", "after rename", "before finish", "after finish"}
	const before = `d d/new d/secret: "bob" 3 null`
	for name, c := range map[string]struct{ line, to, path, content, after string }{
		"upload":         {"PUT d/stamped", "", "d/stamped", "upload", `d d/new d/secret d/stamped: "ann" 6 3`},
		"overwrite":      {"PUT d/secret", "", "d/secret", "upload", `d d/new d/secret: "ann" 6 3`},
		"move":           {"MOVE d/secret", "d/moved", "d/moved", "hush", `d d/moved d/new: "ann" 4 3`},
		"move over":      {"MOVE d/secret", "d/new", "d/new", "hush", `d d/new: "bob" 4 3`},
		"copy over":      {"COPY d/secret", "d/new", "d/new", "hush", `d d/new d/secret: "bob" 4 3`},
		"move of folder": {"MOVE d", "e", "e/secret", "hush", `e e/new e/secret: "ann" 4 3`},
	} {
		for i, point := range points {
			t.Run(name+"/"+point, func(t *testing.T) {
				w := newWorld(t, rule("Permit", apply("and", beforeUse, doing("write"), is(res, "name", "stamped")), add("before", "use", res, "level", 3)))
				w.want(201, "ann", "MKCOL d", "")
				w.want(201, "ann", "PUT d/secret", "hush")
				w.want(201, "bob", "PUT d/new", "old")
				w.label("d/secret", `{"level":3}`)
				w.crashAt(point)
				w.want(503, "ann", c.line, "upload", to(c.to))
				w.restart()

				// This comes before any recovery has been asked for.
				w.equal(w.do("bob", "GET "+c.path, "").body == c.content, false)
				check(w.fileService.Recover(t.Context()))
				w.wantNoIntents()
				if i < slices.Index(points, "after rename") {
					w.equal(w.objects()+": "+w.attributesOf(ucon.Object, "d/new", "owner size level"), before)
					w.wantContent("ann", "d/secret", "hush")
					w.wantContent("bob", "d/new", "old")
				} else {
					w.equal(w.objects()+": "+w.attributesOf(ucon.Object, c.path, "owner size level"), c.after)
					w.wantContent("ann", c.path, c.content)
				}
			})
		}
	}
}

func TestACrashInADelete(t *testing.T) {
	for point, left := range map[string]string{"before remove": "d d/a d/b", "after remove": "d d/a", "before finish": ""} {
		w := newWorld(t)
		for _, name := range []string{"d/a", "d/b"} {
			w.writeDirectly(name, "hush")
			w.label(name, `{"level":3}`)
		}
		w.crashAt(point)
		w.want(503, "ann", "DELETE d", "")
		w.restart()
		w.equal(w.do("bob", "GET d/a", "").body == "hush", false)
		w.equal(w.objects(), left)
		w.wantNoIntents()
	}
}

func TestARenameThatTimesOut(t *testing.T) {
	for late, path := range map[bool]string{true: "g", false: "f"} {
		w := newWorld(t)
		w.writeDirectly("f", "hush")
		w.writeDirectly("other", "x")
		w.label("f", `{"level":3}`)
		w.faults.set(func(point string) error { return map[string]error{"before rename": storage.ErrUnavailable}[point] })
		w.want(503, "ann", "MOVE f", "", to("g"))
		w.wantContent("bob", "other", "x")
		if late {
			check(w.store.Rename(t.Context(), "acme/f", "acme/g", false))
		} else {
			w.want(503, "bob", "GET g", "") // the first look, after which storage may still rename it
		}
		w.want(403, "bob", "GET "+path, "")
		w.equal(w.objects(), path+" other")
		w.wantNoIntents()
	}
}
