package figure

import (
	_ "embed"
	"strconv"
)

var (
	//go:embed chart.css
	chartCSS string
	//go:embed page.css
	pageCSS string
)

// CSS returns the style sheet of a page with charts: its colours, text, cards and tables too.
func CSS() string { return chartCSS + pageCSS }

// Ink is a colour, as the name of a CSS class.
type Ink string

// The inks that have a meaning.
const (
	Plain Ink = "ink-plain"
	Muted Ink = "ink-muted"
	Alarm Ink = "ink-alarm"
	// Shadow sets a mark off from a Raster.
	Shadow Ink = "ink-shadow"
	Good   Ink = "ink-good"
	Warn   Ink = "ink-warn"
)

// Series returns the ink of the i-th of several things, counted from zero. None looks like Alarm.
func Series(i int) Ink {
	const inks = 8
	return Ink("ink-" + strconv.Itoa(i%inks))
}
