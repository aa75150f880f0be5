package window

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// Level is how hard one channel shook in a window, in the unit that it was sent in. RMS and Peak are about the Mean.
type Level struct {
	Channel         string
	Mean, RMS, Peak float64
}

// Levels measures each channel that has samples, even in a window that is skipped. It takes the samples as they
// were sent, since resampling would change their peaks.
func (w *Window) Levels() []Level {
	var levels []Level
	for channel, tracks := range w.sent {
		m := measureTracks(tracks, channel, false)
		if m.high-m.low <= narrowRange*math.Abs(m.first) {
			m = measureTracks(tracks, channel, true)
		}
		if m.count == 0 {
			continue
		}
		mean := m.sum / m.count
		levels = append(levels, Level{
			Channel: w.Channels[channel], Mean: m.first + mean,
			RMS: math.Sqrt(max(0, m.squares/m.count-mean*mean)), Peak: max(m.high-mean, mean-m.low),
		})
	}
	return levels
}

// moments sums up samples less the first of them, so that an offset costs no digits.
type moments struct {
	first, count, sum, squares, low, high float64
}

func measureTracks(tracks []*track, channel int, withRemainders bool) moments {
	var m moments
	for _, t := range tracks {
		for coarse, fine := range t.pieces(channel) {
			if !withRemainders {
				fine = nil
			}
			m.add(coarse, fine)
		}
	}
	return m
}

func (m *moments) add(coarse, fine []float32) {
	first, count, sum, squares, low, high := m.first, m.count, m.sum, m.squares, m.low, m.high
	for i, sample := range coarse {
		x := float64(sample)
		if math.IsNaN(x) {
			continue
		}
		if fine != nil {
			x += float64(fine[i])
		}
		if count == 0 {
			first = x
		}
		x -= first
		count, sum, squares = count+1, sum+x, squares+x*x
		if x < low {
			low = x
		} else if x > high {
			high = x
		}
	}
	*m = moments{first, count, sum, squares, low, high}
}

// pieces yields the track's samples of one channel in time order, each instant once, with their remainders if kept.
func (t *track) pieces(channel int) iter.Seq2[[]float32, []float32] {
	return func(yield func(coarse, fine []float32) bool) {
		covered, end := t.first, t.first+t.n
		for _, b := range slices.SortedStableFunc(slices.Values(t.blocks), func(a, b placed) int { return cmp.Compare(a.at, b.at) }) {
			from, to := max(covered, b.at)-b.at, min(end, b.at+b.n)-b.at
			if from >= to {
				continue
			}
			covered = b.at + to
			coarse, fine := b.samples(channel)
			if fine != nil {
				fine = fine[from:to]
			}
			if !yield(coarse[from:to], fine) {
				return
			}
		}
	}
}
