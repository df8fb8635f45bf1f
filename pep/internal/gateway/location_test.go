//go:build !integration

package gateway_test

import "testing"

func freshLocation(t *testing.T) string { return t.TempDir() }
