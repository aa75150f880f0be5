package cli

import (
	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/files/table"
)

// textFlags settle what delimited text leaves open. A command embeds them with the tag embed:"".
type textFlags struct {
	Separator string `group:"Reading text" placeholder:"CHAR" help:"What stands between columns: comma, semicolon, tab, space or any one character."`
	Decimal   string `group:"Reading text" placeholder:"point|comma" help:"The decimal mark, where 1,234 could be read both ways."`
	DateOrder string `group:"Reading text" placeholder:"dmy|mdy|ymd" help:"The order of dates such as 01/02/26."`
	TimeZone  string `group:"Reading text" placeholder:"ZONE" help:"The zone of dates that name none, such as Europe/Zurich or +01:00 (default: UTC)."`
	CodePage  string `group:"Reading text" placeholder:"NAME" help:"The encoding of a file that is not Unicode, such as windows-1250 or shift_jis."`
}

func (f textFlags) options() table.Options {
	return table.Options{Separator: f.Separator, Decimal: f.Decimal, DateOrder: f.DateOrder, Encoding: f.CodePage, Zone: f.TimeZone}
}

// readFlags settle what a record's file leaves open. A command embeds them with the tag embed:"".
type readFlags struct {
	Rate      float64 `placeholder:"HZ" help:"Samples per second. Not needed where the file has times."`
	Columns   string  `placeholder:"LIST" help:"The channels to read, as names or as the file's column numbers from 1: 1-5 or deck_z,pier_x; deck_z=2 renames one (default: all)."`
	Variable  string  `placeholder:"NAME" help:"The array to read from a MAT or .npz file, the sheet of a workbook, or the file to read from a zip archive."`
	TimeUnit  string  `placeholder:"UNIT" help:"The unit of a time column that names none: s, ms, us, ns, min, h or d."`
	Transpose bool    `help:"The file has a row for each channel."`

	Text textFlags `embed:""`
}

func (f *readFlags) options() record.Options {
	return record.Options{RateHz: f.Rate, Columns: f.Columns, Variable: f.Variable, TimeUnit: f.TimeUnit, Transpose: f.Transpose, Text: f.Text.options()}
}

// recordFlags are the file and the flags of a command that reads one record, which embeds them with the tag embed:"".
type recordFlags struct {
	File    string    `arg:"" help:"The record: delimited text, LVM, TOA5, Excel, .npy, .npz, MAT, TDMS, miniSEED or UFF, also in gzip or zip; - for standard input."`
	Reading readFlags `embed:""`
}

// read returns the record. Showing its warnings is left to the command.
func (f *recordFlags) read() (*record.Record, error) { return record.Read(f.File, f.Reading.options()) }
