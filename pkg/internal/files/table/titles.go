package table

import (
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

var startNames = []string{
	"start", "starttime", "startdate", "startdatetime", "started", "startofmeasurement", "measurementstart", "recordingstart", "begin",
	"t0", "date", "time", "datetime", "dateandtime", "timestamp", "startzeit", "datum", "uhrzeit",
}

// StatedStart returns the time that the titles give for the first row, as in "Start: 2026-06-01 12:00:00" or in a
// line each for the date and the time. It is zero if there is none, or if its date can be read in two ways; the
// time of day may be known all the same.
func (t *Table) StatedStart() (start time.Time, timeOfDay time.Duration) {
	const padding = "#%/!\"' \t,;=:"
	var date, clock string
	for _, line := range t.Preamble {
		line = strings.Trim(line, padding)
		at := strings.IndexAny(line, ":=,;\t")
		if fields := strings.Split(line, ", "); strings.HasPrefix(line, "TIMESERIES ") && len(fields) > 3 {
			// The text form of a seismic record has its source, length, rate and start, in UTC.
			return t.soleInstant(strings.TrimSuffix(fields[3], "Z") + "Z"), 0
		}
		if at < 0 {
			continue
		}
		name, zone := SplitUnit(strings.Trim(line[:at], padding))
		if !slices.Contains(startNames, text.Fold(name)) {
			continue
		}
		value := strings.NewReplacer(`"`, "", ";", " ", "\t", " ").Replace(strings.Trim(line[at:], padding))
		switch s, _ := anyStamp(value); {
		case s.hasClock && !s.hasZone && strings.EqualFold(zone, "utc"):
			value += "Z"
			fallthrough
		case s.hasClock:
			if clock, timeOfDay = value, s.clock; s.hasDate {
				return t.soleInstant(value), timeOfDay
			}
		case s.hasDate:
			date = value
		}
		if date != "" && clock != "" {
			return t.soleInstant(date + " " + clock), timeOfDay
		}
	}
	return time.Time{}, timeOfDay
}

// soleInstant returns the one time that cell can stand for, or zero.
func (t *Table) soleInstant(cell string) (sole time.Time) {
	orders := []string{dayFirst, monthFirst, yearFirst}
	if s, err := parseStamp(cell, t.dateOrder); t.dateOrder != "" || err == nil && s.ordered {
		orders = []string{t.dateOrder}
	}
	for _, order := range orders {
		if s, err := parseStamp(cell, order); err == nil && s.hasDate {
			at, _ := t.instant(s, time.Time{})
			if !sole.IsZero() && !sole.Equal(at) {
				return time.Time{}
			}
			sole = at
		}
	}
	return sole
}
