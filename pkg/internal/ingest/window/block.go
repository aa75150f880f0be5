package window

import (
	"cmp"
	"math"
	"slices"
	"time"
	"unsafe"
)

const (
	// maxClockError is how far a sample clock may be off its nominal rate: 1%, and a margin.
	maxClockError = 0.015
	// maxJitter is how far two timestamps may disagree by chance: over 4 sd, if each has an sd of 2 ms.
	maxJitter = 12e6
	// narrowRange is the range, as a share of the magnitude, below which a float32 has only about a
	// thousand steps left for the signal.
	narrowRange = 1.0 / (1 << 13)
)

// source is what the blocks from one gateway have in common.
type source struct {
	gateway string
	// channels gives each column's place in Config.Channels.
	channels []int
}

// block holds the vibration samples of one message. It never changes, so windows can share it.
type block struct {
	*source
	sequence uint64
	start    int64
	// period is the nominal time between samples.
	period float64
	n      int
	// values holds each column as float32, and then what rounding took from each column named in fine.
	values []float32
	fine   []int
}

// fill stores columns of equal length.
func (b *block) fill(columns [][]float64) {
	for i, column := range columns {
		// The margin makes sure that every part of a narrow window counts as narrow.
		if isNarrow(column, 1.01*narrowRange) && slices.ContainsFunc(column, losesDigits) {
			b.fine = append(b.fine, i)
		}
	}
	b.values = make([]float32, len(columns)*b.n, (len(columns)+len(b.fine))*b.n)
	for i, column := range columns {
		values := b.column(i)[:len(column)]
		for j, x := range column {
			values[j] = float32(x)
		}
	}
	for _, i := range b.fine {
		for _, x := range columns[i] {
			b.values = append(b.values, float32(x-float64(float32(x))))
		}
	}
}

func losesDigits(x float64) bool { return math.Abs(x-float64(float32(x))) > 0 }

// isNarrow tells whether the samples ride on an offset that dwarfs their range.
func isNarrow(samples []float64, share float64) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range samples {
		if math.IsNaN(x) {
			continue
		}
		if low, high = min(low, x), max(high, x); high-low > share*math.Abs(x) {
			return false
		}
	}
	return true
}

func (b *block) column(i int) []float32 { return b.values[i*b.n : (i+1)*b.n] }

// samples returns a channel's values, or nil if the block lacks it, and their remainders if it kept them.
func (b *block) samples(channel int) (coarse, fine []float32) {
	i := slices.Index(b.channels, channel)
	if i < 0 {
		return nil, nil
	}
	if j := slices.Index(b.fine, i); j >= 0 {
		fine = b.column(len(b.channels) + j)
	}
	return b.column(i), fine
}

func (b *block) count() int { return b.n * len(b.channels) }

func (b *block) span() float64 { return float64(b.n) * b.period }

// end is the nominal time just after the last sample.
func (b *block) end() int64 { return b.start + int64(b.span()) }

// doubt is how far the true end may be from the nominal one.
func (b *block) doubt() int64 { return int64(maxClockError*b.span() + maxJitter) }

// endsBefore tells whether no sample can lie at or after t, however slow the clock.
func (b *block) endsBefore(t int64) bool { return b.end()+b.doubt() <= t }

// bytes is the memory that holding the block takes, with a pointer from each list that it is in.
func (b *block) bytes() int64 {
	return int64(unsafe.Sizeof(*b)) + int64(4*len(b.values)+8*len(b.fine)+8*(len(b.channels)+1))
}

func (b *block) duplicates(other *block) bool {
	return b.start == other.start && b.period == other.period && b.gateway == other.gateway &&
		slices.Equal(b.channels, other.channels) && slices.EqualFunc(b.values, other.values, sameBits)
}

func sameBits(x, y float32) bool { return math.Float32bits(x) == math.Float32bits(y) }

// inTimeOrder puts the longer first of two blocks that start together.
func inTimeOrder(a, b *block) int {
	return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(b.n, a.n), cmp.Compare(a.sequence, b.sequence))
}

func inArrivalOrder(a, b *block) int { return cmp.Compare(a.sequence, b.sequence) }

func utc(t int64) time.Time { return time.Unix(0, t).UTC() }

func clockText(t int64) string { return utc(t).Format("2006-01-02T15:04:05.999Z") }
