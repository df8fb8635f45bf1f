//go:build !unix

package descriptors

// OfProcess returns a large Budget, as this system sets no limit.
func OfProcess() Budget { return maxBudget }
