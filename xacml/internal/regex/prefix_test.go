package regex

import "testing"

func TestPrefix(t *testing.T) {
	tests := map[string]string{
		`^/api/v[0-9]+`: "/api/v",
		`^a\.b$`:        "a.b",
		`^文件/`:          "文件/",
		`(^ab)(c)`:      "abc",
		`^/a/x|^/a/y`:   "/a/",
		`^(read|real)`:  "rea",
		`^ab?`:          "a",
		`^ab+c`:         "ab",
		`^(ab){2,3}`:    "abab",
		`^x[Aa]`:        "x",
		"^x\uFFFDy":     "x",
		`^ab|^`:         "",
		`^ab|ab`:        "",
		`^ab|$`:         "",
		`^?ab`:          "",
		`(^ab)*`:        "",
		`ab`:            "",
		``:              "",
	}
	for pattern, want := range tests {
		if got := mustCompile(t, pattern).Prefix(); got != want {
			t.Errorf("Prefix of %q = %q, want %q", pattern, got, want)
		}
	}
}
