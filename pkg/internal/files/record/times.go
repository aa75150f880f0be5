package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

func (s *sheet) stampAxis(i int) (*axis, error) {
	if s.Columns[i].Kind == table.Words {
		row := max(0, slices.IndexFunc(s.Columns[i].Cells, func(cell string) bool { return cell != "" }))
		return nil, fmt.Errorf("%s, %s: %s is not a time in a form that modald knows, such as 2026-06-01T12:00:00.25Z",
			s.Where(row), s.Label(i), text.Quote(s.Columns[i].Cells[row]))
	}
	warned := len(s.Warnings)
	times, err := s.Times(i)
	s.startIsOpen = times.Doubt != nil || len(s.Warnings) > warned
	first := slices.IndexFunc(times.Nanos, func(n int64) bool { return n != table.NoTime })
	if err != nil || first < 0 {
		return nil, err
	}
	a := s.newAxis(times.Columns[len(times.Columns)-1], time.Second)
	for row, n := range times.Nanos {
		if a.seconds[row] = float64(n-times.Nanos[first]) / 1e9; n == table.NoTime {
			a.seconds[row] = math.NaN()
		}
	}
	switch s.doubt = times.Doubt; {
	case s.doubt != nil:
		s.Warnf("%v; the rate is the same either way, and the date was left unknown", s.doubt)
	case times.Dated:
		a.start = time.Unix(0, times.Nanos[first]).UTC()
	default:
		a.timeOfDay = new(time.Duration(times.Nanos[first]))
	}
	return a, nil
}

// unitOf returns column i's unit of time, from the row of units, from brackets, or from the end of its name.
// It is zero if there is none, or if it has a factor, as in "0.1 s".
func (s *sheet) unitOf(i int) time.Duration {
	c := s.Columns[i]
	_, bracketed := table.SplitUnit(c.Name)
	if strings.ContainsAny(c.Unit+bracketed, "0123456789") {
		return 0
	}
	for _, place := range []string{strings.ToLower(c.Unit), strings.ToLower(c.Name), c.Name} {
		if words := table.SplitWords(place); len(words) > 0 && timeUnits[words[len(words)-1]] != 0 {
			return timeUnits[words[len(words)-1]]
		}
	}
	return 0
}

func (s *sheet) numberAxis(i int, opts Options) (*axis, error) {
	values, err := s.Numbers(i)
	first := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	if err != nil || first < 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s is empty", s.Label(i)))
	}
	origin := values[first]
	unit := cmp.Or(timeUnits[opts.TimeUnit], s.unitOf(i))
	if unit == 0 {
		if unit, err = s.guessUnit(i, origin, cmp.Or(opts.RateHz, s.RateHz, opts.UsualRateHz)); err != nil {
			return nil, err
		}
	}
	a := s.newAxis(i, unit)
	for row, x := range values {
		a.seconds[row] = (x - origin) * unit.Seconds()
	}
	if epoch, ok := table.EpochOf(origin); ok && epoch.Unit == unit {
		a.start = epoch.Time(origin)
	} else if offset := origin * unit.Seconds(); !s.Start.IsZero() && math.Abs(offset) < 1e8 {
		a.start = s.Start.Add(time.Duration(offset * 1e9))
	}
	return a, nil
}

// unitAtRate returns the unit in which step is the time between samples at the given rate, or zero.
func unitAtRate(step, rateHz float64) time.Duration {
	for _, name := range []string{"s", "ms", "us", "ns", "d"} {
		if math.Abs(step*timeUnits[name].Seconds()*rateHz-1) < rateAgreement {
			return timeUnits[name]
		}
	}
	return 0
}

// guessUnit finds the unit of times that name none, from the expected rate or from their size.
func (s *sheet) guessUnit(i int, origin, expectedHz float64) (time.Duration, error) {
	step := roughStep(s.Columns[i].Values)
	if unit := unitAtRate(step, expectedHz); unit != 0 {
		return unit, nil
	}
	// A count of seconds since midnight can be as large as a date in days, but its steps are far larger.
	if epoch, ok := table.EpochOf(origin); ok && step*epoch.Unit.Seconds() <= 1 {
		return epoch.Unit, nil
	}
	if !(step < 1) {
		return 0, fmt.Errorf("%s rises by %.6g a row and names no unit, so the rate may be %.6g Hz (seconds) or %.6g Hz (milliseconds): give --time-unit",
			s.Label(i), step, 1/step, 1e3/step)
	}
	if name := s.Columns[i].Name; step > plainSecondsStep || !table.IsTimeName(name) && !table.IsShortTimeName(name) {
		s.Warnf("%s was taken for the time in seconds; if it has another unit, give --time-unit", s.Label(i))
	}
	return time.Second, nil
}

// checkSameTimes refuses a file whose channels each have a time column, if those differ.
func (s *sheet) checkSameTimes(columns []int) error {
	first := s.Columns[columns[0]]
	step := roughStep(first.Values)
	for _, i := range columns[1:] {
		c := s.Columns[i]
		if c.Name == first.Name && math.Abs(roughStep(c.Values)/step-1) > rateTolerance {
			return fmt.Errorf("%s and %s have different steps, %.6g and %.6g: save the channels of each rate apart",
				s.Label(columns[0]), s.Label(i), step, roughStep(c.Values))
		}
	}
	return nil
}
