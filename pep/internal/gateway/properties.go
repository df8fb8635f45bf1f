package gateway

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/names"
)

// maxProperties bounds those that a request names, each of which is answered for every entry.
const maxProperties = 64

// A propList is the names in prop elements.
type propList struct {
	Elements []struct{ XMLName xml.Name } `xml:",any"`
}

func (l propList) names() (list []xml.Name, err error) {
	size := 0
	for _, element := range l.Elements {
		list, size = append(list, element.XMLName), size+len(element.XMLName.Space)+len(element.XMLName.Local)
	}
	if len(list) > maxProperties || size > maxProperties*128 {
		return nil, problem.New(http.StatusBadRequest, fmt.Sprintf("a request may name at most %d properties, in %d bytes", maxProperties, maxProperties*128))
	}
	return list, nil
}

func liveProperties() (list []xml.Name) {
	for _, name := range []string{"resourcetype", "displayname", "getlastmodified", "getcontentlength", "getcontenttype", "getetag", "supportedlock", "lockdiscovery"} {
		list = append(list, xml.Name{Space: dav, Local: name})
	}
	return list
}

// property returns the content of a property's element (§15).
func (c *call) property(e *names.Entry, name xml.Name, locks map[names.Path]lock) (content string, exists bool) {
	switch local := name.Local; {
	case name.Space != dav:
	case local == "displayname":
		return escape(e.Path.Name()), true
	case local == "getlastmodified":
		return e.ModTime.UTC().Format(http.TimeFormat), true
	case local == "resourcetype" && e.IsDir:
		return "<D:collection/>", true
	case local == "lockdiscovery" && locks[e.Path].token != "":
		return locks[e.Path].shownTo(c.holder()), true
	case local == "resourcetype", local == "lockdiscovery", local == "supportedlock" && e.IsDir:
		return "", true
	case e.IsDir:
	case local == "supportedlock":
		return "<D:lockentry>" + exclusiveWrite + "</D:lockentry>", true
	case local == "getcontentlength":
		return strconv.FormatInt(e.Size, 10), true
	case local == "getcontenttype":
		return e.Type(), true
	case local == "getetag":
		return etag(*e), true
	}
	return "", false
}

func href(e *names.Entry) string {
	if e.IsDir {
		return e.Path.Escaped() + "/"
	}
	return e.Path.Escaped()
}

func (c *call) findProperties() error {
	var query struct {
		Prop      propList  `xml:"DAV: prop"`
		NamesOnly *struct{} `xml:"DAV: propname"`
	}
	_, bodyErr := c.readXML("propfind", &query)
	wanted, namesErr := query.Prop.names()
	depth, depthErr := c.header("Depth", "1", "0", "infinity")
	if err := cmp.Or(bodyErr, namesErr, depthErr); err != nil {
		return err
	}
	view, err := c.Vault.Look(c.r.Context(), c.caller, c.path, files.Want{Children: depth == "1"})
	if err != nil {
		return err
	}
	if depth == "infinity" && view.IsDir { // §9.1
		out := c.beginXML(http.StatusForbidden)
		fmt.Fprint(out, `<D:error xmlns:D="DAV:"><D:propfind-finite-depth/></D:error>`)
		return out.Flush()
	}
	return c.sendProperties(slices.Insert(view.Children, 0, view.Entry), wanted, query.NamesOnly != nil)
}

// sendProperties sends all that there are if none is wanted by name.
func (c *call) sendProperties(entries []names.Entry, wanted []xml.Name, namesOnly bool) error {
	named := len(wanted) > 0
	if !named {
		wanted = liveProperties()
	}
	m, locks := c.beginMultistatus(), c.locks.snapshot(c.path.Root())
	found, missing := &propstat{status: http.StatusOK}, &propstat{status: http.StatusNotFound}
	for i := 0; i < len(entries) && !c.w.broken; i++ {
		for _, name := range wanted {
			switch content, exists := c.property(&entries[i], name, locks); {
			case exists && namesOnly:
				found.add(name, "")
			case exists:
				found.add(name, content)
			case named:
				missing.add(name, "")
			}
		}
		m.respond(href(&entries[i]), found, missing)
	}
	return m.end()
}

// windows is the namespace of the times and flags that Explorer sets after an upload.
// It takes a refusal for a failure of the upload, so they are accepted and dropped.
const windows = "urn:schemas-microsoft-com:"

// patchProperties stores nothing: attributes are for admins and policies to set.
func (c *call) patchProperties() error {
	var update struct {
		Set    propList `xml:"DAV: set>prop"`
		Remove propList `xml:"DAV: remove>prop"`
	}
	_, bodyErr := c.readXML("propertyupdate", &update)
	patched, err := propList{slices.Concat(update.Set.Elements, update.Remove.Elements)}.names()
	if err == nil && len(patched) == 0 {
		err = problem.New(http.StatusBadRequest, "the body names no property")
	}
	if err := cmp.Or(bodyErr, err); err != nil {
		return err
	}
	e, err := c.Vault.MayWrite(c.r.Context(), c.caller, c.path)
	switch {
	case err != nil:
	case !e.Exists:
		err = files.ErrMissing
	case e.IsDir: // the locks below it do not count
		err = c.guard()(e)
	default:
		err = c.guard(c.path)(e)
	}
	if err != nil {
		return err
	}
	accepted, refused := &propstat{status: http.StatusOK}, &propstat{status: http.StatusForbidden}
	for _, name := range patched {
		if name.Space == windows {
			accepted.add(name, "")
		} else {
			refused.add(name, "")
			accepted.status = http.StatusFailedDependency // all or nothing (§9.2)
		}
	}
	m := c.beginMultistatus()
	m.respond(href(&e), accepted, refused)
	return m.end()
}
