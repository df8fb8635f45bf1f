package hdfspool

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"strings"

	"github.com/colinmarc/hdfs/v2"
	"github.com/colinmarc/hdfs/v2/hadoopconf"
)

const defaultPort = "8020"

// configure reads the Hadoop configuration that the environment points to.
//
// DatanodeRecovery stays off. It replays packets from a buffer that has been
// written over since, and never tells the NameNode of the new pipeline.
func configure(host string) (hdfs.ClientOptions, error) {
	conf, err := loadConfiguration()
	if err != nil {
		return hdfs.ClientOptions{}, fmt.Errorf("cannot read the Hadoop configuration: %w", err)
	}
	options := hdfs.ClientOptionsFromConf(conf)
	options.NamenodeReadTimeout, options.NamenodeWriteTimeout = timeout, timeout
	options.Addresses, err = nameNodes(conf, host)
	if err != nil {
		return options, err
	}
	if options.KerberosClient == nil {
		options.User, err = userName()
	} else if options.KerberosServicePrincipleName == "" {
		err = errors.New("the Hadoop configuration asks for Kerberos, and lacks dfs.namenode.kerberos.principal")
	}
	return options, err
}

func loadConfiguration() (hadoopconf.HadoopConf, error) {
	dir := os.Getenv("HADOOP_CONF_DIR")
	if dir == "" {
		return hadoopconf.LoadFromEnvironment()
	}
	// LoadFromEnvironment would pass over a misspelt folder, and with it the security settings.
	conf, err := hadoopconf.Load(dir)
	if conf == nil && err == nil {
		err = fmt.Errorf("HADOOP_CONF_DIR %q has no core-site.xml or hdfs-site.xml", dir)
	}
	return conf, err
}

func nameNodes(conf hadoopconf.HadoopConf, host string) ([]string, error) {
	addresses := []string{host}
	if host == "" {
		addresses = conf.Namenodes()
	} else if isNameservice(conf, host) {
		addresses = conf.NamenodesForNameservice(host)
	}
	if len(addresses) == 0 {
		return nil, fmt.Errorf("the Hadoop configuration has no NameNode for %q", "hdfs://"+host)
	}
	for i, address := range addresses {
		if _, _, err := net.SplitHostPort(address); err != nil {
			addresses[i] = address + ":" + defaultPort
		}
	}
	return addresses, nil
}

func isNameservice(conf hadoopconf.HadoopConf, host string) bool {
	for name := range strings.SplitSeq(conf["dfs.nameservices"], ",") {
		if strings.TrimSpace(name) == host {
			return true
		}
	}
	return false
}

func userName() (string, error) {
	if name := os.Getenv("HADOOP_USER_NAME"); name != "" {
		return name, nil
	}
	current, err := user.Current()
	if err != nil {
		return "", fmt.Errorf("set HADOOP_USER_NAME: %w", err)
	}
	return current.Username, nil
}
