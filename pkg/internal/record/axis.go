package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/table"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// minRampRows is the fewest rows in which a steady rise shows that a column without a telling name is no signal.
	minRampRows = 8
	// plainSecondsStep is the step up to which times with no unit are surely seconds: as milliseconds they
	// would mean over 10 kHz. Up to 1 they probably are.
	plainSecondsStep = 0.1
	// rateAgreement is how near to --rate a unit must bring the times to be taken for theirs.
	rateAgreement = 0.05
)

var (
	timeUnits = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second, "sek": time.Second,
		"ms": time.Millisecond, "msec": time.Millisecond, "millis": time.Millisecond, "millisecond": time.Millisecond, "milliseconds": time.Millisecond,
		"us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "usec": time.Microsecond, "micros": time.Microsecond, "microseconds": time.Microsecond,
		"ns": time.Nanosecond, "nanos": time.Nanosecond, "nanoseconds": time.Nanosecond,
		"min": time.Minute, "minutes": time.Minute, "h": time.Hour, "hr": time.Hour, "hours": time.Hour, "d": 24 * time.Hour, "days": 24 * time.Hour,
	}
	counterNames = []string{"record", "rec", "recno", "index", "idx", "i", "n", "no", "nr", "row", "sample", "samples", "sampleno", "samplenumber", "scan", "seq", "counter", "id", "unnamed0"}
)

// axis is the time of each row.
type axis struct {
	column int
	// seconds counts from the first row that has a time, and is NaN for a row that has none.
	seconds []float64
	// start is the date at which seconds is zero, if the file gives one.
	start time.Time
}

// isShortTimeName tells names such as t, t_ms and sec, which mean time only over a column that rises.
func isShortTimeName(name string) bool {
	words := table.SplitWords(name)
	return len(words) > 0 && len(words) <= 2 && (words[0] == "t" || words[0] == "ts" || timeUnits[words[0]] != 0) &&
		(len(words) == 1 || timeUnits[words[1]] != 0)
}

// findAxis marks the columns that are no channels, and reads the one that best tells the time. The axis is
// nil if there is none, or if there is an error.
func (s *sheet) findAxis(opts Options) (*axis, error) {
	var stamps, numbers []int
	for i, c := range s.Columns {
		switch {
		case c.Kind == table.Stamp:
			stamps, s.auxiliary[i] = append(stamps, i), "the time"
		case c.Kind == table.Words && table.IsTimeName(c.Name):
			s.auxiliary[i] = "the time"
			stamps = append(stamps, i)
		case c.Kind != table.Number:
		case s.isCounter(i):
			s.auxiliary[i] = "a count of the rows"
		case s.isTime(i, len(stamps)+len(numbers) == 0):
			numbers, s.auxiliary[i] = append(numbers, i), "the time"
		}
	}
	var dated *axis
	var err error
	if len(stamps) > 0 {
		dated, err = s.stampAxis(stamps[0])
	}
	if len(numbers) == 0 {
		return dated, err
	}
	counted, countErr := s.numberAxis(numbers[0], opts)
	switch {
	case countErr == nil && (dated == nil || ticks(counted.seconds) > ticks(dated.seconds)):
		// Stamps in whole seconds often stand beside a finer count.
		if dated != nil {
			counted.start = dated.start
		}
		return counted, s.checkSameTimes(numbers)
	case dated != nil:
		return dated, nil
	}
	return nil, cmp.Or(err, countErr)
}

// ticks counts how often values rise from one to the next.
func ticks(values []float64) (n int) {
	last := math.NaN()
	for _, x := range values {
		if x > last {
			n++
		}
		if !math.IsNaN(x) {
			last = x
		}
	}
	return n
}

// isCounter tells a column that numbers the rows: by its name, or as the first, by never doing anything else.
func (s *sheet) isCounter(i int) bool {
	c := s.Columns[i]
	if table.IsTimeName(c.Name) || isShortTimeName(c.Name) {
		return false
	}
	ones := 0
	for row := 1; row < s.rows; row++ {
		if c.Values[row] == c.Values[row-1]+1 && c.Values[row] == math.Trunc(c.Values[row]) {
			ones++
		}
	}
	named := slices.Contains(counterNames, text.Fold(c.Name))
	return (named || s.rows >= minRampRows) && 10*ones >= 9*(s.rows-1) && ones > 0
}

// isTime tells a column of times. With no telling name it must be the first such, and rise by even steps.
func (s *sheet) isTime(i int, first bool) bool {
	c := s.Columns[i]
	rises, falls := 0, 0
	for row := 1; row < s.rows; row++ {
		if c.Values[row] > c.Values[row-1] {
			rises++
		} else if c.Values[row] < c.Values[row-1] {
			falls++
		}
	}
	bare, _ := table.SplitUnit(c.Name)
	oneWay := 10*min(rises, falls) <= max(rises, falls)
	switch {
	case table.IsTimeName(c.Name):
		return oneWay || len(table.SplitWords(bare)) == 1
	case isShortTimeName(bare) && timeUnits[s.unitOf(i)] != 0:
		return oneWay
	case isShortTimeName(bare) && s.rows < minRampRows:
		return first && rises == s.rows-1
	case !first || s.rows < minRampRows || i > len(s.auxiliary) && !isShortTimeName(bare) || 10*falls > rises:
		return false
	}
	return risesEvenly(c.Values, rises)
}

// risesEvenly tells whether most rises are about as large as their median, as those of a signal never are.
func risesEvenly(values []float64, rises int) bool {
	const spread, share = 0.6, 0.6
	steps := positiveSteps(values)
	if rises < minRampRows-1 {
		return false
	}
	median := quantile(steps, 0.5)
	near := 0
	for _, step := range steps {
		if math.Abs(step-median) <= spread*median {
			near++
		}
	}
	return float64(near) >= share*float64(len(steps))
}

func (s *sheet) stampAxis(i int) (*axis, error) {
	if s.Columns[i].Kind == table.Words {
		row := max(0, slices.IndexFunc(s.Columns[i].Cells, func(cell string) bool { return cell != "" }))
		return nil, fmt.Errorf("%s, %s: %s is not a time in a form that modald knows, such as 2026-06-01T12:00:00.25Z",
			s.where(row), s.label(i), text.Quote(s.Columns[i].Cells[row]))
	}
	times, err := s.Times(i)
	first := slices.IndexFunc(times.Nanos, func(n int64) bool { return n != table.NoTime })
	if err != nil || first < 0 {
		return nil, err
	}
	a := &axis{column: times.Columns[len(times.Columns)-1], seconds: make([]float64, s.rows)}
	for row, n := range times.Nanos {
		if a.seconds[row] = float64(n-times.Nanos[first]) / 1e9; n == table.NoTime {
			a.seconds[row] = math.NaN()
		}
	}
	if times.Doubt != nil {
		s.warnf("%v; the rate is the same either way, and the date was left unknown", times.Doubt)
	} else if times.Dated {
		a.start = time.Unix(0, times.Nanos[first]).UTC()
	}
	return a, nil
}

// unitOf returns the word that stands for column i's unit: in the row of units, in brackets, or last in its name.
func (s *sheet) unitOf(i int) string {
	_, bracketed := table.SplitUnit(s.Columns[i].Name)
	for _, place := range []string{s.Columns[i].Unit, bracketed, s.Columns[i].Name} {
		if words := table.SplitWords(strings.ToLower(place)); len(words) > 0 && timeUnits[words[len(words)-1]] != 0 {
			return words[len(words)-1]
		}
	}
	if words := table.SplitWords(s.Columns[i].Name); len(words) > 0 {
		return words[len(words)-1]
	}
	return ""
}

func (s *sheet) numberAxis(i int, opts Options) (*axis, error) {
	values, err := s.Numbers(i)
	first := slices.IndexFunc(values, func(x float64) bool { return !math.IsNaN(x) })
	if err != nil || first < 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s is empty", s.label(i)))
	}
	origin := values[first]
	unit := cmp.Or(timeUnits[opts.TimeUnit], timeUnits[s.unitOf(i)])
	if unit == 0 {
		if unit, err = s.guessUnit(i, origin, cmp.Or(opts.RateHz, s.RateHz)); err != nil {
			return nil, err
		}
	}
	a := &axis{column: i, seconds: make([]float64, s.rows)}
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

// guessUnit finds the unit of times that name none, from the expected rate or from their size.
func (s *sheet) guessUnit(i int, origin, expectedHz float64) (time.Duration, error) {
	step := roughStep(s.Columns[i].Values)
	for _, unit := range []string{"s", "ms", "us", "ns", "d"} {
		if math.Abs(step*timeUnits[unit].Seconds()*expectedHz-1) < rateAgreement {
			return timeUnits[unit], nil
		}
	}
	// A count of seconds since midnight can be as large as a date in days, but its steps are far larger.
	if epoch, ok := table.EpochOf(origin); ok && step*epoch.Unit.Seconds() <= 1 {
		return epoch.Unit, nil
	}
	if !(step < 1) {
		return 0, fmt.Errorf("%s rises by %.6g a row and names no unit, so the rate may be %.6g Hz (seconds) or %.6g Hz (milliseconds): give --time-unit",
			s.label(i), step, 1/step, 1e3/step)
	}
	if step > plainSecondsStep || s.Columns[i].Name == "" {
		s.warnf("%s was taken for the time in seconds; if it has another unit, give --time-unit", s.label(i))
	}
	return time.Second, nil
}

// checkSameTimes refuses a file whose channels each have a time column, if those differ.
func (s *sheet) checkSameTimes(columns []int) error {
	first := s.Columns[columns[0]]
	for _, i := range columns[1:] {
		c := s.Columns[i]
		if step := roughStep(first.Values); c.Name == first.Name && math.Abs(roughStep(c.Values)/step-1) > rateAgreement/10 {
			return fmt.Errorf("%s and %s have different steps, %.6g and %.6g: choose channels of one rate with --columns",
				s.label(columns[0]), s.label(i), step, roughStep(c.Values))
		}
	}
	return nil
}
