package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

// rateTolerance is the difference between --rate and the file's times that is worth a warning. It moves a
// frequency by about as much as a good estimate is unsure.
const rateTolerance = 5e-4

// setClock gives the record its rate and start, and puts its samples on an even grid. --rate has the last
// word, and also lets a file be read whose times cannot be used.
func (s *sheet) setClock(rec *Record, a *axis, err error, givenHz, usualHz float64) error {
	rec.RateHz, rec.Start = s.RateHz, s.Start
	stated := "the file"
	if a != nil && err == nil {
		if err = s.regrid(rec, a, cmp.Or(givenHz, usualHz)); err == nil {
			stated = s.Label(a.column)
		}
	}
	if s.wrapped {
		s.unwrap(rec, a != nil && err == nil)
	}
	switch {
	case err != nil && givenHz > 0:
		s.Warnf("the file's times were not used, and its rows were taken as evenly spaced at --rate: %v", err)
	case err != nil:
		return fmt.Errorf("%w; or give --rate to take the rows as evenly spaced", err)
	case givenHz == 0 && rec.RateHz == 0 && usualHz > 0:
		rec.RateHz = usualHz
		s.Warnf("the file has no time column and states no rate, so the structure's %g Hz was taken; if that is wrong, give --rate", usualHz)
	case givenHz == 0 && rec.RateHz == 0:
		return errors.New("the file has no time column and states no rate: give --rate with the samples per second")
	case givenHz == 0 && a == nil && s.rateSource != "":
		s.Warnf("the rate, %g Hz, was taken from %s; if that is wrong, give --rate", rec.RateHz, s.rateSource)
	case givenHz > 0 && rec.RateHz > 0 && math.Abs(givenHz/rec.RateHz-1) > rateTolerance:
		s.Warnf("--rate %g was used, but %s gives %.7g Hz: if that is right, leave --rate out, for every frequency is off by %+.3g%%",
			givenHz, stated, rec.RateHz, 100*(givenHz/rec.RateHz-1))
	}
	if givenHz > 0 {
		rec.RateHz = givenHz
	}
	if a == nil && s.skip != "" {
		s.Warnf("%s, so samples may be lost; with no times to go by, the rows were taken as evenly spaced", s.skip)
	}
	if a == nil && s.BlankRows > 0 {
		s.Warnf("passed over %s between samples; to mark a missing sample, write NaN", text.Count(s.BlankRows, "blank row"))
	}
	return nil
}

// regrid fits the rate to the times, and opens a gap of NaN wherever they jump. If the samples were taken at
// uneven times, it resamples them, at wantedHz if that is near their rate.
func (s *sheet) regrid(rec *Record, a *axis, wantedHz float64) error {
	if _, even := evenStep(a.seconds); even {
		g := newGrid(a.seconds, nil)
		if err := g.finish(a.seconds, s.Where); err != nil {
			return fmt.Errorf("%s: %w", s.Label(a.column), err)
		}
		a.setClock(rec, g.rateHz, g.first)
		return nil
	}
	rows, err := s.orderRows(rec, a)
	if err != nil {
		return err
	}
	times := make([]float64, len(rows))
	for i, row := range rows {
		times[i] = a.seconds[row]
	}
	where := func(i int) string { return s.Where(rows[i]) }
	paused := func(ends []int) bool {
		return slices.ContainsFunc(rec.Samples, func(x []float64) bool { return !s.wrapped && breaksAfter(x, rows, ends) })
	}
	g, err := fitGrid(times, a.resolution, where, paused)
	if err == nil && g.burst == 0 && !s.wrapped && g.wanders(times) {
		err = s.resample(rec, a, newResampling(times, rows, wantedHz))
	} else if err == nil {
		if err = g.finish(times, where); err == nil {
			s.spread(rec, a, g, rows)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.Label(a.column), err)
	}
	return nil
}

// setClock gives the record its rate, and the date of the time first.
func (a *axis) setClock(rec *Record, rateHz, first float64) {
	offset := time.Duration(math.Round(first*1e6)) * time.Microsecond
	if rec.RateHz = rateHz; !a.start.IsZero() {
		rec.Start = a.start.Add(offset)
	} else if a.timeOfDay != nil && (*a.timeOfDay > 0 || rec.TimeOfDay == 0) {
		// Times from 00:00:00 on, under a title that has the time of day, are a stopwatch's.
		rec.TimeOfDay = *a.timeOfDay + offset
	}
}

func (s *sheet) spread(rec *Record, a *axis, g *grid, rows []int) {
	s.Warnings = append(s.Warnings, g.warnings...)
	a.setClock(rec, g.rateHz, g.first)
	if len(g.gaps) == 0 && len(rows) == s.Rows && rows[0] == 0 {
		return
	}
	for c, values := range rec.Samples {
		rec.Samples[c] = g.spread(values, rows)
	}
	s.placeRows(rows, g.places(len(rows)))
}

func (s *sheet) resample(rec *Record, a *axis, r *resampling) error {
	if !(r.length() <= maxBridged*float64(len(r.times))) || len(r.times) < 2 {
		return errors.New("the times are uneven, and more samples are lacking than are there: split the file where they jump")
	}
	a.setClock(rec, r.rateHz, r.times[0])
	for c, values := range rec.Samples {
		rec.Samples[c] = r.apply(values)
	}
	places := make([]float64, len(r.times))
	for i, t := range r.times {
		places[i] = (t - r.times[0]) * r.rateHz
	}
	s.placeRows(r.rows, places)
	s.Warnf("the samples were taken at uneven times, and were resampled at %g Hz; modes above a third of that are weakened", r.rateHz)
	return nil
}

func (s *sheet) placeRows(rows []int, places []float64) {
	byRow := slices.Repeat([]float64{math.NaN()}, s.Rows)
	for i, row := range rows {
		byRow[row] = places[i]
	}
	s.place = func(row int) float64 { return byRow[row] }
}

// orderRows returns the rows to use, in order of time. A row with no time takes that of the row above, as
// from a logger that stamps once a second.
func (s *sheet) orderRows(rec *Record, a *axis) ([]int, error) {
	rows := make([]int, s.Rows)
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
		return nil, fmt.Errorf("%s holds numbers too large to be times", s.Label(a.column))
	}
	if falls > 0 && ticks(a.seconds) == 0 {
		s.Warnf("the rows run from the newest to the oldest, and were turned round")
		s.startIsOpen = true
		slices.Reverse(rows)
	} else {
		rows = s.dropStale(a, rows)
	}
	return s.dropRepeats(rec, a, rows), nil
}

// dropStale leaves out a few rows at either end that are left from another run: between them and the rest the
// time goes far back, or leaps ahead by more than the whole record.
func (s *sheet) dropStale(a *axis, rows []int) []int {
	// Jitter does not put a row back by farSteps.
	const mainShare, farSteps = 0.9, 16
	if slices.IsSorted(a.seconds) && 2*longestStep(a.seconds) < a.seconds[s.Rows-1]-a.seconds[0] {
		return rows
	}
	step := roughStep(a.seconds)
	from, to := 0, 0
	for start, row := 0, 1; row <= s.Rows; row++ {
		if row < s.Rows {
			if change := a.seconds[row] - a.seconds[row-1]; change >= -farSteps*step && change <= step*float64(s.Rows) {
				continue
			}
		}
		if row-start > to-from {
			from, to = start, row
		}
		start = row
	}
	if to-from == s.Rows || float64(to-from) < mainShare*float64(s.Rows) {
		return rows
	}
	s.Warnf("left out %s from another run, whose times do not fit the rest; the record is from %s to %s", text.Count(s.Rows-to+from, "row"), s.Where(from), s.Where(to-1))
	return rows[from:to]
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
	s.Warnf("left out %s that repeated the row above, from %s on", text.Count(len(repeats), "row"), s.Where(rows[repeats[0]]))
	for _, i := range repeats {
		rows[i] = -1
	}
	return slices.DeleteFunc(rows, func(row int) bool { return row < 0 })
}
