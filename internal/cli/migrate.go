package cli

import (
	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/daemon/migrate"
)

func newMigrate() *cobra.Command {
	var data, backup, store string
	cmd := &cobra.Command{
		Use:   "migrate",
		Short: "Copy a data folder or a backup into MongoDB",
		Long: `Copy all that a stopped server has stored, or a file from "pdpd backup", into a new
MongoDB database, and check the copy. The source is only read. A database that is
in use or has data is refused.

No node starts on the database until the copy is whole. If the command is
interrupted, run it again.`,
		Example: `  pdpd migrate --data /var/lib/pdpd --store mongodb://db1,db2,db3/trucon
  pdpd migrate --backup monday.backup --store mongodb://db1,db2,db3/restored`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Either flag also wins over the other's variable, since a server's $PDPD_DATA may be set.
			if flags := cmd.Flags(); flags.Changed("backup") && !flags.Changed("data") {
				data = ""
			} else if flags.Changed("data") && !flags.Changed("backup") {
				backup = ""
			}
			from, source := migrate.Folder, data
			switch {
			case (data == "") == (backup == ""):
				return usagef("migrate takes either --data or --backup")
			case store == "":
				return usagef("migrate needs --store, the URL of a MongoDB database")
			case backup != "":
				from, source = migrate.Backup, backup
			}
			count, err := from(cmd.Context(), source, store)
			if err != nil {
				return err
			}
			cmd.PrintErrf("copied and checked %d records from %s\n", count, source)
			return nil
		},
	}
	cmd.Flags().StringVar(&data, "data", "", "the data `DIR` of a server that has stopped")
	cmd.Flags().StringVar(&backup, "backup", "", "a backup `FILE`, in place of --data")
	cmd.Flags().StringVar(&store, "store", "", "`URL` of the MongoDB database to fill")
	return cmd
}
