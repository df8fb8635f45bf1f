package gateway

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/trucon/trucon/pep/internal/files"
	"github.com/trucon/trucon/pep/internal/names"
)

func (c *call) get() error {
	var a *answer
	view, err := c.Vault.Look(c.r.Context(), c.caller, c.path, files.Want{
		Children: c.r.Method == http.MethodGet,
		Content: func(e names.Entry) bool {
			a = negotiate(c.r, e)
			return a.hasContent() && c.r.Method == http.MethodGet
		},
	})
	switch {
	case err != nil:
		return err
	case view.IsDir:
		return c.sendListing(view)
	case view.Download == nil:
		a.begin(c.w)
		return nil
	}
	defer view.Download.Close()
	if err = view.Download.Send(&download{answer: a, w: c.w}, a.offset, a.length); err == nil && !c.w.begun {
		a.begin(c.w)
	}
	if err != nil && c.w.begun {
		c.fail(err) // before Close, which waits for the PDP's disk
	}
	return err
}

type listed struct {
	Name     string    `json:"name"`
	Folder   bool      `json:"folder,omitempty"`
	Type     string    `json:"type"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified"`
}

func (c *call) sendListing(folder files.View) error {
	entries := make([]listed, len(folder.Children))
	for i := range entries {
		e := &folder.Children[i]
		entries[i] = listed{e.Path.Name(), e.IsDir, e.Type(), e.Size, e.ModTime.UTC()}
	}
	c.w.Header().Set("Content-Type", "application/json")
	c.w.WriteHeader(http.StatusOK)
	if c.r.Method == http.MethodHead {
		return nil
	}
	return json.NewEncoder(c.w).Encode(struct {
		Path    names.Path `json:"path"`
		Entries []listed   `json:"entries"`
	}{folder.Path, entries})
}
