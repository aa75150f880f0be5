package deploytest

import (
	"bytes"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/testenv"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func inRepository(t *testing.T, path string) string { return filepath.Join(testenv.Root(t), path) }

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(inRepository(t, path))
	succeed(t, err)
	return string(data)
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	text, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, text)
	}
	return strings.TrimSpace(string(text))
}

// run runs an installed program in the project's root.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, program), args...)
	cmd.Dir = testenv.Root(t)
	return output(t, cmd)
}

func modald(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if code := cli.Main(t.Context(), args, &stdout, &stderr); code != 0 {
		t.Fatalf("modald %v exited with %d:\n%s%s", args, code, &stdout, &stderr)
	}
	return stdout.String()
}

func TestPrometheusRules(t *testing.T) {
	run(t, "promtool", "check", "config", "deploy/prometheus/prometheus.yml")
	run(t, "promtool", "test", "rules", "deploy/prometheus/rules_test.yml")
	tests := read(t, "deploy/prometheus/rules_test.yml")
	for _, rule := range regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, "deploy/prometheus/rules.yml"), -1) {
		if !strings.Contains(tests, "alertname: "+rule[1]+"\n") {
			t.Errorf("%s has no test", rule[1])
		}
	}
}

func TestAlertmanagerRoutes(t *testing.T) {
	const file = "deploy/alertmanager/alertmanager.yml"
	run(t, "amtool", "check-config", file)
	for label, receiver := range map[string]string{"kind=structural": "engineers", "kind=blind": "operators", "alertname=ModaldAbsent": "operators"} {
		run(t, "amtool", "config", "routes", "test", "--config.file="+file, "--verify.receivers="+receiver, label)
	}
}

func TestSystemdUnit(t *testing.T) {
	// systemd-analyze insists that the program exists.
	self, err := os.Executable()
	succeed(t, err)
	unit := filepath.Join(t.TempDir(), "modald.service")
	succeed(t, os.WriteFile(unit, []byte(strings.ReplaceAll(read(t, "deploy/systemd/modald.service"), "/usr/local/bin/modald", self)), 0o644))
	if complaints := run(t, "systemd-analyze", "verify", unit); strings.Contains(complaints, "modald.service") {
		t.Error(complaints)
	}
	// The threshold is an exposure of 1.5, on a scale of 10.
	report := run(t, "systemd-analyze", "security", "--offline=true", "--threshold=15", unit)
	t.Log(report[strings.LastIndex(report, "\n")+1:])
	modald(t, "check-config", inRepository(t, "deploy/systemd/modald.yaml"))
}

var pinned = regexp.MustCompile(`:v?\d+\.\d+`)

func TestDockerfile(t *testing.T) {
	dockerfile := read(t, "deploy/Dockerfile")
	for _, from := range regexp.MustCompile(`(?m)^FROM \S+`).FindAllString(dockerfile, -1) {
		if !pinned.MatchString(from) {
			t.Errorf("%s is not pinned", from)
		}
	}
	language := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(read(t, "go.mod"))[1]
	for _, want := range []string{"FROM golang:" + language + ".", "\nUSER 10001"} {
		if !strings.Contains(dockerfile, want) {
			t.Errorf("the Dockerfile lacks %q", want)
		}
	}
	context := read(t, ".dockerignore")
	for path := range strings.FieldsSeq(run(t, "go", "list", "-deps", "./cmd/modald")) {
		inside, ours := strings.CutPrefix(path, "github.com/modald/modald/")
		if top, _, _ := strings.Cut(inside, "/"); ours && !strings.Contains(context, "!"+top+"\n") {
			t.Errorf(".dockerignore keeps %s out of the build", inside)
		}
	}
}

func TestVersion(t *testing.T) {
	if got := modald(t, "version"); !regexp.MustCompile(`^modald \S+ \(go.+, \w+/\w+\)\n$`).MatchString(got) {
		t.Errorf("got %q", got)
	}
}

// TestStudyStaticBuilds compiles every dependency twice.
func TestStudyStaticBuilds(t *testing.T) {
	testenv.Study(t)
	out := t.TempDir()
	t.Setenv("VERSION", "v9.8.7")
	run(t, inRepository(t, "deploy/build.sh"), out)
	for arch, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		path := filepath.Join(out, "modald-linux-"+arch)
		binary, err := elf.Open(path)
		succeed(t, err)
		defer binary.Close()
		if binary.Machine != machine || binary.Section(".interp") != nil {
			t.Errorf("%s is not a static binary for %v", path, machine)
		}
		info, err := os.Stat(path)
		succeed(t, err)
		t.Logf("%s: %d MB", arch, info.Size()/1e6)
		if runtime.GOOS == "linux" && runtime.GOARCH == arch && !strings.HasPrefix(run(t, path, "version"), "modald v9.8.7 ") {
			t.Errorf("%s does not know its version", path)
		}
	}
}
