package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
	_ "time/tzdata" // A static binary on a gateway has no zone files to read.

	"github.com/modald/modald/pkg/internal/text"
)

// NoTime stands in Times.Nanos for an empty cell.
const NoTime = math.MinInt64

// Times is a column of dates, of times of day, or of both.
type Times struct {
	// Nanos counts from 1970 if Dated, and otherwise from the first row's midnight.
	Nanos []int64
	Dated bool
	// Columns lists the column read, or the two if the date and the time stand apart.
	Columns []int
	// Doubt is set if the dates can as well be read in another order.
	Doubt error
}

// reading is the outcome of reading a column's dates in one order.
type reading struct {
	Times
	order string
	// open is the first row whose date depends on the order, or -1.
	open int
	// failed is the first row that cannot be read so, and twice the first in an hour that the zone has twice, or -1.
	failed, twice int
}

// Times reads column i, which must be of kind Stamp, with the column that completes it if there is one.
func (t *Table) Times(i int) (Times, error) {
	r := t.bestReading(t.withPartner(i))
	if r.failed >= 0 {
		return Times{}, fmt.Errorf("line %d, %s: %s is not a date and time like those of the other rows; 2026-06-01T12:00:00Z is always understood",
			t.Line(r.failed), Label(r.Columns[0], t.Columns[r.Columns[0]].Name), text.Quote(t.timeCell(r.Columns, r.failed)))
	}
	if r.twice >= 0 {
		t.Warnf("line %d falls in the hour that %s has twice; rows were put in its first pass until the clock went back", t.Line(r.twice), t.zone)
	}
	return r.Times, nil
}

func (t *Table) bestReading(columns []int) reading {
	first := t.readTimes(columns, t.dateOrder)
	if t.dateOrder != "" || first.open < 0 && first.failed < 0 {
		return first
	}
	first.order = dayFirst
	readings := []reading{first, t.readTimes(columns, monthFirst), t.readTimes(columns, yearFirst)}
	furthest := slices.MaxFunc(readings, func(a, b reading) int { return a.failed - b.failed })
	if readings = slices.DeleteFunc(readings, func(r reading) bool { return r.failed >= 0 }); len(readings) == 0 {
		return furthest
	}
	return t.likeliest(readings)
}

// withPartner returns i and, if it holds only dates or only times of day, a column that holds the other.
func (t *Table) withPartner(i int) []int {
	own := t.firstStamp(i)
	for j, c := range t.Columns {
		if c.Kind != Stamp || own.hasDate == own.hasClock {
			continue
		}
		if other := t.firstStamp(j); other.hasDate == own.hasClock && other.hasClock == own.hasDate {
			if own.hasDate {
				return []int{i, j}
			}
			return []int{j, i}
		}
	}
	return []int{i}
}

func (t *Table) firstStamp(i int) stamp {
	for _, cell := range t.Columns[i].Cells {
		if s, ok := anyStamp(cell); ok {
			return s
		}
	}
	return stamp{}
}

// timeCell returns a row's date and time as one text, or "" if it has none.
func (t *Table) timeCell(columns []int, row int) string {
	cell := t.Columns[columns[len(columns)-1]].Cells[row]
	if isMissing(cell) {
		return ""
	}
	if len(columns) == 2 {
		cell = t.Columns[columns[0]].Cells[row] + " " + cell
	}
	return cell
}

func (t *Table) readTimes(columns []int, order string) reading {
	r := reading{Times{Nanos: make([]int64, t.Rows), Dated: t.firstStamp(columns[0]).hasDate, Columns: columns}, order, -1, -1, -1}
	var previous time.Time
	var recent minute
	var lastClock, wraps time.Duration
	for row := range r.Nanos {
		cell := t.timeCell(columns, row)
		if cell == "" {
			r.Nanos[row] = NoTime
			continue
		}
		if row > 0 && r.Nanos[row-1] != NoTime {
			if later, ok := recent.advance(cell); ok {
				r.Nanos[row] = r.Nanos[row-1] + int64(later)
				previous, lastClock = time.Unix(0, r.Nanos[row]), lastClock+later
				continue
			}
		}
		recent = newMinute(cell)
		s, err := parseStamp(cell, order)
		switch {
		case err != nil || s.hasDate != r.Dated:
			r.failed = row
			return r
		case s.hasDate:
			if !s.ordered && r.open < 0 {
				r.open = row
			}
			var twice bool
			if previous, twice = t.instant(s, previous); twice && r.twice < 0 {
				r.twice = row
			}
			r.Nanos[row] = previous.UnixNano()
		default:
			if s.clock < lastClock-s.period/2 {
				wraps += s.period
			}
			lastClock, r.Nanos[row] = s.clock, int64(wraps+s.clock)
		}
	}
	return r
}

// instant places a stamp in time. Of the hour that a zone has twice in autumn it takes the first that does
// not come before previous.
func (t *Table) instant(s stamp, previous time.Time) (at time.Time, twice bool) {
	wall := s.date.Add(s.clock)
	if s.hasZone || t.zone == time.UTC {
		return wall.Add(-s.offset), false
	}
	offsetAt := func(at time.Time) time.Duration {
		_, seconds := at.In(t.zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offsetAt(wall.Add(-day)), offsetAt(wall.Add(day))
	early, late := wall.Add(-before), wall.Add(-after)
	twice = before != after && offsetAt(early) == before && offsetAt(late) == after
	if offsetAt(late) == after && (!twice || early.Before(previous)) {
		return late, twice
	}
	return early, twice
}

// likeliest chooses among orders that all give valid dates. Rows a day apart in one order are a month or a
// year apart in the others.
func (t *Table) likeliest(readings []reading) reading {
	const tighter = 10
	slices.SortStableFunc(readings, func(a, b reading) int { return cmp.Compare(a.span(), b.span()) })
	best := readings[0]
	rival := slices.IndexFunc(readings, func(r reading) bool { return !slices.Equal(r.Nanos, best.Nanos) })
	if rival < 0 || best.open < 0 {
		return best
	}
	where := fmt.Sprintf("line %d: %s", t.Line(best.open), text.Quote(t.timeCell(best.Columns, best.open)))
	if readings[rival].span() > tighter*best.span() {
		t.Warnf("%s was read in the order %s, which keeps the rows closest together; if that is wrong, give --date-order", where, best.order)
		return best
	}
	date := func(r reading) string { return time.Unix(0, r.Nanos[best.open]).In(t.zone).Format("2 January 2006") }
	best.Doubt = fmt.Errorf("%s may be %s or %s: give --date-order %s or %s", where, date(best), date(readings[rival]), best.order, readings[rival].order)
	return best
}

// span is the time from the earliest row to the latest, in nanoseconds.
func (r reading) span() float64 {
	low, high := math.Inf(1), math.Inf(-1)
	for _, n := range r.Nanos {
		if n != NoTime {
			low, high = min(low, float64(n)), max(high, float64(n))
		}
	}
	return high - low
}

func loadZone(name string) (*time.Location, error) {
	if zone, err := time.LoadLocation(name); err == nil {
		return zone, nil
	}
	var s stamp
	if c := (cursor{name}); c.readZone(&s) {
		return time.FixedZone(name, int(s.offset.Seconds())), nil
	}
	return nil, fmt.Errorf("--time-zone %q is not known: give a name such as Europe/Zurich, or an offset such as +01:00", name)
}
