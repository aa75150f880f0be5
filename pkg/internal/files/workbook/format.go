package workbook

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

// format is what a cell's number format says that its number means.
type format struct{ date, clock, percent bool }

func (b *book) readFormats(d *xml.Decoder) error {
	type numberFormat struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []numberFormat `xml:"numFmts>numFmt"`
		Cells  []numberFormat `xml:"cellXfs>xf"`
	}
	if err := d.Decode(&styles); err != nil {
		return err
	}
	custom := map[int]format{}
	for _, f := range styles.Custom {
		custom[f.ID] = parseFormat(f.Code)
	}
	for _, cell := range styles.Cells {
		f, ok := custom[cell.ID]
		if !ok {
			f = builtIn(cell.ID)
		}
		b.formats = append(b.formats, f)
	}
	return nil
}

// builtIn knows the formats that have a fixed number (ECMA-376, part 1, 18.8.30), those of East Asia among them.
func builtIn(id int) format {
	within := func(low, high int) bool { return id >= low && id <= high }
	return format{
		date:    within(14, 17) || id == 22 || within(27, 31) || id == 36 || within(50, 58),
		clock:   within(18, 22) || within(32, 35) || within(45, 47),
		percent: within(9, 10),
	}
}

// literal matches what a format code prints as it stands, and its colours, conditions and locale.
var literal = text.Pattern(`"[^"]*"|[\\_*].|\[(?:[^hms\]][^\]]*|magenta)\]|general`)

func parseFormat(code string) format {
	code = literal().ReplaceAllString(strings.ToLower(code), "")
	return format{date: strings.ContainsAny(code, "yd"), clock: strings.ContainsAny(code, "hs"), percent: strings.Contains(code, "%")}
}

// show writes a number as a date, a time or a percentage if the format says so. It keeps what the format hides.
func (f format) show(number string, from1904 bool) string {
	// Excel's dates end with the year 9999. A time that is under a year is a span, and not a date.
	const lastDay, maxSpanDays = 2_958_466, 366
	const day, clockLayout = 24 * time.Hour, "15:04:05.000"
	if f == (format{}) {
		return number
	}
	x, err := strconv.ParseFloat(number, 64)
	switch {
	case err == nil && f.percent:
		return strconv.FormatFloat(100*x, 'g', 15, 64) + "%"
	case err != nil || !(x >= 0 && x < lastDay):
		return number
	}
	origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	// Excel keeps times to the millisecond.
	millis := int64(math.Round(x * float64(day.Milliseconds())))
	at := time.UnixMilli(origin.UnixMilli() + millis).UTC()
	switch days := millis / day.Milliseconds(); {
	case days == 0:
		return at.Format(clockLayout)
	case !f.date && days < maxSpanDays:
		return fmt.Sprintf("%d days %s", days, at.Format(clockLayout))
	case !f.clock && millis%day.Milliseconds() == 0:
		return at.Format(time.DateOnly)
	}
	return at.Format(time.DateOnly + " " + clockLayout)
}
