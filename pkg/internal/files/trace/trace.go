// Package trace is what the readers of loggers' binary formats share: channels that each have their own clock, and
// that a file holds in pieces.
package trace

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/numeric/huge"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// Trace is one channel of a file.
type Trace struct {
	Name, Unit string
	// Start is the time of the first value, or zero if the file does not say.
	Start time.Time
	// RateHz is zero if the file states none. Another trace of the same length may then hold the times.
	RateHz float64
	// Values has NaN for a missing sample.
	Values []float64
}

// File is all that a file holds.
type File struct {
	Traces []Trace
	// Warnings has a sentence for each thing that was mended or left out.
	Warnings []string
	// values counts those of all traces.
	values int64
	// spare is what is left of the block from which the traces are cut.
	spare []float64
}

// Warnf adds a warning.
func (f *File) Warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// Floats returns room for a trace. Traces are cut from blocks that are large enough for huge pages.
func (f *File) Floats(n int) []float64 {
	const minValues, blockValues = 1 << 13, 1 << 19
	if n < minValues {
		return make([]float64, n)
	}
	if n > len(f.spare) {
		f.spare = huge.Make[float64](max(n, blockValues))
	}
	values := f.spare[:n:n]
	f.spare = f.spare[n:]
	return values
}

// Piece is a run of a channel's samples that is not yet decoded.
type Piece struct {
	// Start is zero if the piece carries on from the one before.
	Start  time.Time
	Length int
	// Decode fills a slice of that length.
	Decode func(values []float64)
}

// MaxGapFactor bounds the samples that gaps may add, as a multiple of those that are there.
const MaxGapFactor = 20

// Add joins pieces, which are in order of time, into the values of t, and adds that to the file. A piece that
// starts within slack samples of the end of the one before carries on from it. Otherwise there is a gap, or an
// overlap, in which the earlier samples are kept.
func (f *File) Add(t Trace, pieces []Piece, slack float64) error {
	l, err := layOut(pieces, t.RateHz, slack)
	if err == nil {
		f.values += int64(l.length)
		err = table.CheckSize(f.values)
	}
	if err != nil {
		return fmt.Errorf("channel %s: %w", text.Quote(t.Name), err)
	}
	t.Start, t.Values = pieces[0].Start, f.Floats(l.length)
	end, differing := 0, 0
	for i, piece := range pieces {
		at := l.places[i]
		for ; end < at; end++ {
			t.Values[end] = math.NaN()
		}
		values := t.Values[at : at+piece.Length]
		earlier := slices.Clone(values[:min(end-at, piece.Length)])
		piece.Decode(values)
		for k, x := range earlier {
			if !math.IsNaN(x) {
				if x != values[k] {
					differing++
				}
				values[k] = x
			}
		}
		end = max(end, at+piece.Length)
	}
	if l.gaps > 0 {
		f.Warnf("%s has %s, filled with %s", t.Name, text.Count(l.gaps, "gap"), text.Count(l.lost, "missing sample"))
	}
	if differing > 0 {
		f.Warnf("%s has two values for %s, of which the first was kept", t.Name, text.Count(differing, "sample"))
	}
	if math.Abs(l.drift) > 2*slack {
		f.Warnf("%s states %g Hz, which was used, but its stamps give %.7g Hz: if they are right, give --rate", t.Name, t.RateHz, t.RateHz/(1+l.drift/float64(l.length)))
	}
	f.Traces = append(f.Traces, t)
	return nil
}

// layout is where a channel's pieces go.
type layout struct {
	places             []int
	length, gaps, lost int
	// drift is how many samples the stamps have gained on the rate, in steps that are each within the slack.
	drift float64
}

func layOut(pieces []Piece, rateHz, slack float64) (l layout, err error) {
	there := 0
	for _, piece := range pieces {
		there += piece.Length
	}
	l.places = make([]int, len(pieces))
	stamped := 0
	for i, piece := range pieces {
		at := float64(l.length)
		if i > 0 && !piece.Start.IsZero() && !pieces[stamped].Start.IsZero() && rateHz > 0 {
			byStamp := float64(l.places[stamped]) + piece.Start.Sub(pieces[stamped].Start).Seconds()*rateHz
			if stamped = i; math.Abs(byStamp-at) > slack {
				at = math.Round(byStamp)
			} else {
				l.drift += byStamp - at
			}
		}
		if at < 0 || at > float64(MaxGapFactor+1)*float64(there) {
			return l, fmt.Errorf("the time jumps to %s, far from the samples before: split the file there", piece.Start.Format(time.RFC3339))
		}
		if l.places[i] = int(at); l.places[i] > l.length {
			l.gaps, l.lost = l.gaps+1, l.lost+l.places[i]-l.length
		}
		l.length = max(l.length, l.places[i]+piece.Length)
	}
	return l, nil
}

// Simplest returns the number with the fewest digits that is within a share of x, so that 99.9999997 is 100.
func Simplest(x, share float64) float64 {
	for digits := range 16 {
		if short := text.Round(x, digits+1); math.Abs(short-x) <= share*x {
			return short
		}
	}
	return x
}
