package alert

import (
	"errors"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// Quantity is a level with its unit, such as 0.7 m/s2. With no unit it is in that of the sensor it is held against.
type Quantity struct {
	Value float64
	Unit  string
}

// standardGravity is one g, in m/s².
const standardGravity = 9.80665

// unit is a multiple of an SI unit.
type unit struct {
	si   string
	size float64
}

var units = map[string]unit{
	"m/s2": {"m/s2", 1}, "cm/s2": {"m/s2", 1e-2}, "gal": {"m/s2", 1e-2}, "mm/s2": {"m/s2", 1e-3}, "um/s2": {"m/s2", 1e-6},
	"g": {"m/s2", standardGravity}, "mg": {"m/s2", 1e-3 * standardGravity}, "ug": {"m/s2", 1e-6 * standardGravity},
	"in/s2": {"m/s2", 0.0254}, "ft/s2": {"m/s2", 0.3048},
	"m/s": {"m/s", 1}, "cm/s": {"m/s", 1e-2}, "mm/s": {"m/s", 1e-3}, "um/s": {"m/s", 1e-6}, "in/s": {"m/s", 0.0254},
	"m": {"m", 1}, "cm": {"m", 1e-2}, "mm": {"m", 1e-3}, "um": {"m", 1e-6}, "in": {"m", 0.0254},
}

var (
	unitSpellings   = strings.NewReplacer("²", "2", "^", "", "µ", "u", "μ", "u", " ", "", "/s/s", "/s2", "sec", "s")
	quantityPattern = text.Pattern(`^((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*)?$`)
)

func plainUnit(name string) string { return unitSpellings.Replace(strings.ToLower(name)) }

// In returns the quantity in another unit, and false if the two do not measure the same thing.
func (q Quantity) In(name string) (float64, bool) {
	if q.Unit == "" || plainUnit(q.Unit) == plainUnit(name) {
		return q.Value, true
	}
	from, to := units[plainUnit(q.Unit)], units[plainUnit(name)]
	if from.si == "" || from.si != to.si {
		return 0, false
	}
	return q.Value * from.size / to.size, true
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (q *Quantity) UnmarshalText(data []byte) (err error) {
	parts := quantityPattern().FindStringSubmatch(strings.TrimSpace(string(data)))
	if parts != nil {
		q.Unit = parts[2]
		q.Value, err = strconv.ParseFloat(parts[1], 64)
	}
	if parts == nil || err != nil || q.Value == 0 {
		return errors.New("is not a level: give a number above zero, with a decimal point and its unit, such as 0.7 m/s2")
	}
	return nil
}

// String gives the quantity to three digits.
func (q Quantity) String() string {
	return strings.TrimSpace(text.Digits(q.Value, 3) + " " + q.Unit)
}
