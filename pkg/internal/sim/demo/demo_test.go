package demo

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestDemoLearnsThenAlertsOnDamage(t *testing.T) {
	options := Options{Exit: true, Listen: "127.0.0.1:0", DatabaseURL: testenv.Postgres(t)}
	var story, log strings.Builder
	if err := Run(t.Context(), options, &story, &log); err != nil || log.Len() > 0 {
		t.Fatalf("error %v, log:\n%s", err, &log)
	}
	before, after, _ := strings.Cut(story.String(), "Damage")
	learned := regexp.MustCompile(`(?s)http://127.*Learning.*Learned the baseline of 5 modes.*no alert`)
	if !learned.MatchString(before) || strings.Contains(before, "ALERT") || !strings.Contains(after, "ALERT frequency-drop") {
		t.Errorf("the demo said:\n%s", &story)
	}
	if err := Run(t.Context(), options, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), "--structure") {
		t.Errorf("a second run on the same database gave %v", err)
	}
}
