package deploytest

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/modald/modald/pkg/internal/testenv"
)

// service is an entry of docker-compose.yml.
type service struct {
	Image                   string
	Command, Ports, Volumes []string
	Environment             map[string]string
	Healthcheck             struct{ Test []string }
}

// services reads docker-compose.yml, with every variable at its default.
func services(t *testing.T) map[string]service {
	t.Helper()
	var file struct{ Services map[string]service }
	text := regexp.MustCompile(`\$\{\w+:-([^}]*)\}`).ReplaceAllString(read(t, "docker-compose.yml"), "$1")
	succeed(t, yaml.Unmarshal([]byte(text), &file))
	return file.Services
}

func TestComposeSyntax(t *testing.T) { run(t, "docker-compose", "config", "--quiet") }

func TestComposeIsPinnedCheckedAndOnLoopback(t *testing.T) {
	all := services(t)
	if len(all) != 7 {
		t.Fatalf("found %d services", len(all))
	}
	for name, s := range all {
		if s.Image != "" && !pinned.MatchString(s.Image) || len(s.Healthcheck.Test) == 0 {
			t.Errorf("%s needs a pinned image and a health check", name)
		}
		if check := strings.Join(s.Healthcheck.Test, " "); strings.Contains(check, "wget") && !strings.Contains(check, "wget -Y off ") {
			t.Errorf("the health check of %s would go through a proxy", name)
		}
		for _, port := range s.Ports {
			if !strings.HasPrefix(port, "127.0.0.1:") {
				t.Errorf("%s publishes %s", name, port)
			}
		}
		for _, volume := range s.Volumes {
			source, _, _ := strings.Cut(volume, ":")
			if _, err := os.Stat(inRepository(t, source)); strings.HasPrefix(source, ".") && err != nil {
				t.Errorf("%s mounts what is not there: %v", name, err)
			}
		}
	}
}

// container is a service made ready to run natively: its volumes are temporary folders, and every address
// in its command and its files is a free one on loopback.
type container struct {
	service
	// native translates a text from the container's paths and addresses.
	native func(string) string
}

// addresses gives each port of the stack a place on loopback. No two services share a port's number.
type addresses map[string]string

var addressPattern = regexp.MustCompile(`\b(modald|nats|postgres|prometheus|alertmanager|0\.0\.0\.0|127\.0\.0\.1):(\d{4})\b`)

func (a addresses) translate(t *testing.T, all map[string]service, text string) string {
	return addressPattern.ReplaceAllStringFunc(text, func(address string) string {
		host, port, _ := strings.Cut(address, ":")
		if s, named := all[host]; named && !strings.HasSuffix(s.Ports[0], ":"+port) {
			t.Errorf("%s does not listen on %s", host, port)
		}
		if a[port] == "" {
			a[port] = testenv.FreeAddress(t)
		}
		return a[port]
	})
}

func (a addresses) container(t *testing.T, name string) container {
	t.Helper()
	all, root := services(t), t.TempDir()
	var paths []string
	for _, volume := range all[name].Volumes {
		paths = append(paths, regexp.QuoteMeta(strings.Split(volume, ":")[1]))
	}
	mounted := regexp.MustCompile(`(^|[ ="])(` + strings.Join(append(paths, "/nowhere"), "|") + `)`)
	c := container{all[name], func(text string) string {
		return mounted.ReplaceAllString(a.translate(t, all, text), "${1}"+root+"${2}")
	}}
	for _, volume := range c.Volumes {
		parts := strings.Split(volume, ":")
		if target := filepath.Join(root, parts[1]); strings.HasPrefix(parts[0], ".") {
			c.copy(t, inRepository(t, parts[0]), target)
		} else {
			succeed(t, os.MkdirAll(target, 0o755))
		}
	}
	return c
}

func (c container) copy(t *testing.T, source, target string) {
	succeed(t, filepath.WalkDir(source, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		succeed(t, err)
		to := target + strings.TrimPrefix(path, source)
		succeed(t, os.MkdirAll(filepath.Dir(to), 0o755))
		return os.WriteFile(to, []byte(c.native(string(text))), 0o644)
	}))
}

// command prepares a program with the container's environment.
func (c container) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program)
	for _, arg := range args {
		cmd.Args = append(cmd.Args, c.native(arg))
	}
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), asModald + "=1"}
	for name, value := range c.Environment {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	return cmd
}

// start runs the service's command, and waits until its health check passes.
func (c container) start(t *testing.T, program string) *testenv.Process {
	t.Helper()
	testenv.Program(t, "busybox")
	check := c.Healthcheck.Test[1:]
	if c.Healthcheck.Test[0] == "CMD-SHELL" {
		check = []string{"sh", "-c", check[0]}
	}
	process := testenv.Start(t, c.command(program, c.Command...))
	// The images have BusyBox, whose shell runs its own wget. Docker may name a proxy, which cannot reach the service.
	proxy := "http://" + testenv.FreeAddress(t)
	process.Await(t, func() bool {
		cmd := c.command("busybox", check...)
		cmd.Env = append(cmd.Env, "http_proxy="+proxy, "no_proxy=127.0.0.1")
		return cmd.Run() == nil
	})
	return process
}

// startPostgres does what the image does at its first start, and returns the superuser's URL.
func (a addresses) startPostgres(t *testing.T) (*testenv.PostgresServer, string) {
	t.Helper()
	server, c := testenv.StartPostgres(t), a.container(t, "postgres")
	a["5432"] = regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(server.URL)
	database := c.Environment["POSTGRES_DB"]
	output(t, server.Client("createdb", "--maintenance-db", server.URL, database))
	url := strings.Replace(server.URL, "/postgres?", "/"+database+"?", 1)
	scripts, _ := filepath.Glob(c.native("/docker-entrypoint-initdb.d/*.sql"))
	for _, script := range scripts {
		psql := server.Client("psql", "--no-psqlrc", "--file", script, url)
		psql.Env = c.command("psql").Env
		output(t, psql)
	}
	return server, url
}
