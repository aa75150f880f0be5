package table

import (
	"errors"
	"strings"
	"time"
)

// The orders of a date that is written in numbers.
const (
	dayFirst   = "dmy"
	monthFirst = "mdy"
	yearFirst  = "ymd"
)

const day = 24 * time.Hour

var errStamp = errors.New("not a date or a time")

// stamp is a date, a time of day, or both.
type stamp struct {
	hasDate, hasClock, hasZone bool
	// date is midnight UTC of the day as written.
	date time.Time
	// clock is the time since midnight. It starts again after period.
	clock, period time.Duration
	// offset is how far the zone is ahead of UTC.
	offset time.Duration
	// ordered tells that the date's spelling leaves no doubt about which part is which.
	ordered bool
}

func isStamp(cell string) bool {
	_, ok := anyStamp(cell)
	return ok
}

// anyStamp reads cell in the first order that gives a valid date.
func anyStamp(cell string) (stamp, bool) {
	for _, order := range []string{dayFirst, monthFirst, yearFirst} {
		if s, err := parseStamp(cell, order); err == nil {
			return s, true
		}
	}
	return stamp{}, false
}

// cursor walks over a cell.
type cursor struct{ rest string }

// digits reads a run of digits, and returns its value and length. A run too long for a date has length 0.
func (c *cursor) digits() (value, length int) {
	const maxDigits = 9
	for length < len(c.rest) && isDigit(c.rest[length]) {
		value = 10*value + int(c.rest[length]-'0')
		if length++; length > maxDigits {
			return 0, 0
		}
	}
	c.rest = c.rest[length:]
	return value, length
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

// take passes one of the bytes in set, and returns it or zero.
func (c *cursor) take(set string) byte {
	if c.rest == "" || strings.IndexByte(set, c.rest[0]) < 0 {
		return 0
	}
	b := c.rest[0]
	c.rest = c.rest[1:]
	return b
}

func (c *cursor) skip(set string) {
	for c.take(set) != 0 {
	}
}

// word reads a run of letters, in lower case.
func (c *cursor) word() string {
	n := 0
	for n < len(c.rest) && (c.rest[n]|0x20 >= 'a' && c.rest[n]|0x20 <= 'z' || c.rest[n] >= 0x80) {
		n++
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	return strings.ToLower(word)
}

var oddSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

// parseStamp reads the spellings that programs and locales give a date and a time. order says how to read a
// date that could be read in several ways.
func parseStamp(cell, order string) (s stamp, err error) {
	if strings.IndexByte(cell, 0xc2) >= 0 || strings.IndexByte(cell, 0xe2) >= 0 {
		cell = oddSpaces.Replace(cell)
	}
	c := cursor{strings.TrimPrefix(cell, "'")}
	elapsed := c.elapsedDays()
	if probe := c; !probe.atClock() {
		if !c.readDate(&s, order) {
			return s, errStamp
		}
		c.skip(" ,Tt_")
	}
	if c.rest != "" && !c.readClock(&s) {
		return s, errStamp
	}
	s.clock += elapsed
	if c.skip(" "); c.rest != "" && !c.readZone(&s) {
		return s, errStamp
	}
	return s, nil
}

// elapsedDays reads the "3 days " with which pandas opens a span of time.
func (c *cursor) elapsedDays() time.Duration {
	const maxDigits = 4
	probe := *c
	days, length := probe.digits()
	if rest, ok := strings.CutPrefix(probe.rest, " days "); ok && length > 0 && length <= maxDigits {
		c.rest = rest
		return time.Duration(days) * day
	}
	return 0
}

func (c *cursor) atClock() bool {
	_, length := c.digits()
	return length > 0 && c.take(":") != 0
}

var (
	months = map[string]int{
		"jan": 1, "feb": 2, "mar": 3, "apr": 4, "may": 5, "jun": 6, "jul": 7, "aug": 8, "sep": 9, "oct": 10, "nov": 11, "dec": 12,
		"january": 1, "february": 2, "march": 3, "april": 4, "june": 6, "july": 7, "august": 8, "sept": 9, "september": 9,
		"october": 10, "november": 11, "december": 12,
	}
	weekdays = map[string]bool{
		"mon": true, "tue": true, "wed": true, "thu": true, "fri": true, "sat": true, "sun": true,
		"monday": true, "tuesday": true, "wednesday": true, "thursday": true, "friday": true, "saturday": true, "sunday": true,
	}
)

// datePart is a number with its count of digits, or a month's name, which has none.
type datePart struct{ value, length int }

func (c *cursor) readDatePart() (part datePart, ok bool) {
	if part.value, part.length = c.digits(); part.length > 0 {
		if probe := *c; len(c.rest) > 1 && c.rest[0] > '9' && strings.Contains(" st nd rd th ", " "+probe.word()+" ") {
			*c = probe
		}
		return part, true
	}
	part.value, ok = months[c.word()]
	return part, ok
}

func (c *cursor) readDate(s *stamp, order string) bool {
	if probe := *c; weekdays[probe.word()] {
		probe.skip(", ")
		*c = probe
	}
	var parts [3]datePart
	var mark byte
	for i := range parts {
		var ok bool
		if parts[i], ok = c.readDatePart(); !ok {
			return false
		}
		if n := parts[0].value; parts[0].length == len("20060102") && c.take("Tt_ ") != 0 {
			s.ordered = true
			return s.setDate(datePart{n / 1e4, 4}, n/100%100, n%100)
		}
		if i < 2 {
			mark = c.take("-/. ,")
			c.skip(" ")
		}
	}
	a, b, last := parts[0], parts[1], parts[2]
	s.ordered = true
	switch {
	case last.length == 0, a.length > 0 && b.length > 0 && (mark == ' ' || mark == ','):
		return false
	case a.length == 4:
		order = yearFirst
	case a.length == 0:
		order = monthFirst
	case b.length == 0, mark == '.' && order == "":
		order = dayFirst
	default:
		s.ordered = false
	}
	switch order {
	case yearFirst:
		return last.length <= 2 && s.setDate(a, b.value, last.value)
	case monthFirst:
		return s.setDate(last, a.value, b.value)
	}
	return s.setDate(last, b.value, a.value)
}

func (s *stamp) setDate(year datePart, month, dayOfMonth int) bool {
	// Two digits stand for 1970 to 2069. The limits keep any two stamps within a time.Duration of each other.
	const pivot, firstYear, lastYear = 70, 1900, 2150
	if year.length == 2 {
		year.value = 1900 + pivot + (year.value+100-pivot)%100
	}
	s.hasDate, s.date = true, time.Date(year.value, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	return year.value >= firstYear && year.value <= lastYear && month >= 1 && month <= 12 && dayOfMonth <= 31 && s.date.Day() == dayOfMonth
}

func (c *cursor) readClock(s *stamp) bool {
	marks := ":"
	if s.hasDate {
		marks = ":.-"
	}
	var fields [3]int
	count := 1
	value, length := c.digits()
	switch {
	case s.hasDate && length == len("150405"):
		fields, count = [3]int{value / 1e4, value / 100 % 100, value % 100}, 3
	case s.hasDate && length == len("1504"):
		fields, count = [3]int{value / 100, value % 100}, 2
	case length == 0 || length > 3:
		return false
	default:
		for fields[0] = value; count < 3 && c.take(marks) != 0; count++ {
			if marks == ":.-" && strings.Contains(c.rest, ":") {
				marks = ":"
			}
			if fields[count], length = c.digits(); length == 0 || length > 2 {
				return false
			}
		}
	}
	fraction, fractional := c.fraction()
	s.hasClock, s.period = true, day
	if count == 2 && fractional {
		// A spreadsheet shows 08:36:24.9 as 36:24.9.
		fields, s.period = [3]int{0, fields[0], fields[1]}, time.Hour
	}
	halfDay := c.halfDay(&fields[0])
	s.clock = time.Duration(fields[0])*time.Hour + time.Duration(fields[1])*time.Minute + time.Duration(fields[2])*time.Second + fraction
	return (count > 1 || halfDay) && fields[1] < 60 && fields[2] <= 60 && (!s.hasDate || s.clock <= day && s.period == day)
}

// fraction reads the part of a second after a point, a comma or, as some loggers have it, another colon.
func (c *cursor) fraction() (fraction time.Duration, ok bool) {
	if len(c.rest) < 2 || !isDigit(c.rest[1]) || c.take(".,:") == 0 {
		return 0, false
	}
	for place := time.Second / 10; c.rest != "" && isDigit(c.rest[0]); place /= 10 {
		fraction += time.Duration(c.rest[0]-'0') * place
		c.rest = c.rest[1:]
	}
	return fraction, true
}

// halfDay reads AM or PM, and turns the hour into one of 24.
func (c *cursor) halfDay(hour *int) bool {
	probe := *c
	probe.skip(" ")
	half := probe.take("aApP") | 0x20
	if probe.take("."); half == 0x20 || probe.take("mM") == 0 || *hour > 12 {
		return false
	}
	probe.take(".")
	if *c, *hour = probe, *hour%12; half == 'p' {
		*hour += 12
	}
	return true
}

// zoneHours has the abbreviations that mean one thing all over the world.
var zoneHours = map[string]time.Duration{
	"": 0, "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9,
}

// readZone reads Z, UTC, +01:00, -0500, GMT+1 and the like, up to the end of the cell.
func (c *cursor) readZone(s *stamp) bool {
	name := c.word()
	hours, known := zoneHours[name]
	s.hasZone, s.offset = true, hours*time.Hour
	sign := c.take("+-")
	if sign == 0 {
		return known && c.rest == ""
	}
	h, length := c.digits()
	minutes := 0
	if length == len("0700") {
		h, minutes = h/100, h%100
	} else if c.take(":") != 0 {
		minutes, _ = c.digits()
	}
	if s.offset = time.Duration(h)*time.Hour + time.Duration(minutes)*time.Minute; sign == '-' {
		s.offset = -s.offset
	}
	// Go prints the zone's name after its offset.
	c.skip(" ")
	c.word()
	return known && length > 0 && h <= 14 && minutes < 60 && c.rest == ""
}
