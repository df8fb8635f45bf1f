package node

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
)

// The ports lie below those that systems give to outgoing connections, so that
// none is taken while its node is down.
const firstPort, portCount = 20000, 12000

// given has the ports that were handed out. They look free until their nodes have started.
var given sync.Map

// Addresses returns count free addresses on 127.0.0.1.
func Addresses(count int) ([]string, error) {
	var addresses []string
	var last error
	for _, offset := range rand.Perm(portCount) {
		if _, taken := given.LoadOrStore(offset, true); taken {
			continue
		}
		listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", firstPort+offset))
		if err != nil {
			last = err
			continue
		}
		addresses = append(addresses, listener.Addr().String())
		listener.Close()
		if len(addresses) == count {
			return addresses, nil
		}
	}
	return nil, fmt.Errorf("fewer than %d free ports: %w", count, last)
}
