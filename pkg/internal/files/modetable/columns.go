package modetable

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// The names of the columns.
const (
	timeName        = "time"
	frequencyName   = "frequency_hz"
	frequencySDName = "frequency_sd_hz"
	dampingName     = "damping"
	dampingSDName   = "damping_sd"
	rmsName         = "rms"
	shapeRePrefix   = "shape_re_"
	shapeImPrefix   = "shape_im_"
	// environmentPrefix keeps an environment channel apart from a column of the same name.
	environmentPrefix = "environment_"
)

var (
	fixedNames = []string{timeName, frequencyName, frequencySDName, dampingName, dampingSDName}
	// resultNames are the columns that say what the monitor made of a mode.
	resultNames = []string{"mode", "expected_hz", "expected_lo_hz", "expected_hi_hz"}
	// otherNames are what the same columns are called in the SQL views and in people's own tables.
	otherNames = map[string][]string{
		frequencyName:   {"frequency", "freq_hz", "freq"},
		frequencySDName: {"frequency_sd"},
		dampingName:     {"damping_ratio", "damping_percent", "damping_pct"},
		dampingSDName:   {"damping_sd_percent", "damping_sd_pct"},
	}
	shapePattern = text.Pattern(`(?i)^shape[ _.-]?(re|im)[ _.-](.+)$`)
)

func (r *reader) findFixed(name string) (int, error) {
	return r.Find(append([]string{name}, otherNames[name]...)...)
}

func (r *reader) findColumns(opts Options) error {
	// An export has these for people to read. A backtest works them out anew.
	for i, name := range r.Names() {
		r.Used[i] = r.Used[i] || slices.Contains(resultNames, name) && (!slices.Contains(opts.Environment, name) || slices.Contains(r.Names(), environmentHeader(name)))
	}
	err := r.findLong()
	if err == nil {
		err = r.findLevel(opts.Environment)
	}
	if err == nil {
		err = r.findEnvironment(opts.Environment)
	}
	if err == nil && r.modes == nil {
		err = r.findWide()
	} else if err == nil {
		err = r.findShapes()
	}
	if err != nil {
		return err
	}
	return r.findRest(opts.AllEnvironment)
}

// findLong finds the columns of a table with a row for each mode, if it is one.
func (r *reader) findLong() error {
	if r.Chosen != nil {
		return nil
	}
	var m modeColumns
	for k, name := range []string{frequencyName, frequencySDName, dampingName, dampingSDName} {
		i, err := r.findFixed(name)
		if err == nil && i >= 0 {
			*m.quantities()[k], err = r.quantity(i, name)
		}
		if err != nil || m.frequency.values == nil {
			return err
		}
	}
	r.modes = []modeColumns{m}
	return nil
}

func (r *reader) findLevel(environment []string) error {
	// A table from before there was a level may have an environment channel of that name.
	if slices.Contains(environment, rmsName) && !slices.Contains(r.Names(), environmentHeader(rmsName)) {
		return nil
	}
	i, err := r.findFixed(rmsName)
	if err == nil && i >= 0 {
		r.rms, err = r.numbers(i)
	}
	return err
}

// findRest deals with the columns that are left: they are environment readings, or else were not used.
func (r *reader) findRest(asEnvironment bool) error {
	var unused []string
	for i, name := range r.Names() {
		c, near := r.Columns[i], text.Nearest(name, fixedNames)
		switch h := parseHeader(c); {
		case r.Used[i]:
		case near != "" && !r.wide && !c.IsTemperature():
			r.Warnf("%s was not used: did you mean %s?", r.Label(i), near)
		case c.Kind != table.Number:
		case asEnvironment && name != "" && isCondition(c, h):
			name = strings.TrimPrefix(name, environmentPrefix)
			if err := r.addEnvironment(i, name); err != nil {
				return err
			}
		case name != "" || r.wide && !isCount(c.Values):
			unused = append(unused, r.Label(i))
		}
	}
	if why := "not among the structure's environment channels"; unused != nil {
		if asEnvironment {
			why = "neither a mode nor a reading of the environment"
		}
		r.Warnf("not used, as %s: %s", why, text.List(unused))
	}
	return nil
}

// isCondition tells a column that may be a reading of the environment from one that is about the modes or the
// rows. A baseline that took those for conditions would explain damage away.
func isCondition(c table.Column, h header) bool {
	aboutModes := slices.ContainsFunc(table.SplitWords(c.Name), func(word string) bool { return slices.Contains(modalWords, strings.TrimRight(word, "0123456789")) })
	return c.IsTemperature() || !h.frequency && !h.damping && !h.sd && !aboutModes && !isCount(c.Values) && (h.other || !isSteady(c.Values))
}

var modalWords = []string{"mode", "shape", "phi", "mac", "mpc", "mpd", "order", "id", "index", "label", "class", "state", "damage", "damaged", "expected", "residual"}

// isCount tells a column that only ever rises, as a row's number does and no weather.
func isCount(values []float64) bool {
	const minRows = 10
	return len(values) >= minRows && slices.IsSorted(values) && values[0] < values[len(values)-1] && values[0] == math.Trunc(values[0])
}

func (r *reader) numbers(i int) (column, error) {
	values, err := r.Measured(i)
	return column{label: r.Label(i), values: values}, err
}

// quantity reads one of the fixed columns, and heeds a unit that its header gives.
func (r *reader) quantity(i int, name string) (column, error) {
	c, err := r.numbers(i)
	header := r.Columns[i]
	_, unit := table.SplitUnit(header.Name)
	unit = strings.ToLower(cmp.Or(unit, header.Unit))
	if strings.HasSuffix(name, "_hz") {
		if slices.Contains([]string{"rad/s", "khz", "mhz", "rpm", "cpm", "%", "s"}, unit) || header.Percent {
			return c, fmt.Errorf("%s is in %s: convert it to Hz", c.label, cmp.Or(unit, "percent"))
		}
		return c, err
	}
	words := table.SplitWords(header.Name)
	if !header.Percent && (strings.Contains(header.Name+unit, "%") || unit == "percent" || slices.Contains(words, "percent") || slices.Contains(words, "pct")) {
		fromPercent(c)
	}
	return c, err
}

func (r *reader) findEnvironment(channels []string) error {
	for _, name := range channels {
		i, err := r.Find(environmentHeader(name), name)
		if err == nil && i >= 0 {
			err = r.addEnvironment(i, name)
		}
		if err != nil {
			return err
		}
		if i < 0 {
			r.Warnf("the table has no column for the environment channel %s, so the baseline goes without it", text.Quote(name))
		}
	}
	return nil
}

func (r *reader) addEnvironment(i int, name string) error {
	values, err := r.Readings(i)
	r.environment = append(r.environment, column{name, r.Label(i), values})
	return err
}

func (r *reader) findShapes() error {
	places := map[string]int{}
	for i, name := range r.Names() {
		parts := shapePattern().FindStringSubmatch(name)
		if parts == nil {
			continue
		}
		if _, seen := places[parts[2]]; !seen {
			places[parts[2]], r.shapes = len(r.shapes), append(r.shapes, shape{channel: parts[2]})
		}
		part := &r.shapes[places[parts[2]]].re
		if strings.EqualFold(parts[1], "im") {
			part = &r.shapes[places[parts[2]]].im
		}
		if part.values != nil {
			return fmt.Errorf("%s repeats %s", table.Label(i, name), part.label)
		}
		var err error
		if *part, err = r.numbers(i); err != nil {
			return err
		}
		r.Used[i] = true
	}
	for _, s := range r.shapes {
		if s.re.values == nil {
			return fmt.Errorf("%s has no %s beside it", s.im.label, shapeRePrefix+s.channel)
		}
	}
	return nil
}
