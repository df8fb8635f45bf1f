//go:build unix

package descriptors

import "syscall"

// OfProcess returns the limit of this process, which Go has raised as far as it may.
func OfProcess() Budget {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return maxBudget
	}
	return Budget(min(limit.Cur, maxBudget))
}
