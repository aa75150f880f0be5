// Package record reads a vibration record from the files that loggers, spreadsheets and scripts write.
// It tells formats by their content, never by their name.
package record

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

// Record is what a file holds, on an even grid of time.
type Record struct {
	RateHz float64
	// Start is the time of the first sample, or zero if the file has no dates.
	Start time.Time
	// TimeOfDay is that of the first sample, if the file gives one. It matters only if Start is zero.
	TimeOfDay time.Duration
	// Doubt says why Start is zero, if the file has dates that can be read in two ways.
	Doubt error

	Channels []string
	// Units has each channel's unit, or "" if the file names none.
	Units []string
	// Samples has one slice per channel, all of one length, with NaN for a missing sample.
	Samples [][]float64
	// Slow holds the file's environment readings.
	Slow []Slow
	// Warnings has a sentence for each thing that was assumed, mended or left out.
	Warnings []string
}

// Slow is a channel of readings beside the samples, such as a temperature.
type Slow struct {
	Name, Unit string
	// Offsets counts from the record's first sample, and rises. Values has a reading for each.
	Offsets []time.Duration
	Values  []float64
}

// Options settles what a file does not say. The zero value reads every channel of a file that has times.
type Options struct {
	RateHz float64
	// UsualRateHz is the rate to take if RateHz is zero and the file has neither times nor a rate. Samples that
	// were taken at uneven times are resampled to it, if it is near their rate.
	UsualRateHz float64
	// Columns lists names, and the file's own column numbers and ranges from 1, with commas between them.
	// new=old gives a column another name.
	Columns string
	// Channels names the channels to read if Columns is empty. The file may spell them otherwise, or lack some.
	Channels []string
	// Environment names the columns to read as slow channels, whatever their rate. If it and Channels are
	// empty, the file's own slow channels are read.
	Environment []string
	// Variable picks arrays of a MAT or .npz file, a sheet of a workbook, or one of the files of an archive.
	Variable string
	// TimeUnit is the unit of a time column of plain numbers: s, ms, us, ns, min, h or d.
	TimeUnit string
	// Transpose reads a file that has a row for each channel.
	Transpose bool
	Text      table.Options
}

// Read reads the record at path, or standard input if path is "-".
func Read(path string, opts Options) (rec *Record, err error) {
	err = open.With(path, func(file *open.File) error {
		rec, err = readFile(file, opts)
		return err
	})
	return rec, err
}

func readFile(file *open.File, opts Options) (*Record, error) {
	s, err := openSheet(file, opts)
	if err != nil {
		return nil, err
	}
	return s.record(opts)
}

// ReadStart returns enough of the record at path to tell when it starts. Of a long text it reads only the
// first rows, so it is meant for putting files in order: Read has the last word.
func ReadStart(path string, opts Options) (rec *Record, err error) {
	err = open.With(path, func(file *open.File) error {
		if rec = readHead(file, opts); rec == nil {
			rec, err = readFile(file, opts)
		}
		return err
	})
	return rec, err
}

// readHead returns the first rows of a text as a record, or nil if they may not tell when it starts.
func readHead(file *open.File, opts Options) *Record {
	const headBytes = 64 << 10
	files, err := file.Unpack()
	if err != nil || len(files) > 1 || !file.IsDirect() || !isText(files[0]) || opts.Transpose {
		return nil
	}
	r, err := files[0].Reader()
	if err != nil {
		return nil
	}
	head, _ := io.ReadAll(io.LimitReader(r, headBytes))
	if len(head) < headBytes {
		return nil
	}
	s, err := openSheet(open.FromBytes("", head[:bytes.LastIndexByte(head, '\n')+1]), opts)
	if err != nil {
		return nil
	}
	rec, err := s.record(opts)
	if err != nil || s.startIsOpen {
		return nil
	}
	return rec
}

func (o Options) check() error {
	if !(o.RateHz >= 0) || math.IsInf(o.RateHz, 0) {
		return fmt.Errorf("--rate %g: give the samples per second, above 0", o.RateHz)
	}
	if o.TimeUnit != "" && timeUnits[o.TimeUnit] == 0 {
		return fmt.Errorf("--time-unit %q: give s, ms, us, ns, min, h or d", o.TimeUnit)
	}
	return nil
}

// sheet is a file of any format as columns.
type sheet struct {
	*table.Table
	// rateSource says where RateHz was stated, if that deserves a warning.
	rateSource string
	// skip says where a count of the rows first leaves some out.
	skip string
	// auxiliary maps each column that is no channel, since it holds times, counts rows or has another rate, to what it is.
	auxiliary map[int]string
	// apart holds the columns that have a clock of their own.
	apart map[int]apart
	// wrapped tells that the channels are one series, written several samples to a row.
	wrapped bool
	// place returns how many samples after the first a row was taken, or NaN if it was left out.
	place func(row int) float64
	// startIsOpen tells that rows further down could change the record's start.
	startIsOpen bool
	// timeOfDay is the one that the titles state, and doubt becomes the record's Doubt.
	timeOfDay time.Duration
	doubt     error
}

func newSheet(t *table.Table) *sheet {
	return &sheet{Table: t, auxiliary: map[int]string{}, place: func(row int) float64 { return float64(row) }}
}

func (s *sheet) record(opts Options) (*Record, error) {
	if err := s.orient(opts.Transpose); err != nil {
		return nil, err
	}
	if err := s.checkWide(); err != nil {
		return nil, err
	}
	axis, axisErr := s.findAxis(opts)
	rec := &Record{TimeOfDay: s.timeOfDay, Doubt: s.doubt}
	chosen, err := s.choose(opts)
	if err != nil {
		return nil, err
	}
	if err := s.readChannels(rec, chosen.channels); err != nil {
		return nil, err
	}
	if err := s.setClock(rec, axis, axisErr, opts.RateHz, opts.UsualRateHz); err != nil {
		return nil, err
	}
	if err := s.readSlow(rec, chosen.slow); err != nil {
		return nil, err
	}
	rec.Warnings = s.Warnings
	return rec, nil
}
