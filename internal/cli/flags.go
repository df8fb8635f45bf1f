package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/combining"
)

// envName returns the environment variable that stands in for a flag.
func envName(flag *pflag.Flag) string {
	return "PDPD_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// describeEnvironment adds its variable to the help of each flag.
func describeEnvironment(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) { flag.Usage += " [$" + envName(flag) + "]" })
}

// readEnvironment sets the flags that the command line left out from their
// variables. An empty variable counts as unset.
func readEnvironment(flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(flag *pflag.Flag) {
		text := os.Getenv(envName(flag))
		if flag.Changed || text == "" || flag.Name == "help" || flag.Name == "version" {
			return
		}
		if err := setFlag(flag, text); err != nil {
			errs = append(errs, fmt.Errorf("invalid value %q for %s: %w", text, envName(flag), err))
		}
	})
	return errors.Join(errs...)
}

// setFlag takes the values of a repeated flag from a list like PATH.
func setFlag(flag *pflag.Flag, text string) error {
	list, repeats := flag.Value.(pflag.SliceValue)
	if !repeats {
		return flag.Value.Set(text)
	}
	return list.Replace(slices.DeleteFunc(filepath.SplitList(text), func(s string) bool { return s == "" }))
}

// choices matches the end of a flag's help that lists its values: ": text, json or sarif".
var choices = regexp.MustCompile(`(?::| as) ((?:\w+, )*\w+) or (\w+)$`)

// completeFlags has a shell offer what the help of each flag says that it takes.
func completeFlags(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		var values []string
		directive := cobra.ShellCompDirectiveNoFileComp
		switch placeholder, usage := pflag.UnquoteUsage(flag); placeholder {
		case "FILE", "PATH":
			return // the shell offers files by default
		case "DIR":
			directive = cobra.ShellCompDirectiveFilterDirs
		case "ALG":
			values = algorithmNames()
		default:
			if listed := choices.FindStringSubmatch(usage); listed != nil {
				values = append(strings.Split(listed[1], ", "), listed[2])
			}
		}
		_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(values, directive)) // each flag comes once
	})
}

func algorithmNames() (names []string) {
	for _, algorithm := range combining.PolicyAlgorithms() {
		names = append(names, algorithm.ID[strings.LastIndexByte(algorithm.ID, ':')+1:])
	}
	slices.Sort(names)
	return slices.Compact(names)
}
