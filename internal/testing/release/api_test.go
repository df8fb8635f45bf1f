package release

import (
	"os/exec"
	"testing"
)

func TestGoAPIIsCompatible(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		output(t, exec.Command("go", "run", "-C", "apidiff", ".", released.source, current(t).source))
	})
}
