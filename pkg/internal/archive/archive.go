// Package archive turns a logger's files into a structure's windows: all at once as history, or one by one as they
// arrive in an inbox. Files are put in the order of their times, and their samples then take the way that those
// from NATS take, so that both give the same windows.
package archive

import (
	"fmt"

	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/ingest/window"
)

// Format says how a structure's files are read.
type Format struct {
	// Record need not name the structure's channels.
	Record record.Options
	Name   NameTime
}

// NewFormat takes the pattern of the times in the files' names, which is empty if they are plain or not needed.
func NewFormat(options record.Options, nameTime string) (Format, error) {
	zone, err := options.Text.Location()
	if err != nil {
		return Format{}, err
	}
	name, err := NewNameTime(nameTime, zone)
	if err != nil {
		return Format{}, fmt.Errorf("--name-time %w", err)
	}
	return Format{options, name}, nil
}

// reader reads the files of one structure. It is safe for concurrent use.
type reader struct {
	Format
	cfg window.Config
}

func newReader(cfg window.Config, format Format) *reader {
	format.Record.Channels, format.Record.Environment, format.Record.UsualRateHz = cfg.Channels, cfg.Environment, cfg.RateHz
	return &reader{format, cfg}
}
