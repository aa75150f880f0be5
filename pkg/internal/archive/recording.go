package archive

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// firstYear is the first that is believed. A clock that was never set starts in 1904, 1970 or 1980.
	firstYear = 1990
	// maxLead is how far ahead of the wall clock a file may start. It allows for a wrong time zone, but a later file
	// would stand in the way of all that is measured until then.
	maxLead = 24 * time.Hour
	// clockError is how far a sound logger's rate may be from the nominal one.
	clockError = 0.015
)

// recording is a file of samples.
type recording struct {
	path string
	span
	// record is nil until the samples are needed, for a recording that is planned.
	record *record.Record
	slow   environment
	// named says that the start is from the file's name.
	named bool

	// planned says that its own windows were stored earlier, so that it only lends samples.
	planned bool
	// run and used are the planner's: the run that it belongs to, and whether a window has samples of it.
	run  *span
	used bool
}

// content is what a file holds: a recording or a table of readings, or else why it is of no use.
type content struct {
	rec      *recording
	table    environment
	warnings []string
	err      error
}

// aside tells a file that is no recording.
func (c content) aside() bool { return c.err != nil || c.table != nil }

// found is what a first look at a file shows: when its samples start, or the content of one that is set aside.
type found struct {
	path  string
	start time.Time
	// guessed says that start is from the name of a file that has not been opened.
	guessed bool
	content
}

func (r *reader) look(path string) found {
	f := found{path: path}
	err := guarded(path, func() (err error) {
		first := &record.Record{}
		if named, _ := r.Name.of(path); r.Name.pattern == nil || named.dayOnly {
			if first, err = record.ReadStart(path, r.Record); err != nil {
				return err
			}
		}
		f.start, err = r.startOf(path, first)
		return err
	})
	if err != nil {
		f.content = r.asTable(path, err)
	}
	return f
}

// startOf chooses between the time in a file and that in its name.
func (r *reader) startOf(path string, rec *record.Record) (time.Time, error) {
	if r.Name.pattern == nil && rec.Start.Year() >= firstYear {
		return rec.Start.UTC(), checkStart(rec.Start)
	}
	named, err := r.Name.of(path)
	switch {
	case rec.Doubt != nil && (errors.Is(err, errNoTime) || named.dayOnly):
		return time.Time{}, rec.Doubt
	case errors.Is(err, errNoTime) && !rec.Start.IsZero():
		return time.Time{}, fmt.Errorf("it is stamped %s, by a clock that was not set, and its name has no time", rec.Start.UTC().Format(time.RFC3339))
	case err != nil:
		return time.Time{}, err
	}
	start := named.start(rec.TimeOfDay)
	return start, checkStart(start)
}

func checkStart(start time.Time) error {
	if start.Year() < firstYear || time.Until(start) > maxLead {
		return fmt.Errorf("it claims to start at %s: check the logger's clock, and the order of day and month", start.UTC().Format(time.RFC3339))
	}
	return nil
}

// read returns a file's samples, or its readings if it has nothing else.
func (r *reader) read(path string) (c content) {
	err := guarded(path, func() error {
		read, err := record.Read(path, r.Record)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(read.Channels, func(name string) bool { return slices.Contains(r.cfg.Channels, name) }) {
			return fmt.Errorf("it has %s, and the structure's channels are %s", text.List(read.Channels), text.List(r.cfg.Channels))
		}
		start, err := r.startOf(path, read)
		if err != nil {
			return err
		}
		named := !start.Equal(read.Start)
		read.Start = start
		c.rec = &recording{path: path, record: read, slow: slowOf(read), named: named, span: span{start, start.Add(publish.Span(len(read.Samples[0]), read.RateHz))}}
		if c.warnings = append(read.Warnings, readings.NotCelsius(c.rec.slow)...); math.Abs(read.RateHz/r.cfg.RateHz-1) > clockError {
			c.warnings = append(c.warnings, fmt.Sprintf("its rate is %.6g Hz, so it was resampled to the structure's %g Hz", read.RateHz, r.cfg.RateHz))
		}
		// Cutting tells whether the samples can be put on the structure's grid.
		_, err = cut(r.cfg, span{start, start.Add(time.Duration(math.Ceil(float64(time.Second) / min(read.RateHz, r.cfg.RateHz))))}, []*recording{c.rec})
		return err
	})
	if err != nil {
		return r.asTable(path, err)
	}
	return c
}

func slowOf(rec *record.Record) (e environment) {
	for _, slow := range rec.Slow {
		series := readings.Series{Name: slow.Name, Unit: slow.Unit, Values: slow.Values, Nanos: make([]int64, len(slow.Offsets))}
		for i, offset := range slow.Offsets {
			series.Nanos[i] = rec.Start.Add(offset).UnixNano()
		}
		e = append(e, series)
	}
	return e
}

// asTable reads a file that is no recording as a table of readings. If it is none either, the first reason stands.
func (r *reader) asTable(path string, reason error) (c content) {
	if len(r.cfg.Environment) == 0 {
		return content{err: reason}
	}
	err := guarded(path, func() (err error) {
		c.table, c.warnings, err = readings.Read(path, readings.Options{Names: r.cfg.Environment, Text: r.Record.Text})
		return err
	})
	// A recording with a thermometer and mistyped channels must not pass for a table.
	if err != nil || len(c.table) == 0 || slices.ContainsFunc(c.table, isSampled) {
		return content{err: reason}
	}
	return c
}

// isSampled tells whether readings come faster than any logger of the weather takes them.
func isSampled(s readings.Series) bool {
	const fastest = time.Second / 2
	n := len(s.Nanos)
	return n > 1 && time.Duration(s.Nanos[n-1]-s.Nanos[0]) < time.Duration(n-1)*fastest
}

// guarded keeps one file from ending the whole work, and takes the file's path off the front of an error.
func guarded(path string, work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it has met a bug in modald, which please report: %v", cause)
		}
	}()
	if err = work(); err != nil {
		if reason, found := strings.CutPrefix(err.Error(), path+": "); found {
			return errors.New(reason)
		}
	}
	return err
}
