// Package record reads a vibration record from the files that loggers, spreadsheets and scripts write.
// It tells formats by their content, never by their name.
package record

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// Record is what a file holds, on an even grid of time.
type Record struct {
	RateHz float64
	// Start is the time of the first sample, or zero if the file has no dates.
	Start    time.Time
	Channels []string
	// Samples has one slice per channel, all of one length, with NaN for a missing sample.
	Samples [][]float64
	// Warnings has a sentence for each thing that was assumed, mended or left out.
	Warnings []string
}

// Options settles what a file does not say. The zero value reads every channel of a file that has times.
type Options struct {
	RateHz float64
	// Columns lists names, and the file's own column numbers and ranges from 1, with commas between them.
	// new=old gives a column another name.
	Columns string
	// Variable picks arrays of a MAT or .npz file, or one of the files of an archive.
	Variable string
	// TimeUnit is the unit of a time column of plain numbers: s, ms, us, ns, min, h or d.
	TimeUnit string
	// Transpose reads a file that has a row for each channel.
	Transpose bool
	Text      table.Options
}

// Read reads the record at path, or standard input if path is "-".
func Read(path string, opts Options) (*Record, error) {
	data, err := open.Load(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	rec, err := parse(data, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rec, nil
}

func parse(data []byte, opts Options) (*Record, error) {
	if !(opts.RateHz >= 0) || math.IsInf(opts.RateHz, 0) {
		return nil, fmt.Errorf("--rate %g: give the samples per second, above 0", opts.RateHz)
	}
	if opts.TimeUnit != "" && timeUnits[opts.TimeUnit] == 0 {
		return nil, fmt.Errorf("--time-unit %q: give s, ms, us, ns, min, h or d", opts.TimeUnit)
	}
	s, err := openSheet(data, opts)
	if err != nil {
		return nil, err
	}
	if err := s.orient(opts.Transpose); err != nil {
		return nil, err
	}
	if err := s.checkWide(); err != nil {
		return nil, err
	}
	axis, axisErr := s.findAxis(opts)
	rec := &Record{}
	if err := s.pickChannels(rec, opts.Columns); err != nil {
		return nil, err
	}
	if err := s.setClock(rec, axis, axisErr, opts.RateHz); err != nil {
		return nil, err
	}
	rec.Warnings = s.Warnings
	return rec, nil
}

// sheet is a file of any format as columns. Lines is nil unless it was text.
type sheet struct {
	*table.Table
	rows int
	// rateSource says where RateHz was stated, if that deserves a warning.
	rateSource string
	// skip says where a count of the rows first leaves some out.
	skip string
	// auxiliary maps each column that holds times or counts rows, and so is no channel, to what it is.
	auxiliary map[int]string
}

func newSheet(t *table.Table, rows int) *sheet {
	return &sheet{Table: t, rows: rows, auxiliary: map[int]string{}}
}

func (s *sheet) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// where names a row in a message.
func (s *sheet) where(row int) string {
	if s.Lines == nil {
		return fmt.Sprintf("row %d", row+1)
	}
	return fmt.Sprintf("line %d", s.Lines[row])
}

func (s *sheet) label(column int) string { return table.Label(column, s.Columns[column].Name) }

func openSheet(data []byte, opts Options) (*sheet, error) {
	files, err := open.Unpack(data)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(files, func(f open.File) bool { return !isNPY(f.Data) }) {
		return openNPY(files, opts)
	}
	file, err := pickFile(files, opts.Variable)
	if err != nil {
		return nil, err
	}
	if len(files) > 1 {
		opts.Variable = ""
	}
	if err := open.Foreign(file.Data); err != nil {
		return nil, err
	}
	switch {
	case isNPY(file.Data):
		return openNPY([]open.File{file}, opts)
	case isMAT(file.Data):
		variables, err := readMAT(file.Data)
		if err != nil {
			return nil, err
		}
		return gather(variables, opts)
	case opts.Variable != "" && file.Name == "":
		return nil, errors.New("--variable is for MAT files and archives, and this is text: choose channels with --columns")
	}
	t, err := table.Parse(file.Data, opts.Text)
	if err != nil {
		return nil, err
	}
	s := newSheet(t, len(t.Lines))
	s.readStatedRate()
	return s, nil
}

func pickFile(files []open.File, want string) (open.File, error) {
	if len(files) == 1 {
		return files[0], nil
	}
	names := make([]string, len(files))
	for i, f := range files {
		if names[i] = f.Name; want != "" && (f.Name == want || path.Base(f.Name) == want) {
			return f, nil
		}
	}
	return open.File{}, fmt.Errorf("the archive holds %d files: choose one with --variable, from %s", len(files), text.List(names))
}
