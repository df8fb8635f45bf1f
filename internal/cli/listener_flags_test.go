package cli

import (
	"strings"
	"testing"
)

func TestAddressInUseNamesTheWayOut(t *testing.T) {
	first, err := (&listenerFlags{listen: "127.0.0.1:0"}).openListener()
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close()
	address := first.Addr().String()
	_, err = (&listenerFlags{listen: address}).openListener()
	if err == nil || !strings.Contains(err.Error(), address) || !strings.Contains(err.Error(), "--listen") {
		t.Errorf("a second listener on %s gives %v", address, err)
	}
}
