package record

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

// rateTolerance is the difference between --rate and the file's times that is worth a warning. It moves a
// frequency by about as much as a good estimate is unsure.
const rateTolerance = 5e-4

// setClock gives the record its rate and start, and puts its samples on an even grid. --rate has the last
// word, and also lets a file be read whose times cannot be used.
func (s *sheet) setClock(rec *Record, a *axis, err error, givenHz float64) error {
	rec.RateHz, rec.Start = s.RateHz, s.Start
	stated := "the file"
	if a != nil && err == nil {
		if err = s.regrid(rec, a); err == nil {
			stated = s.label(a.column)
		}
	}
	switch {
	case err != nil && givenHz > 0:
		s.warnf("the file's times were not used, and its rows were taken as evenly spaced at --rate: %v", err)
	case err != nil:
		return fmt.Errorf("%w; or give --rate to take the rows as evenly spaced", err)
	case givenHz == 0 && rec.RateHz == 0:
		return errors.New("the file has no time column and states no rate: give --rate with the samples per second")
	case givenHz == 0 && a == nil && s.rateSource != "":
		s.warnf("the rate, %g Hz, was taken from %s; if that is wrong, give --rate", rec.RateHz, s.rateSource)
	case givenHz > 0 && rec.RateHz > 0 && math.Abs(givenHz/rec.RateHz-1) > rateTolerance:
		s.warnf("--rate %g was used, but %s gives %.7g Hz: if that is right, leave --rate out, for every frequency is off by %+.3g%%",
			givenHz, stated, rec.RateHz, 100*(givenHz/rec.RateHz-1))
	}
	if givenHz > 0 {
		rec.RateHz = givenHz
	}
	if a == nil && s.skip != "" {
		s.warnf("%s, so samples may be lost; with no times to go by, the rows were taken as evenly spaced", s.skip)
	}
	if a == nil && s.BlankRows > 0 {
		s.warnf("passed over %s between samples; to mark a missing sample, write NaN", text.Count(s.BlankRows, "blank row"))
	}
	return nil
}

// regrid fits the rate to the times, and opens a gap of NaN wherever they jump.
func (s *sheet) regrid(rec *Record, a *axis) error {
	rows, err := s.orderRows(rec, a)
	if err != nil {
		return err
	}
	times := make([]float64, len(rows))
	for i, row := range rows {
		times[i] = a.seconds[row]
	}
	g, err := fitGrid(times, a.resolution, func(i int) string { return s.where(rows[i]) })
	if err != nil {
		return fmt.Errorf("%s: %w", s.label(a.column), err)
	}
	s.Warnings = append(s.Warnings, g.warnings...)
	rec.RateHz = g.rateHz
	if !a.start.IsZero() {
		rec.Start = a.start.Add(time.Duration(math.Round(g.first*1e6)) * time.Microsecond)
	}
	if len(g.gaps) == 0 && len(rows) == s.rows && rows[0] == 0 {
		return nil
	}
	for c, values := range rec.Samples {
		rec.Samples[c] = g.spread(values, rows)
	}
	return nil
}

// orderRows returns the rows to use, in order of time. A row with no time takes that of the row above, as
// from a logger that stamps once a second.
func (s *sheet) orderRows(rec *Record, a *axis) ([]int, error) {
	rows := make([]int, s.rows)
	last, falls := 0.0, 0
	for row, t := range a.seconds {
		if math.IsNaN(t) {
			a.seconds[row] = last
		} else if t < last {
			falls++
		}
		rows[row], last = row, a.seconds[row]
	}
	if math.IsInf(slices.Max(a.seconds)-slices.Min(a.seconds), 0) {
		return nil, fmt.Errorf("%s holds numbers too large to be times", s.label(a.column))
	}
	if falls > 0 && ticks(a.seconds) == 0 {
		s.warnf("the rows run from the newest to the oldest, and were turned round")
		slices.Reverse(rows)
	}
	return s.dropRepeats(rec, a, rows), nil
}

// dropRepeats leaves out rows that repeat the one before in time and in every channel, unless other rows
// share a time too: then the stamps are coarse, and the likeness is chance.
func (s *sheet) dropRepeats(rec *Record, a *axis, rows []int) []int {
	var repeats []int
	for i := 1; i < len(rows); i++ {
		row, above := rows[i], rows[i-1]
		if a.seconds[row] != a.seconds[above] {
			continue
		}
		if slices.ContainsFunc(rec.Samples, func(x []float64) bool { return math.Float64bits(x[row]) != math.Float64bits(x[above]) }) {
			return rows
		}
		repeats = append(repeats, i)
	}
	if len(repeats) == 0 || 2*len(repeats) > len(rows) {
		return rows
	}
	s.warnf("left out %s that repeated the row above, from %s on", text.Count(len(repeats), "row"), s.where(rows[repeats[0]]))
	for _, i := range repeats {
		rows[i] = -1
	}
	return slices.DeleteFunc(rows, func(row int) bool { return row < 0 })
}

var (
	rateNames = []string{"fs", "sr", "srate", "rate", "samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "samplingfreq", "abtastrate"}
	stepNames = []string{"dt", "deltat", "timestep", "sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod"}
	// statement matches a line such as "Sample rate: 100 Hz" or "# dt (ms) = 5".
	statement = regexp.MustCompile(`^[#%/!"\s]*([A-Za-z][A-Za-z_ ]*?)\s*(?:[(\[]\s*(\w+)\s*[)\]])?["\s:=,;]+(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)["\s,;]*(\w*)["\s,;]*$`)
	// thousands matches a number such as 1,000 or 2.048, which may be read in two ways.
	thousands = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
)

// readStatedRate looks among the title lines for one that gives the rate or the step.
func (s *sheet) readStatedRate() {
	for _, line := range s.Preamble {
		parts := statement.FindStringSubmatch(line)
		if parts == nil || s.RateHz != 0 || thousands.MatchString(parts[3]) {
			continue
		}
		if value, err := strconv.ParseFloat(strings.Replace(parts[3], ",", ".", 1), 64); err == nil {
			s.stateRate(parts[1], value, strings.ToLower(parts[2]+parts[4]), "the line "+text.Quote(line))
		}
	}
}

// stateRate takes a named value for the rate, if its name and unit say that it is the rate or the step.
func (s *sheet) stateRate(name string, value float64, unit, source string) {
	name, rateHz := strings.TrimSuffix(text.Fold(name), "hz"), 0.0
	switch {
	case slices.Contains(rateNames, name):
		rateHz = value * map[string]float64{"": 1, "hz": 1, "sps": 1, "khz": 1e3}[unit]
	case slices.Contains(stepNames, name) && unit == "" && value < 1:
		rateHz = 1 / value
	case slices.Contains(stepNames, name):
		rateHz = 1 / (value * timeUnits[unit].Seconds())
	}
	if rateHz > 0 && !math.IsInf(rateHz, 0) {
		s.RateHz, s.rateSource = simplest(rateHz, minRateError), source
	}
}
