package cli

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestTestNotifyReportsEachReceiver(t *testing.T) {
	posts := make(chan string, 10)
	chat := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		posts <- string(body)
	}))
	defer chat.Close()
	denying := natstest.Linked(t, `authorization {users: [{user: u, password: p, permissions: {publish: {deny: "modald.>"}}}]}`)
	path := filepath.Join(t.TempDir(), "modald.yaml")
	settings := fmt.Sprintf(`
nats: {url: %q, user: u, password: p}
notify:
  services: [{name: chat, url: "mattermost+%s/hooks/hunter2"}]
  webhooks: [{name: pager, url: "http://%s/hunter2"}]
structures: [{id: north, name: North Bridge, rate_hz: 100, channels: [a]}]`, denying.URL, chat.URL, testenv.FreeAddress(t))
	if err := os.WriteFile(path, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	code := Main(t.Context(), []string{"test-notify", "-c", path}, &out, &out)
	want := regexp.MustCompile(`^nats +FAILED: .*[Pp]ermissions.*\nservice/chat +taken\nwebhook/pager +FAILED: .*refused\nmodald: 2 receivers`)
	if code != exitFailure || !want.MatchString(out.String()) || strings.Contains(out.String(), "hunter2") {
		t.Errorf("exit code %d:\n%s", code, &out)
	}
	if len(posts) != 1 || !strings.Contains(<-posts, "North Bridge: test-notification") {
		t.Error("the chat did not get the one message")
	}
}
