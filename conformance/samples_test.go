package conformance

import (
	"bytes"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func TestJSONProfileSamples(t *testing.T) {
	samples := os.DirFS(testenv.Shared(t, "suites/json-profile/Requests"))
	files, err := fs.Glob(samples, "*/*.json")
	if err != nil || len(files) != 27 {
		t.Fatalf("got %d samples, %v; want 27", len(files), err)
	}
	engine := standardEngine(t)
	for _, file := range files {
		data, err := fs.ReadFile(samples, file)
		if err != nil {
			t.Fatal(err)
		}
		valid := strings.HasPrefix(file, "valid/")
		if _, err := engine.ParseRequest(data, xacml.JSON, ""); (err == nil) != valid {
			t.Errorf("%s: got the error %v, want valid = %t", file, err, valid)
		}
		if file != "invalid/spec-8.1-request-example-orig.json" {
			continue
		}
		// It also has an object in place of an array, which version 1.0 of the profile allows.
		mended := bytes.ReplaceAll(data, []byte(`" AttributeId"`), []byte(`"AttributeId"`))
		if _, err := engine.ParseRequest(mended, xacml.JSON, ""); err != nil {
			t.Errorf("%s without its misspelt key: %v", file, err)
		}
	}
}
