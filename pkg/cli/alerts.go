package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/user"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

type alertsCmd struct {
	List   alertsListCmd   `cmd:"" help:"List a structure's firing alerts, with their ids."`
	Ack    alertsAckCmd    `cmd:"" help:"Record that someone has seen the alerts. They go on firing."`
	Accept alertsAcceptCmd `cmd:"" help:"Take the present state as normal, and end any alerts. A further change is still caught."`
}

type alertsListCmd struct {
	Target structureFlags `embed:""`
	All    bool           `help:"Also list the alerts that have ended."`
	JSON   bool           `help:"Print them as JSON."`
}

type listedAlert struct {
	ID string `json:"id"`
	alert.Alert
}

func (c *alertsListCmd) Run(s *session) error {
	return c.Target.withStore(s, func(h stored) error {
		status, err := h.status(s)
		alerts := status.Alerts
		if c.All && err == nil {
			alerts, err = h.db.Alerts(s.ctx, h.ID)
		}
		if err != nil {
			return err
		}
		slices.SortStableFunc(alerts, func(a, b alert.Alert) int { return a.Start.Compare(b.Start) })
		if c.JSON {
			listed := []listedAlert{}
			for _, a := range alerts {
				listed = append(listed, listedAlert{a.ID(h.ID), a})
			}
			return writeList(s.stdout, "alerts", listed)
		}
		if len(alerts) == 0 {
			fmt.Fprintf(s.stdout, "No alert of %s %s.\n", h.ID, map[bool]string{false: "is firing", true: "is stored"}[c.All])
		}
		for _, a := range alerts {
			describeAlert(s.stdout, h.ID, a)
		}
		return nil
	})
}

// writeList prints a JSON object whose one field is the list.
func writeList[T listedAlert | monitor.ModeStatus](out io.Writer, field string, list []T) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(map[string][]T{field: list})
}

// status is the monitor's as it was last stored. Its alerts have their latest summaries.
func (h stored) status(s *session) (monitor.Status, error) {
	glance, err := h.db.Glance(s.ctx, h.ID)
	return glance.Status, err
}

func alertTitle(structure string, a alert.Alert) string {
	title := a.ID(structure) + "  " + a.Rule
	if subject := cmp.Or(a.Mode, a.Channel); subject != "" {
		title += " of " + subject
	}
	return title
}

func describeAlert(out io.Writer, structure string, a alert.Alert) {
	span := "firing since " + toMinute(a.Start)
	if a.End != nil {
		span = fmt.Sprintf("from %s to %s: %s", toMinute(a.Start), toMinute(*a.End), a.Resolution)
	}
	fmt.Fprintf(out, "%s (%s), %s\n    %s\n", alertTitle(structure, a), a.Severity, span, a.Summary)
	if a.AcknowledgedAt != nil {
		fmt.Fprintf(out, "    Acknowledged by %q at %s.\n", a.AcknowledgedBy, toMinute(*a.AcknowledgedAt))
	}
	if a.Note != "" {
		fmt.Fprintf(out, "    Note: %q\n", a.Note)
	}
}

// actionFlags are those of every command that stores an operator's action.
type actionFlags struct {
	Target structureFlags `embed:""`
	Note   string         `placeholder:"TEXT" help:"What was found or decided. It is kept with the history."`
	By     string         `placeholder:"NAME" help:"Who acts (default: your login name)."`
}

// detail says who acts, and why.
func (f *actionFlags) detail() monitor.Detail {
	by := cmp.Or(f.By, os.Getenv("SUDO_USER"))
	if login, err := user.Current(); by == "" && err == nil {
		by = login.Username
	}
	return monitor.Detail{By: cmp.Or(by, "command line"), Note: f.Note}
}

// alertAction acts on some or all of the firing alerts.
type alertAction struct {
	IDs         []string `arg:"" optional:"" name:"id" help:"The alerts, as \"alerts list\" shows them (default: all that are firing)."`
	actionFlags `embed:""`
}

// ask has the action carried out. It returns the alerts that were chosen, and the status from before.
func (c *alertAction) ask(s *session, h stored, kind monitor.EventKind) (chosen []alert.Alert, before monitor.Status, err error) {
	if before, err = h.status(s); err != nil {
		return nil, before, err
	}
	if chosen, err = chooseAlerts(h.ID, before.Alerts, c.IDs); err != nil {
		return nil, before, err
	}
	action := monitor.Event{Kind: kind, Detail: c.detail()}
	for i := 0; i < len(chosen) && len(c.IDs) > 0; i++ {
		action.Detail.Alerts = append(action.Detail.Alerts, chosen[i].Key())
	}
	return chosen, before, h.ask(s, action)
}

// chooseAlerts returns the firing alerts that have the ids, or all if there are no ids.
func chooseAlerts(structure string, firing []alert.Alert, ids []string) ([]alert.Alert, error) {
	if len(ids) == 0 {
		return firing, nil
	}
	var chosen []alert.Alert
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		i := slices.IndexFunc(firing, func(a alert.Alert) bool { return strings.EqualFold(a.ID(structure), id) })
		if i < 0 {
			return nil, fmt.Errorf("no firing alert of %s has the id %s: \"modald alerts list\" shows them", structure, text.Quote(id))
		}
		chosen = append(chosen, firing[i])
	}
	return chosen, nil
}

type alertsAckCmd struct {
	alertAction `embed:""`
}

func (c *alertsAckCmd) Run(s *session) error {
	return c.Target.withStore(s, func(h stored) error {
		chosen, _, err := c.ask(s, h, monitor.Acknowledged)
		if err != nil {
			return err
		}
		for _, a := range chosen {
			fmt.Fprintln(s.stdout, "Acknowledged:", alertTitle(h.ID, a))
		}
		return nil
	})
}

type alertsAcceptCmd struct {
	alertAction `embed:""`
}

func (c *alertsAcceptCmd) Run(s *session) error {
	return c.Target.withStore(s, func(h stored) error {
		chosen, before, err := c.ask(s, h, monitor.Accepted)
		if err != nil {
			return err
		}
		after, err := h.status(s)
		if err != nil {
			return err
		}
		for _, a := range chosen {
			// Accepting all alerts leaves those that have no new normal, such as a silent stream.
			done := "Accepted:"
			if slices.ContainsFunc(after.Alerts, func(b alert.Alert) bool { return b.ID(h.ID) == a.ID(h.ID) }) {
				done = "Still firing:"
			}
			fmt.Fprintln(s.stdout, done, alertTitle(h.ID, a))
		}
		describeShifts(s.stdout, before.Modes, after.Modes, len(chosen) == 0)
		return nil
	})
}

// describeShifts lists the shifts that have become normal. With always it also says if there are none.
func describeShifts(out io.Writer, before, after []monitor.ModeStatus, always bool) {
	for _, m := range before {
		if m.Shifted() && slices.ContainsFunc(after, func(now monitor.ModeStatus) bool { return now.Name == m.Name && now.ShiftPercent == 0 }) {
			fmt.Fprintf(out, "Now normal: the shift of %s by %+.1f%%\n", m.Name, m.ShiftPercent)
			always = false
		}
	}
	if always {
		fmt.Fprintln(out, "No shift is certain yet, so the normal frequencies stay as they were. Accept again after more windows.")
	}
}
