//go:build !integration

package webdav_test

import "testing"

func freshLocation(t *testing.T) string { return t.TempDir() }
