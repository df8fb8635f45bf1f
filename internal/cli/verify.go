package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/daemon/verify"
)

func newVerify() *cobra.Command {
	var data, head string
	cmd := &cobra.Command{
		Use:   "verify [PATH]",
		Short: "Check a data folder or a backup for damage",
		Long: `Check a data folder, a store's file or a file from "pdpd backup": its structure,
every checksum, and the hash chain of the audit log. Nothing is changed.

A folder whose server is running cannot be checked. Take a backup and check that.

Keep the head of the chain that is printed somewhere else. Given back with --head,
it shows that the log up to there has not been rewritten since.`,
		Example: `  pdpd verify /var/lib/pdpd
  pdpd verify --head "$(cat monday.head)" tuesday.backup`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// PATH wins over $PDPD_DATA, which may be set for a server.
			if len(args) == 0 && data == "" || len(args) == 1 && cmd.Flags().Changed("data") {
				return usagef("verify takes either a path or --data")
			}
			path := data
			if len(args) == 1 {
				path = args[0]
			}
			report, err := verifyPath(cmd, path, strings.Fields(head))
			if err != nil {
				return err
			}
			printVerified(cmd.OutOrStdout(), path, report)
			if len(report.Faults) > 0 {
				return errFindings
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&data, "data", "", "the data `DIR` of a server that has stopped, in place of PATH")
	cmd.Flags().StringVar(&head, "head", "", "a `HEAD` from an earlier run, which must be in the audit log's chain")
	return cmd
}

func verifyPath(cmd *cobra.Command, path string, heads []string) (verify.Report, error) {
	if !verify.IsBackup(path) {
		return verify.Store(cmd.Context(), path, heads)
	}
	// A signal must leave time to remove the temporary store.
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return verify.Backup(ctx, path, heads)
}

func printVerified(w io.Writer, path string, report verify.Report) {
	if c := report.Contents; c != nil {
		fmt.Fprintln(w, "records with checksums:", c.Records)
		if c.HasUnchecked {
			fmt.Fprintln(w, "records without: some, from an earlier release")
		}
		if c.SegmentFolder != "" {
			fmt.Fprintln(w, "segment folder:", c.SegmentFolder)
		}
		fmt.Fprintln(w, "audit records:", c.AuditRecords)
		fmt.Fprintln(w, "audit head:", cmp.Or(c.AuditHead, "none yet"))
	}
	for _, fault := range report.Faults {
		fmt.Fprintf(w, "%s: %s\n", path, fault)
	}
	if len(report.Faults) == 0 {
		fmt.Fprintln(w, path, "is sound")
	}
}
