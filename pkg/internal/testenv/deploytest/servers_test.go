package deploytest

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestComposeNATSKeepsItsStreamHoweverLittleDiskIsFree(t *testing.T) {
	t.Parallel()
	disk, _ := testenv.SmallDisk(t, 16<<20)
	network := addresses{}
	c, program := network.container(t, "nats"), testenv.Program(t, "nats-server")
	volume := c.native("/var/lib/nats")
	succeed(t, os.Remove(volume))
	succeed(t, os.Symlink(disk, volume))
	server := c.start(t, program)
	_, js := natstest.Connect(t, network["4222"], nats.UserInfo("modald", c.Environment["NATS_PASSWORD"]))
	_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SHM", Subjects: []string{"shm.*.*"}, MaxBytes: 10 << 30})
	succeed(t, err)
	_, err = js.Publish(t.Context(), "shm.a.g", make([]byte, 2<<20))
	succeed(t, err)

	server.Stop(os.Kill)
	c.start(t, program)
	testenv.Eventually(t, "the stream to hold its message", func() bool {
		stream, err := js.Stream(t.Context(), "SHM")
		return err == nil && stream.CachedInfo().State.Msgs == 1
	})
}

func TestRolesCanBeMadeByAnAdminWhoIsNoSuperuser(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	server.Run("CREATE ROLE admin LOGIN CREATEROLE CREATEDB PASSWORD 'secret'", "CREATE DATABASE bridges OWNER admin")
	as := func(user string) string {
		return fmt.Sprintf("postgres://%s:secret@%s/bridges?sslmode=disable", user, server.Address)
	}
	script := func(name string) {
		psql := server.Client("psql", "--no-psqlrc", "--file", inRepository(t, "deploy/postgres/"+name), as("admin"))
		psql.Env = append(os.Environ(), "MODALD_DB_PASSWORD=secret", "MODALD_READER_PASSWORD=secret")
		output(t, psql)
	}
	script("owner.sql")
	db, err := store.Open(t.Context(), store.Location{URL: as("modald")})
	succeed(t, err)
	succeed(t, db.Close())
	server.Run("REVOKE modald FROM admin") // The owner's role may have been made some other way.
	script("reader.sql")
	script("owner.sql")
	script("reader.sql")
	output(t, server.Client("psql", "--no-psqlrc", "--command", "SELECT count(*) FROM window_results", as("modald_reader")))
}

// The unit's commands are run as systemd would: each as a new process, with the EnvironmentFile as it then is.
func TestUnitReloadsWithTheNewEnvironment(t *testing.T) {
	t.Parallel()
	self, err := os.Executable()
	succeed(t, err)
	dir, page := t.TempDir(), testenv.FreeAddress(t)
	succeed(t, os.WriteFile(filepath.Join(dir, "modald.yaml"), fmt.Appendf(nil, `
nats: {listen: "127.0.0.1:0"}
http: {listen: %q, user: me, password: "${PAGE_PASSWORD}"}
structures: [{id: north, rate_hz: 100, channels: [z]}]
`, page), 0o600))
	unit := strings.NewReplacer("/usr/local/bin/modald", self, "/etc/modald", dir, "/run/modald", dir).Replace(read(t, "deploy/systemd/modald.service"))
	commands := func(key string, environment ...string) (all []*exec.Cmd) {
		for _, line := range regexp.MustCompile(`(?m)^`+key+`=(.+)$`).FindAllStringSubmatch(unit, -1) {
			cmd := exec.Command("sh", "-c", "exec "+line[1])
			cmd.Env = append(environment, "PATH="+os.Getenv("PATH"), asModald+"=1")
			all = append(all, cmd)
		}
		return all
	}
	letsIn := func(password string) bool {
		response, err := http.Get("http://me:" + password + "@" + page + "/")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	}
	start := commands("ExecStart", "PAGE_PASSWORD=the-old-one")[0]
	daemon := testenv.Start(t, start)
	daemon.Await(t, func() bool { return letsIn("the-old-one") })

	for _, cmd := range commands("ExecReload", "PAGE_PASSWORD=the-new-one", "MAINPID="+strconv.Itoa(start.Process.Pid)) {
		output(t, cmd)
	}
	daemon.Await(t, func() bool { return strings.Contains(daemon.Log(), "reloaded the settings") })
	if letsIn("the-old-one") || !letsIn("the-new-one") {
		t.Error("the daemon has reloaded, and still goes by the old password")
	}

	succeed(t, os.WriteFile(filepath.Join(dir, "environment"), []byte("PAGE_PASSWORD=in-another-format\n"), 0o600))
	succeed(t, start.Process.Signal(syscall.SIGHUP))
	daemon.Await(t, func() bool { return strings.Contains(daemon.Log(), "were not reloaded") && letsIn("the-new-one") })
}
