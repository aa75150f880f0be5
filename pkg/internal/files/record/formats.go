package record

import (
	"errors"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/logger"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/workbook"
)

func isText(file *open.File) bool {
	return !array.Holds(file) && !workbook.Is(file) && !logger.Holds(file)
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
	if logger.Holds(files...) && opts.Variable == "" {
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
	case logger.Holds(file):
		return readTraces([]*open.File{file}, opts)
	}
	return withTitles(table.ReadFile(file, opts.Text))
}

func readTraces(files []*open.File, opts Options) (*sheet, error) {
	traces, err := logger.Read(files, opts.Text)
	if err != nil {
		return nil, err
	}
	return openTraces(traces, opts)
}

func withTitles(t *table.Table, err error) (*sheet, error) {
	if err != nil {
		return nil, err
	}
	s := newSheet(t)
	s.readTitles()
	return s, nil
}
