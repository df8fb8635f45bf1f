package storage

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func hadoopSite(t *testing.T, properties map[string]string) {
	var site strings.Builder
	for name, value := range properties {
		fmt.Fprintf(&site, "<property><name>%s</name><value>%s</value></property>", name, value)
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "hdfs-site.xml"), []byte("<configuration>"+site.String()+"</configuration>"), 0o600))
	t.Setenv("HADOOP_CONF_DIR", dir)
}

// listen returns a server that never answers.
func listen(t *testing.T) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func TestBadHadoopSettings(t *testing.T) {
	dir := t.TempDir()
	empty, short := filepath.Join(dir, "empty"), filepath.Join(dir, "short")
	must(t, os.WriteFile(empty, nil, 0o600))
	must(t, os.WriteFile(short, []byte{5}, 0o600))
	type set = map[string]string
	secure := set{"hadoop.security.authentication": "kerberos", "dfs.namenode.kerberos.principal": "nn/_HOST@R"}
	for _, c := range []struct {
		host      string
		site, env set
		want      string
	}{
		{"nn:1", nil, set{"HADOOP_CONF_DIR": dir}, "has no core-site.xml"},
		{"", nil, nil, "no NameNode"},
		{"ha", set{"dfs.nameservices": "other, ha"}, nil, `no NameNode for "hdfs://ha"`},
		{"nn:1", set{"hadoop.security.authentication": "kerberos"}, nil, "lacks dfs.namenode.kerberos.principal"},
		{"nn:1", secure, set{"KRB5_CONFIG": filepath.Join(dir, "no")}, "KRB5_CONFIG"},
		{"nn:1", secure, set{"KRB5_CLIENT_KTNAME": short}, "is not a keytab"},
		{"nn:1", secure, set{"KRB5CCNAME": "KEYRING:persistent"}, "FILE: cache"},
		{"nn:1", secure, set{"KRB5CCNAME": "FILE:" + short}, "malformed"},
	} {
		t.Run(c.want, func(t *testing.T) {
			hadoopSite(t, c.site)
			t.Setenv("KRB5_CONFIG", empty)
			t.Setenv("KRB5_CLIENT_KTNAME", "")
			for name, value := range c.env {
				t.Setenv(name, value)
			}
			if _, err := Open("hdfs://"+c.host+"/files", nil); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestNameNodeThatIsNotThere(t *testing.T) {
	hadoopSite(t, nil)
	server := listen(t)
	f := openFixture(t, "hdfs://"+server.Addr().String()+"/files")
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		if conn, err := server.Accept(); err == nil {
			t.Cleanup(func() { conn.Close() })
		}
		cancel()
	}()
	expect(t, "cancelled while waiting", errOf(f.Stat(ctx, "f")), context.Canceled)
	server.Close()
	expect(t, "refused", errOf(f.Stat(t.Context(), "f")), ErrUnavailable)
}
