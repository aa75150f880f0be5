package config

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

var (
	decimalPattern  = text.Pattern(`^[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	commaPattern    = text.Pattern(`\d,\d`)
	quantityPattern = text.Pattern(`^(\d+\.?\d*|\.\d+)\s*([a-zA-Zµ]*)\s*`)

	errComma = errors.New("has a comma: write a decimal with a point, and thousands without a separator")
)

// parseNumber reads a finite decimal number. Leading zeros do not make it octal.
func parseNumber(value string) (float64, error) {
	value = strings.TrimSpace(value)
	if commaPattern().MatchString(value) {
		return 0, errComma
	}
	if !decimalPattern().MatchString(value) {
		return 0, errors.New("is not a finite number")
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(value, "_", ""), 64)
	if err != nil {
		return 0, errors.New("is too large")
	}
	return x, nil
}

// parseRatio reads 0.01 or 1%.
func parseRatio(value string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(value), "%")
	x, err := parseNumber(number)
	if percent {
		x /= 100
	}
	return x, err
}

const (
	day  = 24 * time.Hour
	week = 7 * day
	year = 365 * day
	// maxDuration keeps sums of a few durations within the 292 years that a time.Duration holds.
	maxDuration = 100 * year
)

var timeUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "ms": time.Millisecond,
	"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
	"m": time.Minute, "min": time.Minute, "mins": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hrs": time.Hour, "hour": time.Hour, "hours": time.Hour,
	"d": day, "day": day, "days": day,
	"w": week, "week": week, "weeks": week,
	"y": year, "year": year, "years": year,
}

// ParseDuration reads a span of time such as 90s, 1h30m, 2.5d or "3 weeks". An error reads on from the value.
func ParseDuration(value string) (time.Duration, error) {
	rest := strings.TrimSpace(value)
	switch {
	case rest == "0":
		return 0, nil
	case strings.HasPrefix(rest, "-"):
		return 0, errors.New("is negative")
	case commaPattern().MatchString(rest):
		return 0, errComma
	}
	var total time.Duration
	for {
		part := quantityPattern().FindStringSubmatch(rest)
		if part == nil || timeUnits[strings.ToLower(part[2])] == 0 {
			return 0, errors.New("is not a duration: give a number and a unit (s, m, h, d, w or y), such as 10m or 30d")
		}
		if part[2] == "M" {
			return 0, errors.New("could be minutes or months: write m for minutes, or count the days")
		}
		count, _ := strconv.ParseFloat(part[1], 64)
		span := math.Round(count * float64(timeUnits[strings.ToLower(part[2])]))
		if span > float64(maxDuration-total) {
			return 0, fmt.Errorf("is longer than the limit of %s", FormatDuration(maxDuration))
		}
		total += time.Duration(span)
		if rest = rest[len(part[0]):]; rest == "" {
			return total, nil
		}
	}
}

// FormatDuration writes d as a settings file would: 30d, 3h20m, 1.5s.
func FormatDuration(d time.Duration) string {
	var b strings.Builder
	for _, name := range []string{"y", "d", "h", "m"} {
		if unit := timeUnits[name]; d >= unit {
			fmt.Fprintf(&b, "%d%s", d/unit, name)
			d %= unit
		}
	}
	if d != 0 || b.Len() == 0 {
		b.WriteString(strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s")
	}
	return b.String()
}

// ByteSize is a number of bytes, written as 512MB, 10GiB or a bare number.
type ByteSize int64

var byteUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *ByteSize) UnmarshalText(data []byte) error {
	value := strings.ToLower(strings.TrimSpace(string(data)))
	if commaPattern().MatchString(value) {
		return errComma
	}
	part := quantityPattern().FindStringSubmatch(value)
	if part == nil || part[0] != value || byteUnits[part[2]] == 0 {
		return errors.New("is not a size: give a number and a unit, such as 512MB or 10GiB")
	}
	count, _ := strconv.ParseFloat(part[1], 64)
	size := count * byteUnits[part[2]]
	if size > 1<<60 {
		return errors.New("is too large")
	}
	*s = ByteSize(size)
	return nil
}
