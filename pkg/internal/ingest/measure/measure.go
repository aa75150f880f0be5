// Package measure turns a closed window into what the monitor is told of it. The daemon and the import share it, so
// that the same samples give the same window by either way.
package measure

import (
	"context"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

// Samples are held as float32, so further digits of a level would only take space. A mean may be far above its signal.
const levelDigits, meanDigits = 7, 10

// Meter measures the windows of one structure. It is safe for concurrent use.
type Meter struct {
	Options ssi.Options
	Sensors map[string]monitor.Sensor
	// Identify stands in for ssi.Identify, unless it is nil.
	Identify func(context.Context, ssi.Record, ssi.Options) (*ssi.Result, error)
}

// Window takes the levels of a window and identifies its modes, starting from warm: the Next of the last result, or nil.
// If the window cannot be used, Skipped says why and there is no result. The only error is that of ctx.
func (m Meter) Window(ctx context.Context, closed *window.Window, warm []byte) (*monitor.Window, *ssi.Result, error) {
	w := &monitor.Window{Start: closed.Start, End: closed.End, Skipped: closed.Skip, Environment: closed.Environment}
	var levels []monitor.Level
	for _, level := range closed.Levels() {
		levels = append(levels, monitor.Level{Channel: level.Channel, Mean: text.Round(level.Mean, meanDigits), RMS: text.Round(level.RMS, levelDigits), Peak: text.Round(level.Peak, levelDigits)})
	}
	if w.SetLevels(levels, m.Sensors); closed.Skip != "" {
		return w, nil, nil
	}
	identify, options := m.Identify, m.Options
	if identify == nil {
		identify = ssi.Identify
	}
	options.Warm, options.Spectrum = warm, true
	result, err := identify(ctx, ssi.Record{RateHz: closed.RateHz, Channels: closed.Channels, Samples: closed.Samples()}, options)
	switch {
	case ctx.Err() != nil:
		return nil, nil, ctx.Err()
	case err != nil:
		w.Skipped = err.Error()
		return w, nil, nil
	}
	w.SetResult(result)
	return w, result, nil
}
