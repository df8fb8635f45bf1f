package measure

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed post.lua
var postScript []byte

// traffic is a file with a request body on each line.
type traffic struct{ file, contentType string }

// wrk posts t to url for a whole number of seconds, and returns the responses per second.
func (b *bench) wrk(ctx context.Context, url string, t traffic, length time.Duration) (float64, error) {
	script := filepath.Join(b.Out, "post.lua")
	if err := os.WriteFile(script, postScript, 0o644); err != nil {
		return 0, err
	}
	output, err := exec.CommandContext(ctx, "wrk", "--threads", "1", "--connections", "64",
		"--duration", length.String(), "--script", script, url, "--", t.file, t.contentType).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("wrk: %w: %s", err, output)
	}
	var responses, microseconds, faults float64
	_, summary, _ := strings.Cut(string(output), "summary ")
	if _, err := fmt.Sscan(summary, &responses, &microseconds, &faults); err != nil || faults > 0 || responses == 0 {
		return 0, fmt.Errorf("wrk met with errors:\n%s", output)
	}
	return responses / microseconds * 1e6, nil
}
