package cli

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/archive"
)

func newBackup() *cobra.Command {
	var server remote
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
			// A signal must leave time to remove the partial file.
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			if err := durable.WriteFile(args[0], func(w io.Writer) error { return download(ctx, &server, w) }); err != nil {
				return err
			}
			cmd.PrintErrln("saved", args[0])
			return nil
		},
	}
	server.addFlags(cmd.Flags())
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

func download(ctx context.Context, server *remote, w io.Writer) error {
	body, err := server.call(ctx, http.MethodGet, "/v1/backup", nil)
	if err != nil {
		return err
	}
	defer body.Close()
	if err := archive.Check(io.TeeReader(body, w)); err != nil {
		return fmt.Errorf("nothing was saved: %w", err)
	}
	return nil
}
