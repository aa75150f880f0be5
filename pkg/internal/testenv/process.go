package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
)

// Process is a child process that outlives neither the test nor, on Linux, a test binary that is killed.
type Process struct {
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
}

// Start runs cmd with its output kept for Log. It is sent SIGQUIT when the test ends.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := launch(t, cmd, filepath.Join(t.TempDir(), "log"))
	t.Cleanup(func() { p.Stop(syscall.SIGQUIT) })
	return p
}

func launch(t testing.TB, cmd *exec.Cmd, log string) *Process {
	t.Helper()
	output, err := os.Create(log)
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	cmd.Stdout, cmd.Stderr = output, output
	quitWithParent(cmd)
	p := &Process{cmd: cmd, log: log, exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		defer close(p.exited)
		// To the kernel the parent is this thread, so it must last as long as the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started <- cmd.Start()
		_ = cmd.Wait()
	}()
	if err := <-started; err != nil {
		t.Fatalf("starting %s: %v", cmd.Path, err)
	}
	return p
}

// Await polls until ready returns true. It fails the test, with the log, if the process exits first.
func (p *Process) Await(t testing.TB, ready func() bool) {
	t.Helper()
	Eventually(t, p.cmd.Path+" to be ready", func() bool {
		select {
		case <-p.exited:
			t.Fatalf("%s exited:\n%s", p.cmd.Path, p.Log())
		default:
		}
		return ready()
	})
}

// Stop sends the signal and waits for the process to exit. It may be called again.
func (p *Process) Stop(signal os.Signal) {
	_ = p.cmd.Process.Signal(signal)
	<-p.exited
}

// Log returns what the process has written so far.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.log)
	return string(text)
}
