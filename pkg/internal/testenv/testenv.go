// Package testenv gives tests what lies outside the repository: programs, measured data and real servers
// on loopback. A test that lacks one of them skips and says why, but fails if CI is "true".
package testenv

import (
	"cmp"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"
)

// Patience is how long Eventually waits: far more than anything needs, even on a crowded machine.
const Patience = 2 * time.Minute

// missing skips the test, or fails it in CI.
func missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Program returns the path of the first of the names that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		// Debian installs servers in /usr/sbin, which is not on an ordinary user's PATH.
		for _, candidate := range []string{name, "/usr/sbin/" + name} {
			if path, err := exec.LookPath(candidate); err == nil {
				return path
			}
		}
	}
	missing(t, names[0]+" is not installed")
	return ""
}

// Root returns the folder that holds go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test runs outside the module")
	return ""
}

// Data returns the path of a file or folder of the measured data, which is in $MODALD_TEST_DATA or in
// ../shared/data from the project's root.
func Data(t testing.TB, relative string) string {
	t.Helper()
	dir := cmp.Or(os.Getenv("MODALD_TEST_DATA"), filepath.Join(Root(t), "..", "shared", "data"))
	// The records are not ours to ship, so CI requires them only where they are meant to be.
	if _, err := os.Stat(filepath.Dir(dir)); err != nil && os.Getenv("MODALD_TEST_DATA") == "" {
		t.Skip("no measured data: there is no ../shared, and MODALD_TEST_DATA is not set")
	}
	path := filepath.Join(dir, filepath.FromSlash(relative))
	if _, err := os.Stat(path); err != nil {
		missing(t, "no measured data (set MODALD_TEST_DATA): "+err.Error())
	}
	return path
}

// Study skips a long test unless MODALD_STUDY is 1.
func Study(t testing.TB) {
	t.Helper()
	if os.Getenv("MODALD_STUDY") != "1" {
		t.Skip("a long study: set MODALD_STUDY=1 to run it")
	}
}

// Eventually polls until done returns true, and fails the test if it never does. What completes "waiting for".
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := 5 * time.Millisecond; !done(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}

// Ports are drawn from below the range that the kernel gives to outgoing connections, so that none of those
// takes the port of a server while it is stopped.
const firstPort, portCount = 12000, 20000

// portsGiven keeps a UDP socket open on each port that has been given out. That leaves the TCP port free for a
// server, and keeps the tests of other packages, which run in other processes, from drawing it too.
var portsGiven sync.Map

// FreeAddress returns a host:port on loopback that nothing listens on, and that no other running test has been given.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		address := "127.0.0.1:" + strconv.Itoa(firstPort+rand.IntN(portCount))
		claim, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		portsGiven.Store(address, claim)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("found no free port on loopback")
	return ""
}
