// Package modetable reads and writes the table of untracked modes, one row per mode per window, that
// export writes and backtest reads.
package modetable

import (
	"errors"
	"io"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/table"
)

// Options says what the table cannot.
type Options struct {
	// Environment names the columns to take as environment readings.
	Environment []string
	// Window is the length of a window, which starts at its rows' time.
	Window time.Duration
	Text   table.Options
}

// Read returns the windows of the table at path in order of time, and a sentence for each thing that was
// assumed or left out.
func Read(path string, opts Options) (windows []monitor.Window, warnings []string, err error) {
	return nil, nil, errors.ErrUnsupported
}

// Writer writes windows as a table that Read gives back exactly.
type Writer struct{}

// NewWriter returns a writer with shape columns for the given channels and a column for each environment channel.
func NewWriter(w io.Writer, channels, environment []string) *Writer { return &Writer{} }

// Write adds a window's rows.
func (w *Writer) Write(window monitor.Window) error { return errors.ErrUnsupported }

// Flush writes what is buffered, and must follow the last Write.
func (w *Writer) Flush() error { return errors.ErrUnsupported }
