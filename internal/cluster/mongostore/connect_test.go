package mongostore

import (
	"strings"
	"testing"
	"time"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got the error %v, want one with %q", err, want)
	}
}

func TestBadURLShowsNoPassword(t *testing.T) {
	for _, url := range []string{
		"127.0.0.1",
		"https://ann:zzsecret@127.0.0.1",
		"mongodb://ann:zzsecret",
		"mongodb://ann:%zzsecret@127.0.0.1",
		"mongodb://ann:a/zzsecret@127.0.0.1",
		"mongodb://ann:a@zzsecret@127.0.0.1",
		"mongodb://ann:zzsecret@127.0.0.1/?maxPoolSize=x",
		"mongodb://127.0.0.1/?tlsCertificateKeyFilePassword=%zzsecret",
	} {
		_, err := Open(t.Context(), url, time.Second)
		expectError(t, err, "URL is not valid")
		if strings.Contains(err.Error(), "zz") {
			t.Errorf("%s: the password is in %q", url, err)
		}
	}
}
