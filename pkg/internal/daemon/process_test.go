package daemon_test

import (
	"context"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/testenv"
)

// asModald makes the test binary act as modald, which spares the tests a build.
const asModald = "MODALD_TEST_AS_MODALD"

func TestMain(m *testing.M) {
	if os.Getenv(asModald) != "" {
		os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// process is modald run, in a process of its own.
type process struct {
	*testenv.Process
	site *site
	cmd  *exec.Cmd
}

func (s *site) spawn() *process {
	s.Helper()
	self, err := os.Executable()
	s.must(err)
	cmd := exec.Command(self, "run", "-c", s.write())
	cmd.Env = append(os.Environ(), asModald+"=1")
	return &process{testenv.Start(s, cmd), s, cmd}
}

func (p *process) signal(signal syscall.Signal) {
	p.site.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.site.Fatalf("%v; the daemon's log:\n%s", err, p.Log())
	}
}

func (p *process) reload() {
	p.site.write()
	p.signal(syscall.SIGHUP)
}
