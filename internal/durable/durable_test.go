package durable

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestWriteFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "file")
	for _, step := range []struct {
		text, want string
		err        error
	}{
		{"first", "first", nil},
		{"half of the sec", "first", io.ErrUnexpectedEOF},
		{"third", "third", nil},
	} {
		err := WriteFile(path, func(w io.Writer) error {
			_, err := io.WriteString(w, step.text)
			return errors.Join(err, step.err)
		})
		got, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(folder)
		if !errors.Is(err, step.err) || string(got) != step.want || len(entries) != 1 {
			t.Errorf("after %q: error %v, content %q, files %v", step.text, err, got, entries)
		}
	}
}
