// Command barefiles serves a folder of HDFS with the gateway's HDFS client, and
// with no access control. A path that ends with a slash is listed.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"io"
	"io/fs"
	"log"
	"mime"
	"net"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/colinmarc/hdfs/v2"
)

const bufferSize = 256 << 10

type folder struct {
	*hdfs.Client
	root string
}

func main() {
	location := flag.String("files", "", "hdfs://HOST:PORT/PATH")
	user := flag.String("user", "", "the HDFS user")
	flag.Parse()
	address, err := url.Parse(*location)
	if err != nil {
		log.Fatal(err)
	}
	client, err := hdfs.NewClient(hdfs.ClientOptions{Addresses: []string{address.Host}, User: *user})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	log.Print("listening on ", listener.Addr())
	log.Fatal(http.Serve(listener, http.StripPrefix("/files", folder{client, address.Path})))
}

func (f folder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var err error
	switch name := f.root + path.Clean("/"+r.URL.Path); {
	case r.Method == http.MethodPut:
		err = f.upload(name, r.Body)
	case strings.HasSuffix(r.URL.Path, "/"):
		err = f.list(w, name)
	default:
		err = f.download(w, name)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

func (f folder) download(w http.ResponseWriter, name string) error {
	file, err := f.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	w.Header().Set("Content-Length", strconv.FormatInt(file.Stat().Size(), 10))
	_, err = io.CopyBuffer(struct{ io.Writer }{w}, file, make([]byte, bufferSize))
	return err
}

// upload syncs each block, as the gateway does, so that both give the same durability.
func (f folder) upload(name string, content io.Reader) error {
	defaults, err := f.ServerDefaults()
	if err != nil {
		return err
	}
	if err := f.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, err := f.Create(name)
	if err != nil {
		return err
	}
	err = copyBlocks(file, content, defaults.BlockSize)
	return errors.Join(err, closeReplicated(file))
}

func copyBlocks(file *hdfs.FileWriter, content io.Reader, blockSize int64) error {
	buffer := make([]byte, bufferSize)
	for {
		n, err := io.CopyBuffer(file, io.LimitReader(content, blockSize), buffer)
		if err != nil {
			return err
		}
		if err := file.Sync(); err != nil {
			return err
		}
		if n < blockSize {
			return nil
		}
	}
}

// closeReplicated closes file, and tries again for as long as its last block is being replicated.
func closeReplicated(file *hdfs.FileWriter) error {
	for {
		if err := file.Close(); !hdfs.IsErrReplicating(err) {
			return err
		}
		time.Sleep(time.Millisecond)
	}
}

func (f folder) list(w io.Writer, name string) error {
	type entry struct {
		Name     string    `json:"name"`
		Type     string    `json:"type"`
		Size     int64     `json:"size"`
		Modified time.Time `json:"modified"`
	}
	found, err := f.ReadDir(name)
	if err != nil {
		return err
	}
	entries := make([]entry, len(found))
	for i, info := range found {
		entries[i] = entry{info.Name(), mime.TypeByExtension(path.Ext(info.Name())), info.Size(), info.ModTime().UTC()}
	}
	return json.NewEncoder(w).Encode(map[string]any{"entries": entries})
}
