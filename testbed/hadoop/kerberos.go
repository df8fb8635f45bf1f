//go:build unix

package hadoop

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/testbed/node"
)

const (
	realm = "EXAMPLE.COM"
	// principal is every node's and the client's, so the client is the superuser.
	principal = "hdfs/127.0.0.1"
)

const kdcSettings = `org.name=EXAMPLE
org.domain=COM
kdc.bind.address=%s
kdc.port=%s
`

const clientSettings = `[libdefaults]
default_realm = %[1]s
udp_preference_limit = 1
dns_lookup_kdc = false
dns_lookup_realm = false
default_tkt_enctypes = aes128-cts-hmac-sha1-96
default_tgs_enctypes = aes128-cts-hmac-sha1-96
[realms]
%[1]s = {
  kdc = %[2]s
}
`

func krb5Conf(dir string) string { return filepath.Join(dir, kdc, "client.conf") }
func keytab(dir string) string   { return filepath.Join(dir, kdc, "keytab") }

func setUpKDC(dir, jars, address string) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return err
	}
	n := &node.Node{
		Dir:     filepath.Join(dir, kdc),
		Command: java(dir, jars, "org.apache.hadoop.minikdc.MiniKdc", ".", "kdc.properties", keytab(dir), principal),
		Address: address,
	}
	return errors.Join(save(n),
		os.WriteFile(filepath.Join(n.Dir, "kdc.properties"), fmt.Appendf(nil, kdcSettings, host, port), 0o644),
		os.WriteFile(krb5Conf(dir), fmt.Appendf(nil, clientSettings, realm, address), 0o644))
}

// startKDC returns the environment with which a client logs in.
func startKDC(dir string) ([]string, error) {
	if _, err := node.StartAll(dir, kdc); err != nil {
		return nil, err
	}
	env := []string{
		"HADOOP_CONF_DIR=" + filepath.Join(dir, nameNode),
		"KRB5_CONFIG=" + krb5Conf(dir),
		"KRB5_CLIENT_KTNAME=" + keytab(dir),
	}
	return env, node.Await(func() error {
		_, err := os.Stat(keytab(dir))
		return err
	})
}

func kerberosSettings(dir string) settings {
	return settings{
		"hadoop.security.authentication":  "kerberos",
		"hadoop.rpc.protection":           "privacy",
		"dfs.encrypt.data.transfer":       "true",
		"dfs.block.access.token.enable":   "true",
		"dfs.namenode.kerberos.principal": principal + "@" + realm,
		"dfs.datanode.kerberos.principal": principal + "@" + realm,
		"dfs.namenode.keytab.file":        keytab(dir),
		"dfs.datanode.keytab.file":        keytab(dir),
		// Without this a DataNode asks for privileged ports, or for certificates for its web pages.
		"ignore.secure.ports.for.testing": "true",

		"dfs.encrypt.data.transfer.cipher.suites": "AES/CTR/NoPadding",
	}
}
