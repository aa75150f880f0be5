package web

import (
	"cmp"
	"html/template"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// listedReasons is how many reasons for skipping a window a report gives.
const listedReasons = 4

// availability is how much of a period was measured.
type availability struct {
	// Due is how many windows the period has room for, up to now. Missing ones were never stored.
	Due, Usable, Skipped, Missing int
	Reasons                       []skipReason
	// BlankDays counts the whole days without a usable window.
	BlankDays int
	Chart     template.HTML
}

type skipReason struct {
	Reason  string
	Windows int
}

// Share is that of the windows due which were usable.
func (a availability) Share() string { return percent(a.Usable, a.Due) }

func (s *subject) availability(days []store.DayCount, now time.Time) (a availability) {
	from, to, hop := s.period.from, s.period.to, s.structure.Hop
	// Samples may be stamped ahead of this machine's clock.
	to = earliest(to, latest(now.Add(-s.structure.Window), s.glance.LatestStart.Add(time.Microsecond)))
	// Windows start on the grid of hops.
	due := func(from, to time.Time) int {
		index := func(t time.Time) float64 { return math.Ceil(float64(t.UnixMicro()) / float64(hop.Microseconds())) }
		return max(0, int(index(to)-index(from)))
	}
	usable, reasons := figure.Band{Ink: figure.Series(0), Outlined: true}, map[string]int{}
	for start := from.Truncate(day); start.Before(to); start = start.Add(day) {
		var count store.DayCount
		if len(days) > 0 && days[0].Day.Equal(start) {
			count, days = days[0], days[1:]
		}
		begin, end := latest(from, start), earliest(to, start.Add(day))
		for reason, n := range count.Skipped {
			a.Skipped, reasons[reason] = a.Skipped+n, reasons[reason]+n
		}
		room := max(due(begin, end), count.Usable)
		if a.Usable, a.Due = a.Usable+count.Usable, a.Due+room; room == 0 {
			continue
		}
		if count.Usable == 0 && end.Sub(begin) == day {
			a.BlankDays++
		}
		share := 100 * float64(count.Usable) / float64(room)
		usable.X, usable.Lo, usable.Hi = append(usable.X, figure.Seconds(begin), figure.Seconds(end)), append(usable.Lo, 0, 0), append(usable.Hi, share, share)
	}
	a.Missing = max(0, a.Due-a.Usable-a.Skipped)
	for _, reason := range slices.Sorted(maps.Keys(reasons)) {
		a.Reasons = append(a.Reasons, skipReason{reason, reasons[reason]})
	}
	slices.SortStableFunc(a.Reasons, func(x, y skipReason) int { return cmp.Compare(y.Windows, x.Windows) })
	a.Reasons = a.Reasons[:min(len(a.Reasons), listedReasons)]

	chart := s.period.chart("Usable windows", "% of each day", levelHeightPx)
	chart.Y.Max = 104
	chart.Add(usable)
	a.Chart = chart.HTML()
	return a
}

func earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
