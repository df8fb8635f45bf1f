package server

import (
	"net/http"
	"strconv"
)

// Header values that all responses share. Nothing writes to them.
var (
	noSniff = []string{"nosniff"}
	noStore = []string{"no-store"}
)

// forbidReuse keeps clients from storing an answer, and from taking the text
// that it quotes from a request for HTML.
func forbidReuse(h http.Header) {
	h["Cache-Control"] = noStore
	h["X-Content-Type-Options"] = noSniff
}

func send(w http.ResponseWriter, code int, as *mediaType, body []byte) {
	h := w.Header()
	h["Content-Type"] = as.header
	h["Content-Length"] = []string{strconv.Itoa(len(body))}
	w.WriteHeader(code)
	_, _ = w.Write(body) // an error means that the client has gone
}
