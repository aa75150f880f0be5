package cli

import (
	"strings"
	"testing"
	"time"
)

func TestReportPeriod(t *testing.T) {
	now := time.Date(2026, 1, 31, 15, 0, 0, 0, time.UTC)
	for _, c := range []struct{ from, to, want string }{
		{"", "", "2025-12-01 00:00 UTC to 2026-01-01 00:00 UTC"},
		{"2026-01-10", "", "2026-01-10 00:00 UTC to 2026-01-31 15:00 UTC"},
		{"", "2025-07-01T02:00:00+02:00", "2025-06-01 00:00 UTC to 2025-07-01 00:00 UTC"},
		{"2026-02-01", "", "must be before"},
		{"0026-01-01", "2026-01-01", "must begin in 1970"},
	} {
		var command reportCmd
		for flag, value := range map[*instant]string{&command.From: c.from, &command.To: c.to} {
			if value != "" && flag.UnmarshalText([]byte(value)) != nil {
				t.Fatalf("cannot read %s", value)
			}
		}
		from, to, err := command.period(now)
		got := toMinute(from) + " to " + toMinute(to)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("--from %q --to %q: %s, want %s", c.from, c.to, got, c.want)
		}
	}
}
