package testenv

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// AlertmanagerServer is a real Alertmanager that keeps its address, but not its alerts, through a restart.
type AlertmanagerServer struct {
	URL string

	t       testing.TB
	program string
	args    []string
	process *Process
}

// ActiveAlert is an alert that an Alertmanager holds as firing.
type ActiveAlert struct {
	Labels, Annotations map[string]string
	StartsAt, EndsAt    time.Time
}

// Alertmanager starts one that ends with the test. Settings is the text of its settings file; if that is
// empty it notifies nobody.
func Alertmanager(t testing.TB, settings string) *AlertmanagerServer {
	t.Helper()
	if settings == "" {
		settings = "{route: {receiver: nobody}, receivers: [{name: nobody}]}"
	}
	dir, address := t.TempDir(), FreeAddress(t)
	file := filepath.Join(dir, "alertmanager.yml")
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	s := &AlertmanagerServer{
		URL: "http://" + address, t: t, program: Program(t, "prometheus-alertmanager", "alertmanager"),
		args: []string{"--config.file=" + file, "--storage.path=" + dir, "--web.listen-address=" + address, "--cluster.listen-address="},
	}
	s.Start()
	return s
}

// Start starts the server again after Stop, and returns once it answers.
func (s *AlertmanagerServer) Start() {
	s.t.Helper()
	s.process = Start(s.t, exec.Command(s.program, s.args...))
	s.process.Await(s.t, func() bool { return GetJSON(s.URL+"/api/v2/alerts", new([]ActiveAlert)) == nil })
}

// Stop kills the server.
func (s *AlertmanagerServer) Stop() { s.process.Stop(syscall.SIGKILL) }

// Active returns the alerts that are firing.
func (s *AlertmanagerServer) Active() []ActiveAlert {
	s.t.Helper()
	var alerts []ActiveAlert
	if err := GetJSON(s.URL+"/api/v2/alerts", &alerts); err != nil {
		s.t.Fatal(err)
	}
	return alerts
}

// GetJSON decodes the answer to a GET request.
func GetJSON[T any](url string, into *T) error {
	response, err := (&http.Client{Timeout: Patience}).Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return json.NewDecoder(response.Body).Decode(into)
}
