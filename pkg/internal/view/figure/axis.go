package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Axis describes one axis. The zero value fits itself to the data.
type Axis struct {
	Label string
	// Min and Max fix the range if Max is above Min.
	Min, Max float64
	// FromZero starts an automatic range at zero.
	FromZero bool
	// Time says that values are seconds since 1970. They are labelled in UTC.
	Time bool
	// Ticks replaces the automatic ticks.
	Ticks []Tick
	// Hidden leaves out the axis and its grid.
	Hidden bool
}

// AxisAround returns an axis that fits the values, whatever else is drawn.
func AxisAround(label string, values []float64) Axis {
	e := emptyExtent()
	e.add(values...)
	lo, hi := e.padded()
	return Axis{Label: label, Min: lo, Max: hi}
}

// Tick is a labelled place on an axis.
type Tick struct {
	Value float64
	Label string
}

const (
	// xTickCount is the most automatic ticks on an x axis. A narrow chart shows every other label.
	xTickCount = 8
	// margin is the share of the data's range that an automatic axis adds at each end.
	margin = 0.08
	// The labels of an x axis fit a narrow chart side by side up to about this many characters in all.
	roomyCharacters = 28
)

// yTickCount gives a tick to about every two lines of text.
func yTickCount(heightPx int) int { return max(3, min(8, heightPx/20)) }

// extent is the range of the finite values seen.
type extent struct{ lo, hi float64 }

func emptyExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if finite(v) {
			e.lo, e.hi = min(e.lo, v), max(e.hi, v)
		}
	}
}

// padded returns a range with some width that holds the extent.
func (e extent) padded() (lo, hi float64) {
	const finest = 1e-9 // a relative width below this is rounding
	switch width := e.hi - e.lo; {
	case !finite(width):
		return 0, 1
	case max(-e.lo, e.hi) < 1/vast:
		return -1, 1
	case width > finest*math.Abs(e.hi):
		return e.lo - margin*width, e.hi + margin*width
	default:
		return e.lo - math.Abs(e.lo)/100, e.hi + math.Abs(e.hi)/100
	}
}

// scale is an axis whose range and ticks are settled.
type scale struct {
	Axis
	named bool // the ticks were given, so none can be spared
}

func newScale(a Axis, data extent, ticks int) scale {
	if !(a.Max > a.Min && finite(a.Max-a.Min)) {
		if a.FromZero {
			data.add(0)
		}
		a.Min, a.Max = data.padded()
		if a.FromZero && data.lo == 0 {
			a.Min = 0
		}
	}
	s := scale{Axis: a, named: a.Ticks != nil}
	switch {
	case s.named:
		s.Ticks = slices.DeleteFunc(slices.Clone(a.Ticks), func(t Tick) bool { return t.Value < a.Min || t.Value > a.Max })
	case a.Time:
		s.Ticks = timeTicks(a.Min, a.Max, ticks)
	default:
		s.Ticks = roundTicks(a.Min, a.Max, ticks)
	}
	return s
}

// share is 0 at the start of the axis and 1 at its end.
func (s scale) share(v float64) float64 { return (v - s.Min) / (s.Max - s.Min) }

// attribute tells a script the range of an axis that has numbers or times on it.
func (s scale) attribute(name string) string {
	if s.named || s.Hidden {
		return ""
	}
	if s.Time {
		name = "time"
	}
	return fmt.Sprintf(` data-%s="%g %g"`, name, s.Min, s.Max)
}

func (s scale) crowded() bool {
	longest := 0
	for _, t := range s.Ticks {
		longest = max(longest, utf8.RuneCountInString(t.Label))
	}
	return (longest+1)*len(s.Ticks) > roomyCharacters
}

func (s scale) slanted() bool { return s.named && s.crowded() }

var exponents = strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e")

// roundTicks returns at most count ticks at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64, count int) []Tick {
	power := math.Floor(math.Log10((hi - lo) / float64(count)))
	for _, factor := range []float64{1, 2, 5, 10, 20} {
		step := factor * math.Pow(10, power)
		first, last := math.Ceil(lo/step), math.Floor(hi/step)
		if !(last-first < float64(count)) {
			continue
		}
		decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
		var ticks []Tick
		for i := range int(last-first) + 1 {
			v := (first + float64(i)) * step
			label := strconv.FormatFloat(v, 'f', decimals, 64)
			if size := max(-lo, hi); size < 1e-4 || size >= 1e7 && step >= size/1000 { // too many zeros for the margin
				label = exponents.Replace(strconv.FormatFloat(v, 'g', 4, 64))
			}
			ticks = append(ticks, Tick{v, strings.ReplaceAll(label, "-", "−")})
		}
		return ticks
	}
	return nil
}
