package cli

import (
	"net/http"
	"os"

	"github.com/spf13/cobra"
)

func newRestore() *cobra.Command {
	var server remote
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
			answer, err := server.call(cmd.Context(), http.MethodPost, "/v1/restore", file)
			if err != nil {
				return err
			}
			cmd.PrintErrln("restored", args[0])
			return answer.Close()
		},
	}
	server.addFlags(cmd.Flags())
	return cmd
}
