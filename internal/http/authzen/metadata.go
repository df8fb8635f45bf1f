package authzen

import (
	"net/http"
	"strings"
)

// MetadataPath is where clients look for [ServeMetadata].
const MetadataPath = "/.well-known/authzen-configuration"

// ServeMetadata names the PDP as the client did, since that must refuse any other name.
func ServeMetadata(w http.ResponseWriter, r *http.Request) {
	if r.Host == "" {
		http.Error(w, "the request needs a Host header", http.StatusBadRequest)
		return
	}
	// Anyone may send the header, but can gain only addresses that are safer.
	base := "http://" + r.Host
	if r.TLS != nil || strings.EqualFold(r.Header.Get("X-Forwarded-Proto"), "https") {
		base = "https://" + r.Host
	}
	metadata := map[string]string{"policy_decision_point": base}
	for _, e := range endpoints {
		metadata[e.parameter] = base + e.path
	}
	w.Header().Set("Cache-Control", "private, max-age=3600")
	send(w, metadata)
}
