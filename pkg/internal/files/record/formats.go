package record

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/mseed"
	"github.com/modald/modald/pkg/internal/files/tdms"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/files/uff"

	"errors"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/workbook"
)

func isText(file *open.File) bool {
	return !array.Holds(file) && !workbook.Is(file) && traceReader(file.Head, time.UTC) == nil
}

// traceReader returns the reader of a logger's own format, if a file that begins so is in one.
func traceReader(head []byte, zone *time.Location) func(data []byte) (*trace.File, error) {
	switch {
	case tdms.Is(head):
		return tdms.Read
	case mseed.Is(head):
		return mseed.Read
	case uff.Is(head):
		return func(data []byte) (*trace.File, error) { return uff.Read(data, zone) }
	}
	return nil
}

func readTraces(files []*open.File, opts Options) (*sheet, error) {
	zone, err := opts.Text.Location()
	if err != nil {
		return nil, err
	}
	var data []byte
	for i, file := range files {
		more, err := file.Bytes()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			more = append(data, more...)
		}
		data = more
	}
	traces, err := traceReader(files[0].Head, zone)(data)
	if err != nil {
		return nil, err
	}
	return openTraces(traces, opts)
}

func openSheet(file *open.File, opts Options) (*sheet, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	files, err := file.Unpack()
	if err != nil {
		return nil, err
	}
	if array.Holds(files...) {
		return openArrays(files, opts)
	}
	if opts.Variable == "" && !slices.ContainsFunc(files, func(f *open.File) bool { return !mseed.Is(f.Head) }) {
		// miniSEED often has a file for each channel, and is still miniSEED when files are joined.
		return readTraces(files, opts)
	}
	if file, err = open.Pick(files, opts.Variable); err != nil {
		return nil, err
	}
	if len(files) > 1 {
		opts.Variable = ""
	}
	switch opts.Text.LongLines = opts.Transpose; {
	case array.Holds(file):
		return openArrays([]*open.File{file}, opts)
	case workbook.Is(file):
		return withTitles(workbook.Read(file, opts.Variable, opts.Text))
	case opts.Variable != "" && file.Name == "" && (!isText(file) || open.Foreign(file.Head) == nil):
		return nil, errors.New("--variable is for MAT files, workbooks and archives, and this is none: choose channels with --columns")
	case !isText(file):
		return readTraces([]*open.File{file}, opts)
	}
	return withTitles(table.ReadFile(file, opts.Text))
}

func withTitles(t *table.Table, err error) (*sheet, error) {
	if err != nil {
		return nil, err
	}
	s := newSheet(t)
	s.readTitles()
	return s, nil
}
