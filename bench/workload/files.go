package workload

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
)

// The names of what [Workload.Write] puts in a folder.
const (
	// PolicyFolder has a file for each document.
	PolicyFolder = "policies"
	// XMLFile and JSONFile have one request on each line.
	XMLFile  = "requests.xml"
	JSONFile = "requests.json"

	tenancyFile = "tenancy.json"
)

// Write puts w into dir, in place of all that is there.
func (w *Workload) Write(dir string) error {
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(filepath.Join(dir, PolicyFolder), 0o755)); err != nil {
		return err
	}
	files := map[string][]byte{}
	for _, d := range w.Documents {
		files[filepath.Join(PolicyFolder, d.Name)] = d.Data
	}
	for _, r := range w.Requests {
		files[XMLFile] = append(append(files[XMLFile], r.XML()...), '\n')
		files[JSONFile] = append(append(files[JSONFile], r.JSON()...), '\n')
	}
	if w.Tenancy != nil {
		data, err := json.Marshal(w.Tenancy)
		if err != nil {
			return err
		}
		files[tenancyFile] = data
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// ReadTenancy reads the Tenancy of the workload that was written to dir.
func ReadTenancy(dir string) (*Tenancy, error) {
	data, err := os.ReadFile(filepath.Join(dir, tenancyFile))
	if err != nil {
		return nil, err
	}
	var t Tenancy
	return &t, json.Unmarshal(data, &t)
}
