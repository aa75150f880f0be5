package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/modald/modald/pkg/internal/text"
)

// CleanName makes one spelling of names that look the same. The result does not keep the file in memory.
func CleanName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) || unicode.IsControl(r) && !unicode.IsSpace(r) {
			return -1
		}
		return r
	}, name)
	return strings.Clone(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

var bracketedUnit = text.Pattern(`^(.*?)\s*[(\[]([^()\[\]]*)[)\]]$`)

// SplitUnit takes the unit off a name such as "Time (ms)" or "ACC01_z [g]".
func SplitUnit(name string) (bare, unit string) {
	if !strings.ContainsAny(name, ")]") {
		return name, ""
	}
	if parts := bracketedUnit().FindStringSubmatch(name); parts != nil {
		return parts[1], strings.TrimSpace(parts[2])
	}
	return name, ""
}

// SplitWords returns the words of a name in lower case: "RelativeTime_ms" has three.
func SplitWords(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

var timeWords = []string{
	"time", "times", "timestamp", "timestamps", "datetime", "date", "elapsed", "epoch", "unixtime", "seconds", "secs", "millis",
	"milliseconds", "micros", "microseconds", "zeit", "zeitstempel", "uhrzeit", "datum", "temps", "heure", "tiempo", "fecha", "hora",
	"tempo", "tijd", "tid", "czas", "время", "时间", "時間", "時刻",
}

// IsTimeName tells whether a column's name says that it holds time.
func IsTimeName(name string) bool {
	bare, _ := SplitUnit(name)
	return text.Fold(bare) == "xvalue" || slices.ContainsFunc(SplitWords(bare), func(word string) bool { return slices.Contains(timeWords, word) })
}

// shortTimeName leaves out the longer units: d and T_min are more often a displacement and a temperature.
var shortTimeName = text.Pattern(`^(t|(?i:ts|(t[_ ]?)?[muµμn]?s(ec)?))$`)

// IsShortTimeName tells names such as t, t_ms and sec, which mean time only over a column that runs one way.
func IsShortTimeName(name string) bool {
	bare, unit := SplitUnit(name)
	return shortTimeName().MatchString(bare) || bare == "T" && (shortTimeName().MatchString(unit) || IsTimeName(unit) || unit == "min" || unit == "h")
}

// StatedUnit returns the unit that the row of units or the column's name gives, or "".
func (c Column) StatedUnit() string {
	_, unit := SplitUnit(c.Name)
	return strings.Trim(cmp.Or(c.Unit, unit), "-=_")
}

var (
	temperatureWords = []string{"temp", "temperature", "temperatures", "temperatur", "temperatura", "température", "temperatuur", "thermometer"}
	temperatureUnits = []string{"°c", "°f", "ºc", "℃", "degc", "degf", "deg c", "deg f", "celsius"}
)

// IsTemperature tells whether the column's name or unit says that it holds a temperature.
func (c Column) IsTemperature() bool {
	return slices.Contains(temperatureUnits, strings.ToLower(c.StatedUnit())) || slices.ContainsFunc(SplitWords(c.Name), func(word string) bool {
		return slices.Contains(temperatureWords, strings.TrimRight(word, "0123456789"))
	})
}

// NumberedName returns the name of column j, from 0, of a matrix of the given name and width.
func NumberedName(name string, j, width int) string {
	if width == 1 {
		return name
	}
	return fmt.Sprintf("%s_%d", name, j+1)
}

// Find returns the places of the names that best match want: exactly, or else but for case, or else without
// a unit in brackets, or else in letters and digits alone.
func Find(want string, names []string) []int {
	want = CleanName(want)
	bare := func(name string) string { name, _ = SplitUnit(name); return name }
	for _, matches := range []func(string) bool{
		func(name string) bool { return name == want },
		func(name string) bool { return strings.EqualFold(name, want) },
		func(name string) bool { return strings.EqualFold(bare(name), want) },
		func(name string) bool {
			return text.Fold(want) != "" && (text.Fold(name) == text.Fold(want) || text.Fold(bare(name)) == text.Fold(want))
		},
	} {
		var found []int
		for i, name := range names {
			if name != "" && matches(name) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// Label names column i, counted from 0, in a message.
func Label(i int, name string) string {
	if name == "" {
		return fmt.Sprintf("column %d", i+1)
	}
	return fmt.Sprintf("column %d (%s)", i+1, strings.Trim(text.Quote(name), `"`))
}

// IsRemarkName tells whether a column's name says that it holds remarks.
func IsRemarkName(name string) bool {
	return slices.Contains([]string{"comment", "note", "remark", "event", "marker"}, strings.TrimSuffix(text.Fold(name), "s"))
}
