package measure

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

const httpMeasure = "`POST /pdp` at 10,000 tenants, against bare net/http"

// A pdpdConfig is one configuration of pdpd, with its server once that runs.
type pdpdConfig struct {
	name   string
	flags  []string
	target report.Target
	*server
}

// http measures the real pdpd under wrk, against a handler that does nothing.
func (b *bench) http(ctx context.Context) error {
	data := filepath.Join(b.Out, "data")
	configs := []pdpdConfig{
		{name: "audit log off", flags: []string{"--audit-decisions=false"}, target: report.Target{Bound: 70, Unit: "%"}},
		{name: "audit log on", flags: []string{"--data", data}, target: report.Target{Bound: 55, Unit: "%"}},
	}
	if _, err := exec.LookPath("wrk"); err != nil {
		for _, c := range configs {
			b.row(httpMeasure, c.name, math.NaN(), c.target, "wrk is not installed")
		}
		return nil
	}
	log.Print("timing pdpd under wrk")
	defer os.RemoveAll(data)
	if err := errors.Join(
		os.RemoveAll(data),
		contender.BuildGo(ctx, b.Root, "./pdpd", filepath.Join(b.bin(), "pdpd")),
		contender.BuildGo(ctx, b.module(), "./drivers/bare", filepath.Join(b.bin(), "bare")),
	); err != nil {
		return err
	}
	process, f, err := b.startTenants(ctx, 10_000)
	if err != nil {
		return err
	}
	ours, err := process.Answers(driver.Parsed, min(f.requests, b.pace.checked))
	process.Close()
	if err != nil {
		return err
	}
	serve := []string{"serve", "--policies", filepath.Join(f.dir, workload.PolicyFolder), "--listen", "127.0.0.1:0"}
	for i, c := range configs {
		configs[i].server, err = startServer(ctx, filepath.Join(b.bin(), "pdpd"), slices.Concat(serve, c.flags)...)
		if err != nil {
			return err
		}
		defer configs[i].stop()
	}
	if err := b.post(ctx, configs, driver.XML, filepath.Join(f.dir, workload.XMLFile), ours); err != nil {
		return err
	}
	return b.post(ctx, configs, driver.JSON, filepath.Join(f.dir, workload.JSONFile), ours)
}

// post checks each server's answers to the requests in file, times it, and adds a row for it.
func (b *bench) post(ctx context.Context, configs []pdpdConfig, form driver.Form, file string, ours []string) error {
	t, size := traffic{file, "application/xacml+" + string(form)}, 0
	var servers []*server
	for _, c := range configs {
		answers, mean, err := fetch(ctx, c.url+"/pdp", t, len(ours))
		if err != nil {
			return err
		}
		if err := checkAgreement("pdpd with the "+c.name, form, answers, ours); err != nil {
			return err
		}
		servers, size = append(servers, c.server), mean
	}
	bare, err := startServer(ctx, filepath.Join(b.bin(), "bare"), "-size", strconv.Itoa(size), "-type", t.contentType)
	if err != nil {
		return err
	}
	defer bare.stop()
	servers = append(servers, bare)
	rates := func(rounds int, length time.Duration) ([][]float64, error) {
		return interleave(rounds, servers, func(s *server) (float64, error) {
			return b.wrk(ctx, s.url+"/pdp", t, length)
		})
	}
	if _, err := rates(1, time.Second); err != nil {
		return err
	}
	samples, err := rates(b.pace.longRounds, b.pace.wrkTime)
	if err != nil {
		return err
	}
	bareRate := median(samples[len(configs)])
	for i, c := range configs {
		served := median(samples[i])
		b.row(httpMeasure, fmt.Sprintf("%s, %s", form, c.name), 100*served/bareRate, c.target,
			fmt.Sprintf("%s/s; %s/s", report.Number(served), report.Number(bareRate)))
	}
	return nil
}

// fetch posts the first n requests of t, and returns the responses and their mean size.
func fetch(ctx context.Context, url string, t traffic, n int) (responses []string, size int, err error) {
	data, err := os.ReadFile(t.file)
	if err != nil {
		return nil, 0, err
	}
	for _, body := range bytes.Split(data, []byte("\n"))[:n] {
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
		if err != nil {
			return nil, 0, err
		}
		request.Header.Set("Content-Type", t.contentType)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return nil, 0, err
		}
		text, err := io.ReadAll(response.Body)
		if err := errors.Join(err, response.Body.Close()); err != nil {
			return nil, 0, err
		}
		responses, size = append(responses, string(text)), size+len(text)
	}
	return responses, size / n, nil
}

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
	var responses, microseconds, failures float64
	_, summary, _ := strings.Cut(string(output), "summary ")
	if _, err := fmt.Sscan(summary, &responses, &microseconds, &failures); err != nil || failures > 0 || responses == 0 {
		return 0, fmt.Errorf("wrk met with errors:\n%s", output)
	}
	return responses / microseconds * 1e6, nil
}
