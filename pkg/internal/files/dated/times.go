package dated

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// timeNames are what the column of times is called in an export, in the SQL views and in people's own tables.
var timeNames = []string{"time", "window_start", "timestamp", "datetime", "date"}

// withTimes finds and reads the column of times.
func withTimes(t *table.Table) (*Table, error) {
	d := &Table{Table: t, Used: make([]bool, len(t.Columns))}
	i, err := d.Find(timeNames...)
	if err != nil {
		return nil, err
	}
	for _, tells := range []func(table.Column) bool{
		func(c table.Column) bool { return c.Kind == table.Stamp },
		func(c table.Column) bool { return table.IsTimeName(c.Name) || c.Name == "t" && areDates(c.Values) },
	} {
		if i < 0 {
			i = slices.IndexFunc(t.Columns, tells)
		}
	}
	switch {
	case i < 0 && areDates(t.Columns[0].Values):
		return d, d.readNumbers(0)
	case i < 0:
		return d, d.readCalendar()
	case t.Columns[i].Kind == table.Stamp:
		return d, d.readStamps(i)
	case t.Columns[i].Kind == table.Words:
		return nil, d.notADate(i, 0, t.Columns[i].Cells[0])
	}
	return d, d.readNumbers(i)
}

func (t *Table) readStamps(i int) error {
	times, err := t.Times(i)
	if err := cmp.Or(err, times.Doubt); err != nil {
		return err
	}
	if !times.Dated {
		return t.notADate(i, 0, t.Columns[i].Cells[0])
	}
	for _, j := range times.Columns {
		t.Used[j] = true
	}
	t.Nanos = times.Nanos
	return nil
}

// respell reads the times that spell gives each row, as if column i held them.
func (t *Table) respell(i int, spell func(row int) string) error {
	cells := make([]string, t.Rows)
	for row := range cells {
		if !math.IsNaN(t.Columns[i].Values[row]) {
			cells[row] = spell(row)
		}
	}
	t.Columns[i] = table.Column{Name: t.Columns[i].Name, Kind: table.Stamp, Cells: cells}
	return t.readStamps(i)
}

// areDates tells whether values are dates in one of the ways that programs count them.
func areDates(values []float64) bool {
	epoch, found := table.Epoch{}, false
	for _, x := range values {
		e, ok := table.EpochOf(x)
		if !math.IsNaN(x) && (!ok || found && e != epoch) {
			return false
		} else if ok {
			epoch, found = e, true
		}
	}
	return found
}

// readNumbers reads Unix times, serial days, and dates such as 202606011200.
func (t *Table) readNumbers(i int) error {
	values, err := t.Numbers(i)
	if err != nil {
		return err
	}
	if layout := packedLayout(values); layout != "" {
		return t.respell(i, func(row int) string {
			at, _ := time.Parse(layout, digits(values[row]))
			return at.Format(time.DateTime)
		})
	}
	first := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	if first < 0 {
		return t.notADate(i, 0, "")
	}
	epoch, _ := table.EpochOf(values[first])
	for row, x := range values {
		if e, ok := table.EpochOf(x); !math.IsNaN(x) && (!ok || e != epoch) || row == first && t.Rows < minPackedRows && isPacked(packedHours, x) {
			return t.notADate(i, row, digits(x))
		}
	}
	if epoch.Unit > time.Second {
		// Serial days are what the wall clock showed, in whatever zone.
		return t.respell(i, func(row int) string { return epoch.Time(values[row]).Round(time.Second).Format(time.DateTime) })
	}
	t.Nanos, t.Used[i] = make([]int64, t.Rows), true
	for row, x := range values {
		if t.Nanos[row] = table.NoTime; !math.IsNaN(x) {
			t.Nanos[row] = epoch.Time(x).UnixNano()
		}
	}
	return nil
}

const (
	// packedHours is how weather services write an hour. It looks like a Unix time in 2034, but no minPackedRows
	// such times in a row are all valid hours.
	packedHours   = "2006010215"
	minPackedRows = 24
)

func digits(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func isPacked(layout string, x float64) bool {
	at, err := time.Parse(layout, digits(x))
	return err == nil && at.Year() >= 1990 && at.Year() < 2100
}

// packedLayout returns the layout in which all values are dates written as digits alone, or "".
func packedLayout(values []float64) string {
	for _, layout := range []string{"20060102", packedHours, "200601021504", "20060102150405"} {
		if isPacked(layout, values[0]) && (layout != packedHours || len(values) >= minPackedRows) &&
			!slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) && !isPacked(layout, x) }) {
			return layout
		}
	}
	return ""
}

// readCalendar reads a date that has a column each for the year, the month, the day and perhaps the time.
func (t *Table) readCalendar() error {
	var parts [6][]float64
	year := 0
	const dateParts = 3
	for k, name := range []string{"year", "month", "day", "hour", "minute", "second"} {
		i, err := t.Find(name)
		if i >= 0 {
			parts[k], err = t.Numbers(i)
		}
		switch {
		case err != nil:
			return err
		case i < 0 && k < dateParts:
			return t.noTimes()
		case i < 0:
			parts[k] = make([]float64, t.Rows)
		case k == 0:
			year = i
		}
	}
	return t.respell(year, func(row int) string {
		return fmt.Sprintf("%g-%02g-%02g %02g:%02g:%02.0f", parts[0][row], parts[1][row], parts[2][row], parts[3][row], parts[4][row], math.Floor(parts[5][row]))
	})
}

func (t *Table) noTimes() error {
	if t.Listing() == "" {
		return errors.New("the table has no header and no dates: if they are in another file, give the folder that holds both")
	}
	return t.Lacks(timeNames[0])
}

func (t *Table) notADate(i, row int, cell string) error {
	return fmt.Errorf("%s, %s: %s is not a date with a time: write it as 2026-06-01T12:00:00Z", t.Where(row), t.Label(i), text.Quote(cell))
}
