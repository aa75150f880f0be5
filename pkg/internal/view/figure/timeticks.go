package figure

import "time"

const day = 24 * time.Hour

// timeTicks returns at most count ticks at round times of the UTC calendar.
func timeTicks(lo, hi float64, count int) []Tick {
	const farthest = 9e9 // seconds from 1970: what a Duration holds
	if lo < -farthest || hi > farthest {
		return nil
	}
	from, to := time.Unix(int64(lo), 0).UTC(), time.Unix(int64(hi), 0).UTC()
	least := time.Duration((hi - lo) / float64(count) * float64(time.Second))
	for _, step := range []time.Duration{
		time.Second, 5 * time.Second, 15 * time.Second, time.Minute, 2 * time.Minute, 5 * time.Minute,
		10 * time.Minute, 30 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour, 6 * time.Hour, 12 * time.Hour,
		day, 2 * day, 4 * day, 7 * day, 14 * day,
	} {
		if step > least {
			return ticksBetween(from.Truncate(step), from, to, func(t time.Time) time.Time { return t.Add(step) })
		}
	}
	const month = 28 * day
	months := 12 * (1 + int(least/(12*month)))
	for _, m := range []int{6, 3, 2, 1} {
		if time.Duration(m)*month > least {
			months = m
		}
	}
	newYear := time.Date(from.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
	ticks := ticksBetween(newYear, from, to, func(t time.Time) time.Time { return t.AddDate(0, months, 0) })
	for i, t := range ticks {
		ticks[i].Label = time.Unix(int64(t.Value), 0).UTC().Format("Jan 2006")
	}
	return ticks
}

func ticksBetween(first, from, to time.Time, next func(time.Time) time.Time) []Tick {
	var ticks []Tick
	for t := first; !t.After(to); t = next(t) {
		if !t.Before(from) {
			ticks = append(ticks, Tick{Seconds(t), timeLabel(t)})
		}
	}
	return ticks
}

func timeLabel(t time.Time) string {
	switch {
	case t.Second() != 0:
		return t.Format("15:04:05")
	case t.Hour() != 0 || t.Minute() != 0:
		return t.Format("15:04")
	default:
		return t.Format("2 Jan")
	}
}

// Seconds is a time's value on a time axis.
func Seconds(t time.Time) float64 { return float64(t.UnixMilli()) / 1000 }
