package cli

import (
	"fmt"
	"net/url"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/daemon/remote"
)

func newBackup() *cobra.Command {
	var flags remoteFlags
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save the store of a running server",
		Long: `Save all that a running server has stored, as it is at one moment. FILE is written
only once the whole backup has arrived and its checksum is right.

The operator's token comes from $PDPD_ADMIN_TOKEN, or else from --data.`,
		Example: `  pdpd backup --data /var/lib/pdpd monday.backup
  PDPD_ADMIN_TOKEN=$(cat token) pdpd backup --server https://pdp.example.com monday.backup`,
		Args: oneBackupFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			server, err := flags.server()
			if err != nil {
				return err
			}
			// A signal must leave time to remove the partial file.
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			if err := server.Backup(ctx, args[0]); err != nil {
				return err
			}
			cmd.PrintErrln("saved", args[0])
			return nil
		},
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

func oneBackupFile(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) != 1:
		return fmt.Errorf("%s takes one file", cmd.Name())
	case args[0] == "-":
		return fmt.Errorf("%s takes a file, not a standard stream", cmd.Name())
	}
	return nil
}

func newRestore() *cobra.Command {
	var flags remoteFlags
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store of a running server with a backup",
		Long: `Replace all that a running server has stored, the audit log too, with a file from
"pdpd backup". Every session ends. The store that is replaced stays in the data
folder as pdpd.db.replaced-N. A damaged file is refused, and changes nothing.

The operator's token comes from $PDPD_ADMIN_TOKEN, or else from --data.`,
		Example: `  pdpd restore --data /var/lib/pdpd monday.backup
  PDPD_ADMIN_TOKEN=$(cat token) pdpd restore --server https://pdp.example.com monday.backup`,
		Args: oneBackupFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			if info, err := file.Stat(); err == nil && info.IsDir() {
				return usagef("%q is a folder, not a backup", args[0])
			}
			server, err := flags.server()
			if err != nil {
				return err
			}
			if err := server.Restore(cmd.Context(), file); err != nil {
				return err
			}
			cmd.PrintErrln("restored", args[0])
			return nil
		},
	}
	flags.addFlags(cmd.Flags())
	return cmd
}

// remoteFlags say where a running server is, to a command that calls it as its operator.
type remoteFlags struct{ url, data string }

func (f *remoteFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "server", "http://"+defaultAddress, "`URL` of the server")
	flags.StringVar(&f.data, "data", "", "the server's data `DIR`, to read the operator's token from")
}

func (f *remoteFlags) server() (remote.Server, error) {
	base, err := url.Parse(f.url)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return remote.Server{}, usagef("--server %q is not a URL such as http://%s", f.url, defaultAddress)
	}
	return remote.Server{URL: base, Data: f.data}, nil
}
