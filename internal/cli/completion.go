package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/combining"
)

// choices matches the end of a flag's help that lists its values: ": text, json or sarif".
var choices = regexp.MustCompile(`(?::| as) ((?:\w+, )*\w+) or (\w+)$`)

// completeFlags has a shell offer what the help of each flag says that it takes.
func completeFlags(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		var values []string
		directive := cobra.ShellCompDirectiveNoFileComp
		switch placeholder, usage := pflag.UnquoteUsage(flag); placeholder {
		case "FILE", "PATH":
			return // which is the shell's default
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
