package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestDemoCommands(t *testing.T) {
	for _, token := range []string{"PDPD_ADMIN_TOKEN=", "PDPD_ADMIN_TOKEN=given-by-the-user"} {
		cmd := command(t, "pdpd", "serve", "--demo", "--data", filepath.Join(t.TempDir(), "it's $data 王"))
		cmd.Env = append(cmd.Env, token)
		p := launch(t, cmd)
		p.await("listening")
		tour := readFile(t, p.stdout)
		want := regexp.MustCompile(`(?s)event: ended\n[^\n]*"reason":"denied".*"reason":"denied".*"reason":"tenant-mismatch".*"kind":"session-start".*"kind":"session-end"` +
			`.*"name":"季度 报告.txt".*curl: \((18|56)\)`)
		// They leave things as they found them, so they work twice.
		for range 2 {
			if output := shell(t, tour, token); !want.MatchString(output) {
				t.Errorf("%s\nprinted:\n%s", tour, output)
			}
		}
		link := regexp.MustCompile(`^\n#.*\n# +http://\S+/console/#/try\S+&token=(\w+)\n`).FindStringSubmatch(tour)
		if link == nil {
			t.Fatalf("no link to the console at the top of:\n%s", tour)
		}
		api := regexp.MustCompile(`(?m)^api\(\).*\n`).FindString(tour)
		if id := strings.Split(link[1], "_")[1]; !regexp.MustCompile(`"id":"` + id + `"[^}]*"expires"`).MatchString(shell(t, api+"api /v1/tokens", token)) {
			t.Error("the link's token is not an issued one that expires")
		}
		p.stop()
		if strings.Contains(tour+p.log.String(), "given-by-the-user") {
			t.Errorf("the token is shown in:\n%s%s", tour, &p.log)
		}
	}
}
