package table

import (
	"strings"
	"time"
)

// minute is a stamp cut round its seconds. Nearly every stamp of a record differs from the one above in
// nothing else, and then its date need not be read again.
type minute struct {
	cell, before, after string
	seconds             time.Duration
}

func newMinute(cell string) minute {
	const minutes = len(":04:")
	m := minute{cell: cell}
	if at := strings.IndexByte(cell, ':') + minutes; at >= minutes && at < len(cell) && cell[at-1] == ':' && isDigit(cell[at-2]) && isDigit(cell[at-3]) {
		if seconds, after, ok := cutSeconds(cell[at:]); ok {
			m.before, m.seconds, m.after = cell[:at], seconds, after
		}
	}
	return m
}

// advance moves on to cell if that is the same stamp or a later one of the same minute, and returns how much later.
func (m *minute) advance(cell string) (later time.Duration, ok bool) {
	if m.before == "" || !strings.HasPrefix(cell, m.before) {
		return 0, cell == m.cell && m.before == ""
	}
	seconds, after, ok := cutSeconds(cell[len(m.before):])
	if !ok || after != m.after || seconds < m.seconds {
		return 0, false
	}
	later, m.seconds = seconds-m.seconds, seconds
	return later, true
}

// cutSeconds reads two digits and any fraction.
func cutSeconds(s string) (seconds time.Duration, after string, ok bool) {
	if len(s) < 2 || s[0]-'0' > 5 || !isDigit(s[1]) {
		return 0, "", false
	}
	c := cursor{s[2:]}
	fraction, _ := c.fraction()
	return time.Duration(10*(s[0]-'0')+s[1]-'0')*time.Second + fraction, c.rest, true
}
