package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// twin returns the name of the environment variable that stands in for a flag.
func twin(flag *pflag.Flag) string {
	return "PDPD_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
}

// describeEnvironment adds its twin to the help of each flag.
func describeEnvironment(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) { flag.Usage += " [$" + twin(flag) + "]" })
}

// readEnvironment sets the flags that the command line left out from their
// twins. An empty variable counts as unset.
func readEnvironment(flags *pflag.FlagSet) error {
	var faults []error
	flags.VisitAll(func(flag *pflag.Flag) {
		text := os.Getenv(twin(flag))
		if flag.Changed || text == "" || flag.Name == "help" || flag.Name == "version" {
			return
		}
		if err := setFlag(flag, text); err != nil {
			faults = append(faults, fmt.Errorf("invalid value %q for %s: %w", text, twin(flag), err))
		}
	})
	return errors.Join(faults...)
}

// setFlag takes the values of a repeated flag from a list like PATH.
func setFlag(flag *pflag.Flag, text string) error {
	list, repeats := flag.Value.(pflag.SliceValue)
	if !repeats {
		return flag.Value.Set(text)
	}
	return list.Replace(slices.DeleteFunc(filepath.SplitList(text), func(s string) bool { return s == "" }))
}
