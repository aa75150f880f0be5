package archive

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

// directives are the parts of a pattern, as strftime writes them, with what each matches.
var directives = map[byte]string{
	'Y': `\d{4}`, 'y': `\d\d`, 'm': `\d\d?`, 'b': `[A-Za-z]{3}`, 'd': `\d\d?`, 'j': `\d{3}`,
	'H': `\d\d?`, 'I': `\d\d?`, 'p': `[AaPp][Mm]`, 'M': `\d\d`, 'S': `\d\d`, 'f': `\d{1,9}`, 'z': `Z|[-+]\d\d:?(?:\d\d)?`, 's': `\d{10}(?:\d{3})?`,
}

// spelledOut turns the other usual ways of writing a pattern into strftime's.
var spelledOut = strings.NewReplacer(
	"2006", "%Y", "Jan", "%b", "002", "%j", "01", "%m", "02", "%d", "06", "%y", "15", "%H", "04", "%M", "05", "%S",
	"HHMM", "%H%M", "HH-MM", "%H-%M", "HH.MM", "%H.%M", "HH_MM", "%H_%M", "HH:MM", "%H:%M",
	"YYYY", "%Y", "yyyy", "%Y", "YY", "%y", "yy", "%y", "MM", "%m", "DD", "%d", "dd", "%d",
	"HH", "%H", "hh", "%H", "mm", "%M", "SS", "%S", "ss", "%S")

// plainTimes find the times that can be read only one way: the year comes first, and has four digits.
var plainTimes = sync.OnceValue(func() (patterns []*regexp.Regexp) {
	const (
		year  = `(?P<Y>(?:19|20)\d\d)`
		date  = year + `[-_./]?(?P<m>\d\d)[-_./]?(?P<d>\d\d)`
		day   = year + `[-_./](?P<j>\d{3})`
		end   = `(?:\D|$)`
		clock = `(?P<H>\d\d)[-_.:h]?(?P<M>\d\d)(?:[-_.:m]?(?P<S>\d\d)(?:\.(?P<f>\d{3}(?:\d{3})?))?)?(?P<z>Z|\+\d\d:?\d\d)?`
	)
	for _, form := range []string{
		date + `\D{1,4}(?P<I>\d\d?)[-_.:]?(?P<M>\d\d)(?:[-_.:]?(?P<S>\d\d))?[ _]?(?P<p>[AP]M|[ap]m)(?:[^A-Za-z\d]|$)`,
		// Only in the full form of ISO 8601 is a dash after the time the sign of an offset.
		date + `T(?P<H>\d\d)[-:]?(?P<M>\d\d)[-:]?(?P<S>\d\d)(?:\.(?P<f>\d{3}(?:\d{3})?))?(?P<z>-(?:0\d|1[0-2]):?[03]0)` + end,
		date + `\D{0,3}` + clock + end,
		date + `/[^/]*[^/\d](?P<H>\d\d)[-_.:]?(?P<M>\d\d)[-_.:]?(?P<S>\d\d)` + end,
		day + `[-_./T]` + clock + end,
		date + `[-_ T](?P<H>\d\d)` + end,
		// A number after a date may be anything, so it is not passed over.
		date + `(?:[-_ T]\D|[^-_ T\d]|$)`,
		day + end,
		`(?P<s>1\d{9}(?:\d{3})?)` + end,
	} {
		patterns = append(patterns, regexp.MustCompile(`(?:^|\D)`+form))
	}
	return patterns
})

// NameTime reads the time of a file's first sample from its name. The zero value reads plain times, as UTC.
type NameTime struct {
	pattern *regexp.Regexp
	zone    *time.Location
}

// NewNameTime takes a pattern such as %d.%m.%y_%H%M, or none for plain times, and the zone of times that name none.
func NewNameTime(pattern string, zone *time.Location) (NameTime, error) {
	if pattern == "" {
		return NameTime{zone: zone}, nil
	}
	rest := pattern
	if !strings.Contains(rest, "%") {
		rest = spelledOut.Replace(rest)
	}
	var expression strings.Builder
	has := map[byte]bool{}
	for rest != "" {
		literal, after, found := strings.Cut(rest, "%")
		expression.WriteString(strings.ReplaceAll(regexp.QuoteMeta(literal), `\*`, `.*?`))
		switch {
		case !found:
			after = " "
		case strings.HasPrefix(after, "%"):
			expression.WriteByte('%')
		case after == "" || directives[after[0]] == "":
			return NameTime{}, fmt.Errorf("%s has a %% that is none of %%Y %%y %%m %%b %%d %%j %%H %%I %%p %%M %%S %%f %%z %%s", text.Quote(pattern))
		default:
			has[after[0]] = true
			fmt.Fprintf(&expression, "(?P<%c>%s)", after[0], directives[after[0]])
		}
		rest = after[1:]
	}
	if !has['s'] && !((has['Y'] || has['y']) && (has['j'] || has['d'] && (has['m'] || has['b']))) {
		return NameTime{}, fmt.Errorf("%s gives no whole date: write it as in %%d.%%m.%%Y_%%H%%M", text.Quote(pattern))
	}
	if has['I'] != has['p'] {
		return NameTime{}, fmt.Errorf("%s has only one of %%I, the hour of a 12-hour clock, and %%p, which is AM or PM", text.Quote(pattern))
	}
	compiled, err := regexp.Compile(`(?:^|\D)` + expression.String() + `(?:\D|$)`)
	if err != nil {
		return NameTime{}, fmt.Errorf("%s is not valid text", text.Quote(pattern))
	}
	return NameTime{compiled, zone}, nil
}

var errNoTime = errors.New("neither its content nor its name says when it was recorded: if the name does, give the pattern, as in --name-time %d.%m.%y_%H%M")

// nameStamp is a time in a name, in its zone.
type nameStamp struct {
	time.Time
	// dayOnly says that the name has no time of day.
	dayOnly bool
}

// start is the time in UTC. A name that has only a day takes the time of day that is given, as a clock would show it.
func (s nameStamp) start(timeOfDay time.Duration) time.Time {
	if !s.dayOnly {
		return s.UTC()
	}
	return time.Date(s.Year(), s.Month(), s.Day(), 0, 0, int(timeOfDay/time.Second), int(timeOfDay%time.Second), s.Location()).UTC()
}

// of returns the time in the file's name, or else in its name and folders together.
func (n NameTime) of(path string) (nameStamp, error) {
	patterns := plainTimes()
	if n.pattern != nil {
		patterns = []*regexp.Regexp{n.pattern}
	}
	path = filepath.ToSlash(path)
	name := strings.LastIndexByte(path, '/') + 1
	for _, from := range []int{name, 0} {
		for _, pattern := range patterns {
			for at := from; ; {
				match := pattern.FindStringSubmatchIndex(path[at:])
				if match == nil {
					break
				}
				// A date that only a folder has, such as that of a backup, is not the time of each file in it.
				if t, valid := n.timeFrom(pattern, path[at:], match); valid && (n.pattern != nil || at+match[1] > name) {
					return t, nil
				}
				at += match[2]
				at += len(path[at:]) - len(strings.TrimLeft(path[at+1:], "0123456789"))
			}
		}
	}
	if n.pattern != nil {
		return nameStamp{}, errors.New("its name has no time of the pattern that was given")
	}
	return nameStamp{}, errNoTime
}

// timeFrom puts a match's parts together, and tells whether there is such a time.
func (n NameTime) timeFrom(pattern *regexp.Regexp, name string, match []int) (nameStamp, bool) {
	part := func(directive string) string {
		return string(pattern.ExpandString(nil, "${"+directive+"}", name, match))
	}
	if seconds := part("s"); seconds != "" {
		milliseconds, _ := strconv.ParseInt((seconds + "000")[:13], 10, 64)
		return nameStamp{Time: time.UnixMilli(milliseconds)}, true
	}
	var layout, value string
	for _, field := range [][2]string{{"Y", "2006"}, {"y", "06"}, {"m", "1"}, {"b", "Jan"}, {"d", "2"}, {"j", "002"}, {"H", "15"}, {"I", "3"}, {"p", "PM"}, {"M", "04"}, {"S", "05"}} {
		if given := part(field[0]); given != "" {
			layout, value = layout+" "+field[1], value+" "+strings.ToUpper(given)
		}
	}
	if offset := strings.ReplaceAll(part("z"), ":", ""); offset != "" {
		layout, value = layout+" "+"Z0700"[:max(3, len(offset))], value+" "+offset
	}
	zone := n.zone
	if zone == nil {
		zone = time.UTC
	}
	t, err := time.ParseInLocation(layout, value, zone)
	nanoseconds, _ := strconv.Atoi((part("f") + "000000000")[:9])
	return nameStamp{t.Add(time.Duration(nanoseconds)), part("H")+part("I") == ""}, err == nil
}
