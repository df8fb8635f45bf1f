package hdfspool

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	krb "github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/credentials"
	"github.com/jcmturner/gokrb5/v8/keytab"
)

// A login is a source of Kerberos credentials.
type login interface {
	client() (*krb.Client, error)
	end()
}

// newLogin follows MIT Kerberos's variables: KRB5_CONFIG, then the keytab
// KRB5_CLIENT_KTNAME if it is set, or else the credential cache KRB5CCNAME.
func newLogin() (login, error) {
	conf, err := config.Load(cmp.Or(os.Getenv("KRB5_CONFIG"), "/etc/krb5.conf"))
	if err != nil && !errors.As(err, new(config.UnsupportedDirective)) {
		return nil, fmt.Errorf("cannot read the Kerberos configuration (KRB5_CONFIG): %w", err)
	}
	if path := os.Getenv("KRB5_CLIENT_KTNAME"); path != "" {
		return newKeytabLogin(strings.TrimPrefix(path, "FILE:"), conf)
	}
	path := cmp.Or(os.Getenv("KRB5CCNAME"), fmt.Sprintf("/tmp/krb5cc_%d", os.Getuid()))
	cache := cacheLogin{strings.TrimPrefix(path, "FILE:"), conf}
	if _, err := cache.client(); err != nil {
		return nil, fmt.Errorf("set KRB5_CLIENT_KTNAME to a keytab, or KRB5CCNAME to a FILE: cache: %w", err)
	}
	return cache, nil
}

// keytabLogin logs in as the keytab's first principal, and again when the ticket runs out.
type keytabLogin struct{ shared *krb.Client }

func newKeytabLogin(path string, conf *config.Config) (login, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the keytab (KRB5_CLIENT_KTNAME): %w", err)
	}
	keys := keytab.New()
	// The parser's error would quote the keys.
	if parse(keys.Unmarshal, data) != nil || len(keys.Entries) == 0 {
		return nil, fmt.Errorf("%q (KRB5_CLIENT_KTNAME) is not a keytab with a key in it", path)
	}
	first := keys.Entries[0].Principal
	name := strings.Join(first.Components, "/")
	return keytabLogin{krb.NewWithKeytab(name, first.Realm, keys, conf, krb.DisablePAFXFAST(true))}, nil
}

func (l keytabLogin) client() (*krb.Client, error) { return l.shared, l.shared.AffirmLogin() }
func (l keytabLogin) end()                         { l.shared.Destroy() }

// cacheLogin reads the cache for each connection, and so sees what kinit has renewed.
type cacheLogin struct {
	path string
	conf *config.Config
}

func (l cacheLogin) client() (*krb.Client, error) {
	data, err := os.ReadFile(l.path)
	cache := new(credentials.CCache)
	if err == nil {
		err = parse(cache.Unmarshal, data)
	}
	if err != nil {
		// Not wrapped: a missing cache must not pass for a missing file in HDFS.
		return nil, fmt.Errorf("cannot read the credential cache %q: %s", l.path, err.Error())
	}
	return krb.NewFromCCache(cache, l.conf, krb.DisablePAFXFAST(true))
}

func (cacheLogin) end() {}

// parse guards against parsers that panic on a short file, such as a cache that kinit is writing.
func parse(unmarshal func([]byte) error, data []byte) (err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("the file is malformed")
		}
	}()
	return unmarshal(data)
}
