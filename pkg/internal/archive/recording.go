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
)

// recording is a file of samples.
type recording struct {
	path string
	span
	// record is nil until the samples are needed, for a recording that is planned.
	record *record.Record
	slow   environment

	// planned says that its own windows were stored earlier, so that it only lends samples.
	planned bool
	// run and used are the planner's: the run that it belongs to, and whether a window has samples of it.
	run  *span
	used bool
}

// contradicts tells whether two recordings give the same channels other samples from the same start, as they do if
// only a part of their times was understood.
func (r *recording) contradicts(other *recording) bool {
	if !r.start.Equal(other.start) || !slices.Equal(r.record.Channels, other.record.Channels) {
		return false
	}
	a, b := r.record.Samples[0], other.record.Samples[0]
	n := min(len(a), len(b))
	// A copy in another format may have fewer digits.
	alike := func(x, y float64) bool { return !(math.Abs(x-y) > 0.01*max(math.Abs(x), math.Abs(y))) }
	same := 0
	for i := range n {
		if alike(a[i]-a[0], b[i]-b[0]) {
			same++
		}
	}
	return 2*same < n
}

// found is what a first look at a file shows: when its samples start, or its readings, or why it is of no use.
type found struct {
	path  string
	start time.Time
	// guessed says that start is from the name of a file that has not been opened.
	guessed bool
	table   environment
	err     error
}

func (r *reader) look(path string) found {
	f := found{path: path}
	f.err = guarded(path, func() (err error) {
		var own time.Time
		if r.Name.pattern == nil {
			if own, err = record.StartOf(path, r.Record); err != nil {
				return err
			}
		}
		f.start, err = r.startOf(path, own)
		return err
	})
	if f.err != nil {
		f.table, f.err = r.asTable(path, f.err)
	}
	return f
}

// startOf chooses between the time in a file and that in its name.
func (r *reader) startOf(path string, own time.Time) (start time.Time, err error) {
	if start = own; r.Name.pattern != nil || own.Year() < firstYear {
		start, err = r.Name.of(path)
	}
	switch {
	case errors.Is(err, errNoTime) && !own.IsZero():
		return start, fmt.Errorf("it is stamped %s, by a clock that was not set, and its name has no time", own.UTC().Format(time.RFC3339))
	case err == nil:
		err = checkStart(start)
	}
	return start.UTC(), err
}

func checkStart(start time.Time) error {
	if start.Year() < firstYear || time.Until(start) > maxLead {
		return fmt.Errorf("it claims to start at %s: check the logger's clock, and the order of day and month", start.UTC().Format(time.RFC3339))
	}
	return nil
}

// read returns a file's samples, or its readings if it has nothing else.
func (r *reader) read(path string) (rec *recording, table environment, err error) {
	err = guarded(path, func() error {
		read, err := record.Read(path, r.Record)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(read.Channels, func(name string) bool { return slices.Contains(r.cfg.Channels, name) }) {
			return fmt.Errorf("it has %s, and the structure's channels are %s", text.List(read.Channels), text.List(r.cfg.Channels))
		}
		if read.Start, err = r.startOf(path, read.Start); err != nil {
			return err
		}
		rec = &recording{path: path, record: read, slow: slowOf(read), span: span{read.Start, read.Start.Add(publish.Span(len(read.Samples[0]), read.RateHz))}}
		// Cutting tells whether the samples can be put on the structure's grid.
		_, err = cut(r.cfg, span{rec.start, rec.start.Add(time.Duration(math.Ceil(float64(time.Second) / min(read.RateHz, r.cfg.RateHz))))}, []*recording{rec})
		return err
	})
	if err == nil {
		return rec, nil, nil
	}
	table, err = r.asTable(path, err)
	return nil, table, err
}

func slowOf(rec *record.Record) (e environment) {
	for _, slow := range rec.Slow {
		series := readings.Series{Name: slow.Name, Values: slow.Values, Nanos: make([]int64, len(slow.Offsets))}
		for i, offset := range slow.Offsets {
			series.Nanos[i] = rec.Start.Add(offset).UnixNano()
		}
		e = append(e, series)
	}
	return e
}

// asTable reads a file that is no recording as a table of readings. If it is none either, the first reason stands.
func (r *reader) asTable(path string, reason error) (table environment, err error) {
	if len(r.cfg.Environment) == 0 {
		return nil, reason
	}
	err = guarded(path, func() (err error) {
		table, _, err = readings.Read(path, readings.Options{Names: r.cfg.Environment, Text: r.Record.Text})
		return err
	})
	// A recording with a thermometer and mistyped channels must not pass for a table.
	if err != nil || len(table) == 0 || slices.ContainsFunc(table, isSampled) {
		return nil, reason
	}
	return table, nil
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
