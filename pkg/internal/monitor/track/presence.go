package track

import (
	"math/bits"
	"time"
)

const (
	// recentWindows is the span of Track.Recent.
	recentWindows = 10
	// A track is lost when Recent falls below lostShare of its usual value, and found again above foundShare.
	lostShare  = 0.15
	foundShare = 0.25
	// A lost mode is overdue if it was in reliableShare of the windows, and has been away for awayFactor times as long
	// as ever before, or for longestExcused.
	reliableShare  = 0.7
	awayFactor     = 3
	longestExcused = 14 * 24 * time.Hour
	// presenceWindows is the span of Track.Presence.
	presenceWindows = 256
)

// Found is the share of windows that had the mode.
func (t *Track) Found() float64 { return float64(t.Seen) / float64(t.Age) }

// Overdue tells whether a mode's absence is news: one that comes and goes has been away like this before.
func (t *Track) Overdue() bool {
	return t.Lost && t.Reliable && t.Away >= min(awayFactor*t.LongestAway, longestExcused)
}

// weight is the mixture's weight for the track against the base measure: the odds that a window has this mode. As in
// the Chinese restaurant process they grow with its count. The count is of recent windows, with its whole history
// as a prior worth two more, since modes come and go with the traffic and the wind.
func (t *Track) weight() float64 {
	const history = 2
	windows, usual := float64(min(t.Age, 2*recentWindows)), (float64(t.Seen)+0.5)/(float64(t.Age)+1.5)
	share := (windows*t.Recent + history*usual) / (windows + history)
	return share / (1 - share + 1/(windows+history))
}

// age counts a window, which stands for a stretch of time.
func (t *Track) age(present bool, stretch time.Duration) {
	var bit uint64
	if present {
		bit = 1
	}
	t.Age++
	t.Recent += (float64(bit) - t.Recent) / float64(min(t.Age, recentWindows))
	for i, word := range t.Presence {
		t.Presence[i], bit = word<<1|bit, word>>63
	}
	switch {
	case !t.Lost:
		t.Lost, t.Reliable = t.Recent < lostShare*t.Found(), float64(t.Seen) >= reliableShare*float64(t.Age-t.Missed)
	case t.Recent > foundShare:
		t.found()
	default:
		t.Away += stretch
	}
}

func (t *Track) found() { t.Lost, t.Away, t.LongestAway = false, 0, max(t.LongestAway, t.Away) }

// together counts, of the latest windows in which both tracks existed, those that had each and those that had both.
func together(a, b *Track) (windows, first, second, both int) {
	windows = min(a.Age, b.Age, presenceWindows)
	for i := 0; 64*i < windows; i++ {
		mask := ^uint64(0) >> max(64*(i+1)-windows, 0)
		x, y := a.Presence[i]&mask, b.Presence[i]&mask
		first, second, both = first+bits.OnesCount64(x), second+bits.OnesCount64(y), both+bits.OnesCount64(x&y)
	}
	return windows, first, second, both
}
