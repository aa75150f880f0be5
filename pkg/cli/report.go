package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"time"

	"github.com/modald/modald/pkg/internal/view/web"
)

// longestReportYears keeps a mistyped year from being drawn day by day.
const longestReportYears = 100

type reportCmd struct {
	Target structureFlags `embed:""`
	From   instant        `placeholder:"TIME" help:"The start of the period: a date, or a time such as 2026-06-01T12:00:00Z (default: a month before its end)."`
	To     instant        `placeholder:"TIME" help:"Its end, which is not part of it (default: the start of this month, or now if --from is given)."`
	Out    string         `placeholder:"FILE.html" help:"Where to write the report (default: the standard output)."`
}

// period is the last whole month unless the flags say otherwise.
func (c *reportCmd) period(now time.Time) (from, to time.Time, err error) {
	to = time.Date(now.Year(), now.Month(), 1, 0, 0, 0, 0, time.UTC)
	if !c.From.IsZero() {
		to = now
	}
	to = cmp.Or(c.To.UTC(), to)
	from = cmp.Or(c.From.UTC(), to.AddDate(0, -1, 0))
	switch {
	case !from.Before(to):
		err = fmt.Errorf("--from (%s) must be before --to (%s)", toMinute(from), toMinute(to))
	case from.Year() < 1970 || from.AddDate(longestReportYears, 0, 0).Before(to):
		err = fmt.Errorf("the period from %s to %s must begin in 1970 or later, and last at most %d years", toMinute(from), toMinute(to), longestReportYears)
	}
	return from, to, err
}

func (c *reportCmd) Run(s *session) error {
	now := time.Now().UTC().Truncate(time.Second)
	from, to, err := c.period(now)
	if err != nil {
		return err
	}
	return c.Target.withStored(s, func(h stored) error {
		glance, err := h.db.Glance(s.ctx, h.ID)
		if err != nil {
			return err
		}
		if !glance.FirstStart.Before(to) || glance.LatestStart.Before(from) {
			fmt.Fprintf(s.stderr, "The period from %s to %s has no window, and the report says so. Those of %s run from %s to %s; --from and --to choose another period.\n",
				toMinute(from), toMinute(to), h.ID, toMinute(glance.FirstStart), toMinute(glance.LatestEnd))
		}
		// A report that fails halfway must not replace a whole one.
		var page bytes.Buffer
		if err := web.WriteReport(s.ctx, &page, h.db, *h.Structure, from, to, now); err != nil {
			return err
		}
		if c.Out == "" || c.Out == "-" {
			_, err = page.WriteTo(s.stdout)
			return err
		}
		if err := os.WriteFile(c.Out, page.Bytes(), 0o666); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
		fmt.Fprintf(s.stderr, "Wrote the report on %s from %s to %s into %s.\n", h.ID, toMinute(from), toMinute(to), c.Out)
		return nil
	})
}
