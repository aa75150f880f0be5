package notify

import (
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

func TestAVerdictIsTitledSoUnderAnyName(t *testing.T) {
	site := Site{ShockRules: map[string]string{"bridge": "strike"}}
	for resolution, want := range map[string]string{"frequencies moved": "[VERDICT]", alert.Accepted: "[RESOLVED]"} {
		var e entry
		e.Structure, e.Alert = "bridge", over(alert.Alert{Rule: "strike"})
		e.Alert.Resolution = resolution
		if title := newLetter(site, []entry{e}).title; !strings.HasPrefix(title, want) {
			t.Errorf("got %q, want %s", title, want)
		}
	}
}
