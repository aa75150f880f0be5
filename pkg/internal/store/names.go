package store

import (
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor"
)

// namings names the modes of earlier windows that have since become a track.
func (c *commit) namings() error {
	for _, n := range c.Outcome.Earlier {
		err := c.exec("UPDATE modes SET name = $4 WHERE structure = $1 AND window_start = $2 AND ordinal = $3",
			instant(n.WindowStart), n.Index, optionalText(n.Name))
		if err != nil {
			return err
		}
	}
	return nil
}

// renamings gives stored modes and alerts their new names. One statement makes all the changes to a table, so
// that two modes can swap names.
func (c *commit) renamings() error {
	renamed := c.Outcome.Renamed
	if len(renamed) == 0 {
		return nil
	}
	var cases, old []string
	var args []any
	for _, r := range renamed {
		if !slices.ContainsFunc(renamed, func(other monitor.Renaming) bool { return other.From == r.To }) {
			if err := c.unnameTwins(r); err != nil {
				return err
			}
		}
		args = append(args, storable(r.From), storable(r.To))
		from, to := fmt.Sprintf("$%d", len(args)), fmt.Sprintf("$%d", len(args)+1)
		cases, old = append(cases, "WHEN "+from+" THEN "+to), append(old, from)
	}
	rename := func(table, column, present string) error {
		return c.exec(fmt.Sprintf("UPDATE %s SET %s = CASE %s %s END WHERE structure = $1 AND %[3]s IN (%[5]s)",
			table, column, present, strings.Join(cases, " "), strings.Join(old, ", ")), args...)
	}
	if err := rename("modes", "name", "name"); err != nil {
		return err
	}
	return rename("alerts", "renamed_to", "coalesce(renamed_to, mode)")
}

// unnameTwins keeps a merge from leaving two modes of one name in a window. The kept track's own mode stays named.
func (c *commit) unnameTwins(merge monitor.Renaming) error {
	return c.exec(`
		UPDATE modes SET name = NULL, expected_hz = NULL, expected_lo_hz = NULL, expected_hi_hz = NULL
		WHERE structure = $1 AND name = $2 AND window_start IN (SELECT window_start FROM modes WHERE structure = $1 AND name = $3)`,
		storable(merge.From), storable(merge.To))
}
