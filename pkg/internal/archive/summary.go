package archive

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
)

// maxKinds bounds the different warnings that are told, and the different reasons that are counted.
const maxKinds = 20

// Summary counts what an import has done.
type Summary struct {
	// Recordings and Tables count the files that were read, and PassedOver those that could not be.
	Recordings, Tables, PassedOver int
	// Windowless counts the recordings that no window has samples of, and FirstWindowless is the path of the first.
	Windowless      int
	FirstWindowless string
	// Misdated counts the windows of a table of modes whose time cannot be right.
	Misdated int

	// Stored counts the usable windows that are new, and Known the windows that were stored before.
	Stored, Known int
	// Skipped counts the new windows that could not be used, by reason.
	Skipped []Reason
	// Incomplete counts the new windows whose files lack some channel, and Lacking names those channels.
	Incomplete int
	Lacking    []string
	// First and Last are the starts of the first and the last of all these windows.
	First, Last time.Time
	Shocks      int
	// Filled counts the windows that were given readings after they had been stored, and Unread those for
	// which the tables have none.
	Filled, Unread int
}

// Reason is why some windows were skipped, in the words of the first.
type Reason struct {
	Text    string
	Windows int
}

// tally keeps a Summary for the goroutines of an import.
type tally struct {
	mu sync.Mutex
	Summary
	progress  func(stage string, done, total int)
	warn      func(path, warning string)
	lastShock time.Time
}

func (t *tally) count(change func(*Summary)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.Summary)
}

func (t *tally) report(stage string, done, total int) {
	if t.progress != nil {
		t.count(func(*Summary) { t.progress(stage, done, total) })
	}
}

func (t *tally) passOver(path string, reason error) {
	t.count(func(s *Summary) {
		s.PassedOver++
		t.warn(path, fmt.Sprintf("passed over: %v", reason))
	})
}

// kindOf takes the numbers out of a sentence, so that those about different files compare equal.
func kindOf(sentence string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return r
	}, sentence)
}

func (t *tally) noteRead(path string, c content) {
	t.count(func(s *Summary) {
		if c.rec != nil {
			s.Recordings++
		} else {
			s.Tables++
		}
		for _, warning := range c.warnings {
			t.warn(path, warning)
		}
	})
}

func (t *tally) noteLacking(channels []string) {
	t.count(func(s *Summary) {
		if len(channels) > 0 {
			s.Incomplete++
		}
		for _, name := range channels {
			if !slices.Contains(s.Lacking, name) {
				s.Lacking = append(s.Lacking, name)
			}
		}
	})
}

func (t *tally) noteReleased(r *recording) {
	t.count(func(s *Summary) {
		if r.used {
			return
		}
		if s.Windowless++; s.Windowless == 1 {
			s.FirstWindowless = r.path
		}
	})
}

// noteShock counts a shock once, though it is stored again as it goes on.
func (t *tally) noteShock(start time.Time) {
	t.count(func(s *Summary) {
		if !start.Equal(t.lastShock) {
			s.Shocks, t.lastShock = s.Shocks+1, start
		}
	})
}

func (t *tally) noteWindow(start time.Time, skipped string, isNew bool) {
	t.count(func(s *Summary) {
		if s.Last = later(s.Last, start); s.First.IsZero() || start.Before(s.First) {
			s.First = start
		}
		switch {
		case !isNew:
			s.Known++
		case skipped == "":
			s.Stored++
		default:
			s.countSkipped(skipped)
		}
	})
}

func (s *Summary) countSkipped(reason string) {
	if len(s.Skipped) >= maxKinds {
		reason = "other reasons"
	}
	for i := range s.Skipped {
		if kindOf(s.Skipped[i].Text) == kindOf(reason) {
			s.Skipped[i].Windows++
			return
		}
	}
	s.Skipped = append(s.Skipped, Reason{reason, 1})
}
