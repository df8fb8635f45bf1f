//go:build unix

// Testbed starts and stops the real services that the integration tests use.
// Each node is a process of its own, and listens on 127.0.0.1 only.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/testbed/hadoop"
	"github.com/trucon/trucon/testbed/node"
)

const usage = `usage: testbed [flags] COMMAND

  up            set up the services that are missing, then heal
  heal          start what is dead, thaw what is frozen, wait until all serve, and write DIR/env
  down          stop the nodes and remove their data; their logs stay in DIR
  kill NODE     end a node as a crash would
  wipe NODE     kill NODE, and remove what it has stored; not for namenode
  freeze NODE   stop a node where it is, with its sockets open
  restart NODE  kill NODE, then heal

The nodes of hdfs are namenode, datanode1 and datanode2.
Those of cluster are mongod, memcached1, memcached2 and nats.

`

var errUsage = errors.New("unknown command")

func main() {
	var b testbed
	flag.StringVar(&b.dir, "dir", "../.services", "the `DIR` for the nodes' state and logs")
	flag.StringVar(&b.only, "only", "", "set up just one `GROUP` of services: hdfs or cluster")
	flag.IntVar(&b.hdfs.BlockSize, "block-size", hadoop.SmallBlock, "the block size of a new HDFS, in `bytes`")
	flag.BoolVar(&b.hdfs.Kerberos, "kerberos", false, "give a new HDFS a KDC, and encrypt its traffic")
	flag.Usage = func() {
		fmt.Fprint(os.Stderr, usage)
		flag.PrintDefaults()
	}
	flag.Parse()
	err := run(b, flag.Args())
	if errors.Is(err, errUsage) {
		flag.Usage()
		os.Exit(2)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "testbed:", err)
		os.Exit(1)
	}
}

func run(b testbed, args []string) (err error) {
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	commands := map[string]func() error{"up": b.up, "heal": b.heal, "down": b.down}
	nodeCommands := map[string]func(string) error{"kill": b.kill, "wipe": b.wipe, "freeze": b.freeze, "restart": b.restart}
	switch {
	case b.groups()[b.only] == nil:
		return fmt.Errorf("unknown -only %q: use hdfs or cluster", b.only)
	case len(args) == 1 && commands[args[0]] != nil:
		return node.WithLock(b.dir, commands[args[0]])
	case len(args) == 2 && nodeCommands[args[0]] != nil:
		return node.WithLock(b.dir, func() error { return nodeCommands[args[0]](args[1]) })
	}
	return errUsage
}
