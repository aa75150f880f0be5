package record

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// apart is a column with a clock of its own.
type apart struct {
	values []float64
	// seconds returns the time of a value after the record's first sample.
	seconds func(i int, rec *Record) float64
	slower  bool
}

// slowerColumns returns the columns that have a clock of their own, and a slower one than the record's.
func (s *sheet) slowerColumns() []choice {
	var slower []choice
	names := s.names()
	for _, i := range slices.Sorted(maps.Keys(s.apart)) {
		if s.apart[i].slower {
			slower = append(slower, choice{i, names[i]})
		}
	}
	return slower
}

// setSlowAside takes the readings out of the channels, unless the file holds nothing else.
func (s *sheet) setSlowAside(chosen *selection) {
	// Fewer rows than this are no vibration record, and may well be a table of nothing but readings.
	const minRows = 1000
	fast := slices.DeleteFunc(slices.Clone(chosen.channels), func(c choice) bool { return s.Rows >= minRows && isSlow(s.Columns[c.column]) })
	if len(fast) > 0 {
		chosen.slow = slices.DeleteFunc(chosen.channels, func(c choice) bool { return has(fast, c.column) })
		chosen.channels = fast
	}
	chosen.slow = append(chosen.slow, s.slowerColumns()...)
	var names []string
	for _, c := range chosen.slow {
		names = append(names, text.Quote(c.name))
	}
	if names != nil {
		s.Warnf("read as slow readings and not as vibration: %s; --columns chooses otherwise", text.List(names))
	}
	for _, i := range slices.Sorted(maps.Keys(s.apart)) {
		if !s.apart[i].slower {
			s.Warnf("%s is %s, and was left out; --columns chooses otherwise", s.Label(i), s.auxiliary[i])
		}
	}
}

// isSlow tells a thermometer, and a column that is filled only now and then, never twice in a row.
func isSlow(c table.Column) bool {
	if c.IsTemperature() {
		return true
	}
	const minSpacing = 10
	filled := 0
	for row, x := range c.Values {
		if math.IsNaN(x) {
			continue
		}
		if filled++; row > 0 && !math.IsNaN(c.Values[row-1]) {
			return false
		}
	}
	return filled > 0 && filled <= len(c.Values)/minSpacing+1
}

// readSlow gives each reading its time, once the record has its rate.
func (s *sheet) readSlow(rec *Record, choices []choice) error {
	// A time.Duration holds a few times this.
	const maxSeconds = 2e9
	for _, c := range choices {
		column, own := s.apart[c.column]
		if own {
			table.ClearFillValue(column.values)
		} else {
			var err error
			if column.values, err = s.Measured(c.column); err != nil {
				return err
			}
			column.seconds = func(row int, rec *Record) float64 { return s.place(row) / rec.RateHz }
		}
		type reading struct {
			offset time.Duration
			value  float64
		}
		var readings []reading
		for i, x := range column.values {
			if seconds := column.seconds(i, rec); !math.IsNaN(x) && math.Abs(seconds) < maxSeconds {
				readings = append(readings, reading{time.Duration(math.Round(seconds * 1e9)), x})
			}
		}
		slices.SortStableFunc(readings, func(a, b reading) int { return cmp.Compare(a.offset, b.offset) })
		readings = slices.CompactFunc(readings, func(a, b reading) bool { return a.offset == b.offset })
		slow := Slow{c.name, s.Columns[c.column].StatedUnit(), make([]time.Duration, len(readings)), make([]float64, len(readings))}
		for i, r := range readings {
			slow.Offsets[i], slow.Values[i] = r.offset, r.value
		}
		rec.Slow = append(rec.Slow, slow)
	}
	return nil
}

// SpreadSlow makes a channel of each slow one, as a gateway would send it: every reading stands at the nearest
// sample, and the samples between are missing.
func (rec *Record) SpreadSlow() {
	length := len(rec.Samples[0])
	for _, slow := range rec.Slow {
		if slices.Contains(rec.Channels, slow.Name) {
			continue
		}
		samples := slices.Repeat([]float64{math.NaN()}, length)
		for i, offset := range slow.Offsets {
			if at := math.Round(offset.Seconds() * rec.RateHz); at < float64(length) {
				samples[int(max(at, 0))] = slow.Values[i]
			}
		}
		rec.Channels, rec.Units, rec.Samples = append(rec.Channels, slow.Name), append(rec.Units, slow.Unit), append(rec.Samples, samples)
	}
	rec.Slow = nil
}
