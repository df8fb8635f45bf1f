package webdav_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

const lockInfo = `<lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype><owner><href>Ann's desk</href></owner></lockinfo>`

// summary returns a multistatus as lines of a path, a status, and properties.
func summary(body string) string {
	var m struct {
		Responses []struct {
			Href      string `xml:"href"`
			Propstats []struct {
				Status string `xml:"status"`
				Prop   struct {
					All []struct {
						XMLName xml.Name
						Content string `xml:",innerxml"`
					} `xml:",any"`
				} `xml:"prop"`
			} `xml:"propstat"`
		} `xml:"DAV: response"`
	}
	check(xml.Unmarshal([]byte(body), &m))
	var lines []string
	for _, r := range m.Responses {
		for _, p := range r.Propstats {
			line := r.Href + " " + strings.Fields(p.Status)[1]
			for _, property := range p.Prop.All {
				line += fmt.Sprintf(" %s=%s", property.XMLName.Local, property.Content)
			}
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

func TestProperties(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("d/a & b", "xyz")
	w.writeDirectly("d/secret", "x")
	w.label("d/secret", `{"level":2}`)
	const query = `<propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><colour xmlns="urn:x"/></prop></propfind>`
	w.equal(summary(w.want(207, "bob", "PROPFIND d", query, "Depth: 1").body), `/files/acme/d/ 200 resourcetype=<D:collection/>
/files/acme/d/ 404 getcontentlength= colour=
/files/acme/d/a%20&%20b 200 resourcetype= getcontentlength=3
/files/acme/d/a%20&%20b 404 colour=`)
	w.equal(summary(w.want(207, "bob", "PROPFIND d", `<propfind xmlns="DAV:"><propname/></propfind>`, "Depth: 0").body),
		"/files/acme/d/ 200 resourcetype= displayname= getlastmodified= supportedlock= lockdiscovery=")
	w.want(403, "bob", "PROPFIND d/secret", "", "Depth: 0")

	const patch = `<propertyupdate xmlns="DAV:"><set><prop><Win32FileAttributes xmlns="urn:schemas-microsoft-com:">20</Win32FileAttributes>%s</prop></set></propertyupdate>`
	w.equal(summary(w.want(207, "ann", "PROPPATCH d/secret", fmt.Sprintf(patch, "")).body), "/files/acme/d/secret 200 Win32FileAttributes=")
	w.equal(summary(w.want(207, "ann", "PROPPATCH d/secret", fmt.Sprintf(patch, "<level>0</level>")).body),
		"/files/acme/d/secret 424 Win32FileAttributes=\n/files/acme/d/secret 403 level=")
	w.want(403, "bob", "PROPPATCH d/secret", fmt.Sprintf(patch, ""))
}

func TestLocks(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("d/other", "x")
	token := w.want(201, "ann", "LOCK d/f", lockInfo).header.Get("Lock-Token")
	shown := "If: <" + w.server.URL + "/files/acme/d/f> (" + token + ")"
	w.wantContent("bob", "d/f", "")
	for _, who := range []string{"ann", "bob"} {
		for _, line := range []string{"PUT d/f", "DELETE d/f", "DELETE d", "MOVE d"} {
			w.want(423, who, line, "", to("e"))
		}
		w.want(423, who, "COPY d/other", "", to("d/f"))
		w.want(423, who, "LOCK d/f", lockInfo)
		w.equal(strings.Contains(w.want(207, who, "PROPFIND d", "").body, strings.Trim(token, "<>")), who == "ann")
	}
	w.want(412, "bob", "PUT d/f", "x", shown)
	w.want(409, "bob", "UNLOCK d/f", "", "Lock-Token: "+token)
	w.want(412, "ann", "PUT d/f", "x", shown+strings.Repeat("(<a>", 16_000))
	w.want(204, "ann", "PUT d/f", "x", shown)
	w.equal(strings.Contains(w.want(200, "ann", "LOCK d/f", "", shown, "Timeout: Second-600").body, "Second-600"), true)

	w.label("d/f", `{"level":3}`)
	w.want(403, "bob", "LOCK d/f", lockInfo)
	w.want(403, "bob", "DELETE d", "")
	w.want(204, "ann", "UNLOCK d/f", "", "Lock-Token: "+token)
	w.want(412, "ann", "PUT d/f", "x", shown)

	token = w.want(200, "ann", "LOCK d/f", lockInfo).header.Get("Lock-Token")
	w.want(204, "ann", "DELETE d/f", "", "If: ("+token+")")
	w.want(201, "bob", "PUT d/f", "x")
	w.want(409, "ann", "LOCK e/f", lockInfo)
	w.want(201, "bob", "MOVE d", "", to("e"))
}
