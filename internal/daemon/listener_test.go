package daemon

import (
	"strings"
	"testing"
)

func TestAddressInUseNamesTheFlag(t *testing.T) {
	first, err := Listener{Address: "127.0.0.1:0"}.listen()
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close()
	address := first.Addr().String()
	_, err = Listener{Address: address}.listen()
	if err == nil || !strings.Contains(err.Error(), address) || !strings.Contains(err.Error(), "--listen") {
		t.Errorf("a second listener on %s gives %v", address, err)
	}
}
