package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/numeric/huge"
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
	// resolution is the worth of the last digit that the times are written with, in seconds. An array
	// does not tell, and may be as coarse as its steps.
	resolution float64
	// start is the date at which seconds is zero, if the file gives one.
	start time.Time
	// timeOfDay is that at which seconds is zero, if the file gives one and no date.
	timeOfDay *time.Duration
}

func (s *sheet) newAxis(column int, unit time.Duration) *axis {
	a := &axis{column: column, seconds: huge.Make[float64](s.Rows), resolution: math.Inf(1)}
	if s.IsText() {
		a.resolution = unit.Seconds() * math.Pow10(-s.Columns[column].Decimals)
	}
	return a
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
		case s.isNamedTime(i), i == len(s.auxiliary) && len(stamps)+len(numbers) == 0 && s.looksLikeTime(i, opts):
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
	case countErr == nil && (dated == nil || ticks(counted.seconds) > ticks(dated.seconds) && slices.IsSorted(counted.seconds)):
		// Stamps in whole seconds often stand beside a finer count.
		if dated != nil && ticks(dated.seconds) > 0 {
			counted.start, counted.timeOfDay = dated.start, dated.timeOfDay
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

// isCounter tells a column that numbers the rows: it is named so, or is the first and has no name, and it
// nearly always rises by one.
func (s *sheet) isCounter(i int) bool {
	c := s.Columns[i]
	if !slices.Contains(counterNames, text.Fold(c.Name)) && (c.Name != "" || i > 0 || s.Rows < minRampRows || len(s.Columns) == 1) {
		return false
	}
	ones := 0
	for row := 1; row < s.Rows; row++ {
		if c.Values[row] == c.Values[row-1]+1 && c.Values[row] == math.Trunc(c.Values[row]) {
			ones++
		}
	}
	if 10*ones < 9*(s.Rows-1) || ones == 0 {
		return false
	}
	if c.Name == "" && s.Columns[1].Name == "" {
		s.Warnf("%s only counts the rows, and was not read as a channel", s.Label(i))
	}
	for row := 1; row < s.Rows && s.skip == ""; row++ {
		if c.Values[row] > c.Values[row-1]+1 {
			s.skip = fmt.Sprintf("%s jumps from %.0f to %.0f at %s", s.Label(i), c.Values[row-1], c.Values[row], s.Where(row))
		}
	}
	return true
}

func risesAndFalls(values []float64) (rises, falls int) {
	for row := 1; row < len(values); row++ {
		if values[row] > values[row-1] {
			rises++
		} else if values[row] < values[row-1] {
			falls++
		}
	}
	return rises, falls
}

// isNamedTime tells a column whose name says that it holds times. Unless the name says nothing else, its
// values must run one way.
func (s *sheet) isNamedTime(i int) bool {
	c := s.Columns[i]
	if !table.IsTimeName(c.Name) && !table.IsShortTimeName(c.Name) {
		return false
	}
	if bare, _ := table.SplitUnit(c.Name); table.IsTimeName(bare) && len(table.SplitWords(bare)) == 1 {
		return true
	}
	rises, falls := risesAndFalls(c.Values)
	return 10*min(rises, falls) <= max(rises, falls) && (rises+falls > 0 || table.IsTimeName(c.Name))
}

// looksLikeTime tells a column with no telling name that rises evenly, in step with --rate if that is given.
func (s *sheet) looksLikeTime(i int, opts Options) bool {
	values := s.Columns[i].Values
	rises, falls := risesAndFalls(values)
	if i == len(s.Columns)-1 || s.Rows < minRampRows || 2*rises < s.Rows || 10*falls > rises || !risesEvenly(values) {
		return false
	}
	return opts.RateHz == 0 || opts.TimeUnit != "" || s.unitOf(i) != 0 || unitAtRate(roughStep(values), opts.RateHz) != 0
}

// risesEvenly tells whether most rises are about as large as their median, as those of a signal never are.
func risesEvenly(values []float64) bool {
	const spread, share = 0.6, 0.6
	if _, even := evenStep(values); even {
		return true
	}
	steps := positiveSteps(values)
	median := quantile(steps, 0.5)
	near := 0
	for _, step := range steps {
		if math.Abs(step-median) <= spread*median {
			near++
		}
	}
	return float64(near) >= share*float64(len(steps))
}
