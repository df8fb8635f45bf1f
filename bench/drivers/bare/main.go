// Command bare is the net/http server that pdpd is compared with. It only
// reads each body, and writes a fixed response.
package main

import (
	"bytes"
	"flag"
	"io"
	"log"
	"net"
	"net/http"
)

func main() {
	size := flag.Int("size", 0, "`bytes` in each response")
	contentType := flag.String("type", "text/plain", "Content-Type of each response")
	flag.Parse()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	log.Print("listening on ", listener.Addr())
	response := bytes.Repeat([]byte("x"), *size)
	log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", *contentType)
		_, _ = w.Write(response)
	})))
}
