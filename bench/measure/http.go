package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

const httpMeasure = "`POST /pdp` at 10,000 tenants, against bare net/http"

var httpTarget = report.Target{Bound: 70, Unit: "%"}

// http measures the real pdpd under wrk, against a handler that does nothing.
func (b *bench) http(ctx context.Context) error {
	if _, absent := exec.LookPath("wrk"); absent != nil {
		b.row(httpMeasure, "", math.NaN(), httpTarget, "wrk is not installed")
		return nil
	}
	log.Print("timing pdpd under wrk")
	if err := errors.Join(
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
	pdpd, err := startServer(ctx, filepath.Join(b.bin(), "pdpd"),
		"serve", "--policies", filepath.Join(f.dir, workload.PolicyFolder), "--listen", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer pdpd.stop()
	if err := b.post(ctx, pdpd, driver.XML, filepath.Join(f.dir, workload.XMLFile), ours); err != nil {
		return err
	}
	return b.post(ctx, pdpd, driver.JSON, filepath.Join(f.dir, workload.JSONFile), ours)
}

// post checks pdpd's answers to the requests in file, and then adds their row.
func (b *bench) post(ctx context.Context, pdpd *server, form driver.Form, file string, ours []string) error {
	t := traffic{file, "application/xacml+" + string(form)}
	answers, size, err := fetch(ctx, pdpd.url+"/pdp", t, len(ours))
	if err != nil {
		return err
	}
	if err := agree("pdpd", form, answers, ours); err != nil {
		return err
	}
	bare, err := startServer(ctx, filepath.Join(b.bin(), "bare"), "-size", strconv.Itoa(size), "-type", t.contentType)
	if err != nil {
		return err
	}
	defer bare.stop()
	rates := func(rounds int, length time.Duration) ([][]float64, error) {
		return interleave(rounds, []*server{pdpd, bare}, func(s *server) (float64, error) {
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
	itself := func(rate float64) float64 { return rate }
	served, most := median(samples[0], itself), median(samples[1], itself)
	b.row(httpMeasure, string(form), 100*served/most, httpTarget,
		fmt.Sprintf("%s/s; %s/s", report.Number(served), report.Number(most)))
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
