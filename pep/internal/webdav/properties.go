package webdav

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
)

// maxProperties bounds the properties that a request names, each of which is answered for every entry.
const maxProperties = 64

// A propList is the names in prop elements.
type propList struct {
	Elements []struct{ XMLName xml.Name } `xml:",any"`
}

func (l propList) names() (list []xml.Name, err error) {
	size := 0
	for _, element := range l.Elements {
		list = append(list, element.XMLName)
		size += len(element.XMLName.Space) + len(element.XMLName.Local)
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
func (c *call) property(e *files.Entry, name xml.Name, locks map[files.Path]lock) (content string, exists bool) {
	if name.Space != dav {
		return "", false
	}
	local := name.Local
	switch {
	case local == "displayname":
		return escape(e.Path.Name()), true
	case local == "getlastmodified":
		return e.ModTime.UTC().Format(http.TimeFormat), true
	case local == "resourcetype" && e.IsDir:
		return "<D:collection/>", true
	case local == "lockdiscovery" && locks[e.Path].token != "":
		return locks[e.Path].activeLock(c.holder()), true
	case local == "resourcetype", local == "lockdiscovery", local == "supportedlock" && e.IsDir:
		return "", true
	case e.IsDir: // the rest are for files only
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

func href(e *files.Entry) string {
	if e.IsDir {
		return escapePath(e.Path) + "/"
	}
	return escapePath(e.Path)
}

func (c *call) findProperties() error {
	var query struct {
		Prop      propList  `xml:"DAV: prop"`
		NamesOnly *struct{} `xml:"DAV: propname"`
	}
	if _, err := c.readXML("propfind", &query); err != nil {
		return err
	}
	wanted, err := query.Prop.names()
	if err != nil {
		return err
	}
	depth, err := c.headerOneOf("Depth", "1", "0", "infinity")
	if err != nil {
		return err
	}
	result, err := c.Files.Get(c.r.Context(), c.caller, c.path, files.GetOptions{Children: depth == "1"})
	if err != nil {
		return err
	}
	if depth == "infinity" && result.IsDir { // §9.1
		out := c.beginXML(http.StatusForbidden)
		fmt.Fprint(out, `<D:error xmlns:D="DAV:"><D:propfind-finite-depth/></D:error>`)
		return out.Flush()
	}
	return c.sendProperties(slices.Insert(result.Children, 0, result.Entry), wanted, query.NamesOnly != nil)
}

// sendProperties sends the wanted properties of each entry, or all if none is named.
func (c *call) sendProperties(entries []files.Entry, wanted []xml.Name, namesOnly bool) error {
	named := len(wanted) > 0
	if !named {
		wanted = liveProperties()
	}
	m, locks := c.beginMultistatus(), c.locks.snapshot(c.path.Root())
	found, missing := &propstat{status: http.StatusOK}, &propstat{status: http.StatusNotFound}
	for i := range entries {
		if c.w.broken {
			break
		}
		for _, name := range wanted {
			content, exists := c.property(&entries[i], name, locks)
			switch {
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

// windowsNamespace is the namespace of the times and flags that Explorer sets after an upload.
// It takes a refusal for a failure of the upload, so they are accepted and dropped.
const windowsNamespace = "urn:schemas-microsoft-com:"

// patchProperties stores nothing: attributes are for admins and policies to set.
func (c *call) patchProperties() error {
	var update struct {
		Set    propList `xml:"DAV: set>prop"`
		Remove propList `xml:"DAV: remove>prop"`
	}
	if _, err := c.readXML("propertyupdate", &update); err != nil {
		return err
	}
	patched, err := propList{slices.Concat(update.Set.Elements, update.Remove.Elements)}.names()
	if err != nil {
		return err
	}
	if len(patched) == 0 {
		return problem.New(http.StatusBadRequest, "the body names no property")
	}
	e, err := c.Files.MayWrite(c.r.Context(), c.caller, c.path)
	switch {
	case err != nil:
	case !e.Exists:
		err = files.ErrMissing
	case e.IsDir: // the locks below it do not count
		err = c.precondition()(e)
	default:
		err = c.precondition(c.path)(e)
	}
	if err != nil {
		return err
	}
	accepted, refused := &propstat{status: http.StatusOK}, &propstat{status: http.StatusForbidden}
	for _, name := range patched {
		if name.Space == windowsNamespace {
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
