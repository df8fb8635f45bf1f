package server

import (
	"net/http"

	"github.com/trucon/trucon/xacml"
)

const (
	pdpPath     = "/pdp"
	pdpRelation = "http://docs.oasis-open.org/ns/xacml/relation/pdp"
)

// The entry point of the REST Profile, as a home document and as JSON Home.
const (
	homeXML = `<?xml version="1.0" encoding="UTF-8"?>
<resources xmlns="http://ietf.org/ns/home-documents" xmlns:atom="http://www.w3.org/2005/Atom">
  <resource rel="` + pdpRelation + `">
    <atom:link href="` + pdpPath + `"/>
  </resource>
</resources>
`
	homeJSON = `{
  "resources": {
    "` + pdpRelation + `": {
      "href": "` + pdpPath + `"
    }
  }
}
`
)

var homeTypes = offer{
	newMediaType("application/xml", xacml.XML),
	newMediaType("application/home+xml", xacml.XML),
	newMediaType("text/xml", xacml.XML),
	newMediaType("application/json-home", xacml.JSON),
	newMediaType("application/json", xacml.JSON),
}

func serveHome(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Vary", "Accept")
	as, acceptable := homeTypes.choose(r.Header["Accept"], xacml.XML)
	switch {
	case !acceptable:
		http.Error(w, "the entry point is available as "+homeTypes.String(), http.StatusNotAcceptable)
	case as.format == xacml.JSON:
		send(w, http.StatusOK, as, []byte(homeJSON))
	default:
		send(w, http.StatusOK, as, []byte(homeXML))
	}
}
