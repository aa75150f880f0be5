package cli

import (
	"strings"
	"testing"
)

func TestCheckConfig(t *testing.T) {
	const dir = "../internal/config/testdata/"
	for _, c := range []struct {
		file           string
		code           int
		stdout, stderr string
	}{
		{"example.yaml", 0, "north-bridge  100 Hz  1-15 Hz  10m", ""},
		{"bad/many-at-once.yaml", exitFailure, "", "has 8 mistakes:\n" + dir + `bad/many-at-once.yaml:2: http: unknown key "listn": did you mean "listen"?`},
		{"nowhere.yaml", exitFailure, "", "nowhere.yaml: no such file"},
	} {
		var stdout, stderr strings.Builder
		code := Main(t.Context(), []string{"check-config", dir + c.file}, &stdout, &stderr)
		if code != c.code || !strings.Contains(stdout.String(), c.stdout) || !strings.Contains(stderr.String(), c.stderr) {
			t.Errorf("%s: exit code %d with\n%s%s", c.file, code, &stdout, &stderr)
		}
	}
}
