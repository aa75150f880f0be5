// Package logger picks the reader for a file in a logger's own format, in which each channel has its own clock.
package logger

import (
	"slices"

	"github.com/modald/modald/pkg/internal/files/mseed"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/tdms"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/files/uff"
)

// Holds tells whether the files are one TDMS or UFF file, or nothing but miniSEED. That often has a file for each
// channel, and is still miniSEED when files are joined.
func Holds(files ...*open.File) bool {
	return len(files) == 1 && (tdms.Is(files[0].Head) || uff.Is(files[0].Head)) ||
		!slices.ContainsFunc(files, func(f *open.File) bool { return !mseed.Is(f.Head) })
}

// Read returns the channels of files for which Holds is true. Of opts it heeds only the zone.
func Read(files []*open.File, opts table.Options) (*trace.File, error) {
	zone, err := opts.Location()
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
	switch {
	case tdms.Is(data):
		return tdms.Read(data)
	case uff.Is(files[0].Head):
		return uff.Read(data, zone)
	}
	return mseed.Read(data)
}
