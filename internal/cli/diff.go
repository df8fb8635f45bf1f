package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/trucon/trucon/internal/author/diff"
	"github.com/trucon/trucon/internal/policyfile"
	"github.com/trucon/trucon/xacml"
)

type diffFlags struct {
	options  diff.Options
	requests []string
	audit    string
	format   string
}

func newDiff() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff [flags] OLD NEW",
		Short: "Show whose access changes between two versions of the policies",
		Long: `Print requests whose decision, obligations or advice differ between two policy
files or folders, new Permits first. It searches for such requests itself, and
replays those that it is given. It says "equivalent" only if that is proved for
all requests, and otherwise what it could not cover.

Exit status: 0 if no difference is found; 1 if one is; 2 if it could not run.`,
		Example: `  pdpd diff old.xml new.xml
  pdpd diff --requests requests --audit audit.jsonl deployed policies
  pdpd diff --format json deployed policies`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("diff takes two policy files or folders, OLD and NEW, but was given %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0], args[1]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.options.Root, "root", "", "`ID` of the one root in both versions")
	flags.StringVar(&f.options.Combine, "combine", "deny-overrides", "`ALG` that combines the roots")
	flags.StringArrayVar(&f.requests, "requests", nil, "`PATH` of a request to replay, or of a folder to search for *.xml and *.json; repeats")
	flags.StringVar(&f.audit, "audit", "", "audit export to replay: a `FILE` of JSON Lines, or - for standard input")
	flags.IntVar(&f.options.Limit, "limit", 5, "show up to `N` found and N replayed requests for each kind of change")
	flags.StringVar(&f.format, "format", "text", "`FORMAT` of the report: text or json")
	return cmd
}

func (f *diffFlags) run(cmd *cobra.Command, oldPath, newPath string) error {
	if f.format != "text" && f.format != "json" {
		return usagef("--format must be text or json, not %q", f.format)
	}
	if f.options.Limit < 1 {
		return usagef("--limit must be at least 1, not %d", f.options.Limit)
	}
	d, err := f.load(oldPath, newPath)
	if err != nil {
		return err
	}
	if err := f.replay(cmd, d); err != nil {
		return err
	}
	report, err := d.Search(cmd.Context())
	if err != nil {
		return err
	}
	if err := f.print(cmd.OutOrStdout(), report); err != nil || len(report.Groups) == 0 {
		return err
	}
	return errFindings
}

func (f *diffFlags) load(oldPath, newPath string) (*diff.Diff, error) {
	oldDocuments, err := policyfile.Read(oldPath)
	if err != nil {
		return nil, err
	}
	newDocuments, err := policyfile.Read(newPath)
	if err != nil {
		return nil, err
	}
	f.options.Now = time.Now()
	d, err := diff.New(oldDocuments, newDocuments, f.options)
	if err != nil {
		return nil, err
	}
	oldCount, newCount := d.Policies()
	if oldCount == 0 {
		return nil, noPolicyIn(oldPath)
	}
	if newCount == 0 {
		return nil, noPolicyIn(newPath)
	}
	return d, nil
}

func (f *diffFlags) replay(cmd *cobra.Command, d *diff.Diff) error {
	for _, path := range f.requests {
		if err := replayRequests(cmd, d, path); err != nil {
			return err
		}
	}
	switch f.audit {
	case "":
		return nil
	case "-":
		return d.ReplayAudit(cmd.Context(), "standard input", cmd.InOrStdin())
	}
	export, err := os.Open(f.audit)
	if err != nil {
		return err
	}
	defer export.Close()
	return d.ReplayAudit(cmd.Context(), f.audit, export)
}

func replayRequests(cmd *cobra.Command, d *diff.Diff, path string) error {
	files, err := requestsToReplay(path)
	if err != nil {
		return err
	}
	for _, file := range files {
		_, data, err := readInput(file, cmd.InOrStdin(), xacml.MaxRequestBytes)
		if err != nil {
			return err
		}
		if err := d.Replay(cmd.Context(), file, data); err != nil {
			return err
		}
	}
	return nil
}

// requestsToReplay fails on a folder without requests, which is most likely a mistaken path.
func requestsToReplay(path string) (files []string, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []string{path}, err
	}
	// With a trailing separator, WalkDir follows a root that is a link to a folder.
	root := path + string(filepath.Separator)
	err = filepath.WalkDir(root, func(file string, entry fs.DirEntry, err error) error {
		switch extension := strings.ToLower(filepath.Ext(file)); {
		case err != nil || file == root:
			return err
		case strings.HasPrefix(entry.Name(), "."):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir() && (extension == ".xml" || extension == ".json"):
			files = append(files, file)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("no request found in %s: folders are searched for *.xml and *.json", path)
	}
	return files, err
}

func (f *diffFlags) print(w io.Writer, report *diff.Report) error {
	if f.format == "text" {
		_, err := io.WriteString(w, report.Text())
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
