package modetable

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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
	shapeRePrefix   = "shape_re_"
	shapeImPrefix   = "shape_im_"
	// environmentPrefix keeps an environment channel apart from a column of the same name.
	environmentPrefix = "environment_"
)

var (
	fixedNames = []string{timeName, frequencyName, frequencySDName, dampingName, dampingSDName}
	// otherNames are what the same columns are called in the SQL views and in people's own tables.
	otherNames = map[string][]string{
		timeName:        {"window_start", "timestamp", "datetime", "date"},
		frequencyName:   {"frequency", "freq_hz", "freq"},
		frequencySDName: {"frequency_sd"},
		dampingName:     {"damping_ratio", "damping_percent", "damping_pct"},
		dampingSDName:   {"damping_sd_percent", "damping_sd_pct"},
	}
	shapePattern = regexp.MustCompile(`(?i)^shape[ _.-]?(re|im)[ _.-](.+)$`)
)

func (r *reader) names() []string {
	names := make([]string, len(r.Columns))
	for i, c := range r.Columns {
		if !r.used[i] {
			names[i] = unguard(c.Name)
		}
	}
	return names
}

// find returns the column that has the first of the wanted names that any has, or -1.
func (r *reader) find(wanted ...string) (int, error) {
	names := r.names()
	for _, name := range wanted {
		switch found := table.Find(name, names); len(found) {
		case 0:
		case 1:
			r.used[found[0]] = true
			return found[0], nil
		default:
			return -1, fmt.Errorf("columns %d and %d are both called %s: rename one", found[0]+1, found[1]+1, name)
		}
	}
	return -1, nil
}

func (r *reader) findFixed(name string, required bool) (int, error) {
	i, err := r.find(append([]string{name}, otherNames[name]...)...)
	if err != nil || i >= 0 || !required {
		return i, err
	}
	var have []string
	for _, c := range r.Columns {
		if c.Name != "" {
			have = append(have, text.Quote(c.Name))
		}
	}
	if have == nil {
		return -1, fmt.Errorf("the table has no header: its first line must name the columns, %s and %s among them", timeName, frequencyName)
	}
	return -1, fmt.Errorf("the table has no column %q, which is required; it has %s", name, text.List(have))
}

func (r *reader) findColumns(environment []string) error {
	if err := r.readTimes(); err != nil {
		return err
	}
	for k, target := range []*column{&r.frequency, &r.frequencySD, &r.damping, &r.dampingSD} {
		name := fixedNames[k+1]
		i, err := r.findFixed(name, name == frequencyName)
		if err == nil && i >= 0 {
			*target, err = r.quantity(i, name)
		}
		if err != nil {
			return err
		}
	}
	if err := r.findEnvironment(environment); err != nil {
		return err
	}
	if err := r.findShapes(); err != nil {
		return err
	}
	for i, name := range r.names() {
		if near := text.Nearest(name, fixedNames); near != "" {
			r.warnf("%s was not used: did you mean %s?", table.Label(i, name), near)
		} else if name != "" && r.Columns[i].Kind == table.Number {
			r.warnf("%s was not used: it is not among the structure's environment channels", table.Label(i, name))
		}
	}
	return nil
}

func (r *reader) numbers(i int) (column, error) {
	values, err := r.Numbers(i)
	c := column{table.Label(i, r.Columns[i].Name), values}
	if mark, count := table.ClearFillValue(values); count > 0 {
		r.warnf("%s holds %g in %s, which was taken to mark a missing value", c.label, mark, text.Count(count, "row"))
	}
	return c, err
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
		for row := range c.values {
			c.values[row] /= 100
		}
	}
	return c, err
}

func (r *reader) findEnvironment(channels []string) error {
	r.environment = map[string]column{}
	for _, name := range channels {
		i, err := r.find(environmentHeader(name), name)
		if err == nil && i >= 0 {
			r.environment[name], err = r.numbers(i)
		}
		if err != nil {
			return err
		}
		if i < 0 {
			r.warnf("the table has no column for the environment channel %s, so the baseline goes without it", text.Quote(name))
		} else if r.Columns[i].Percent {
			// A humidity of 55% is the reading 55.
			for row := range r.environment[name].values {
				r.environment[name].values[row] *= 100
			}
		}
	}
	return nil
}

func (r *reader) findShapes() error {
	places := map[string]int{}
	for i, name := range r.names() {
		parts := shapePattern.FindStringSubmatch(name)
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
		r.used[i] = true
	}
	for _, s := range r.shapes {
		if s.re.values == nil {
			return fmt.Errorf("%s has no %s beside it", s.im.label, shapeRePrefix+s.channel)
		}
	}
	return nil
}

func (r *reader) readTimes() error {
	i, err := r.findFixed(timeName, true)
	if err != nil {
		return err
	}
	switch r.times = make([]time.Time, len(r.Lines)); r.Columns[i].Kind {
	case table.Stamp:
		err = r.readDates(i)
	case table.Words:
		err = r.notADate(i, 0, r.Columns[i].Cells[0])
	default:
		err = r.readEpochs(i)
	}
	if err != nil {
		return err
	}
	// A spreadsheet with merged cells gives the time only in a window's first row.
	filled := 0
	for row := range r.times {
		if !r.times[row].IsZero() {
			continue
		}
		if row == 0 {
			return r.notADate(i, row, "")
		}
		if r.times[row], filled = r.times[row-1], filled+1; filled == 1 {
			r.warnf("line %d has no time; it and any others like it took that of the row above", r.Lines[row])
		}
	}
	return nil
}

func (r *reader) readDates(i int) error {
	times, err := r.Times(i)
	if err := cmp.Or(err, times.Doubt); err != nil {
		return err
	}
	if !times.Dated {
		return r.notADate(i, 0, r.Columns[i].Cells[0])
	}
	for row, nanos := range times.Nanos {
		if nanos != table.NoTime {
			r.times[row] = time.Unix(0, nanos).UTC()
		}
	}
	for _, j := range times.Columns {
		r.used[j] = true
	}
	return nil
}

// readEpochs reads Unix times and a spreadsheet's serial days.
func (r *reader) readEpochs(i int) error {
	values, err := r.Numbers(i)
	if err != nil {
		return err
	}
	first, _ := table.EpochOf(values[0])
	for row, x := range values {
		if math.IsNaN(x) {
			continue
		}
		epoch, ok := table.EpochOf(x)
		if !ok || epoch != first || isPackedDate(x) {
			return r.notADate(i, row, strconv.FormatFloat(x, 'f', -1, 64))
		}
		if r.times[row] = epoch.Time(x); epoch.Unit > time.Second {
			r.times[row] = r.times[row].Round(time.Second)
		}
	}
	return nil
}

func (r *reader) notADate(i, row int, cell string) error {
	return fmt.Errorf("line %d, %s: %s is not a date with a time: write it as 2026-06-01T12:00:00Z", r.Lines[row], table.Label(i, r.Columns[i].Name), text.Quote(cell))
}

// isPackedDate tells a number such as 2026060112, which as a Unix time would be a day in 2034.
func isPackedDate(x float64) bool {
	at, err := time.Parse("2006010215", strconv.FormatFloat(x, 'f', -1, 64))
	return err == nil && at.Year() >= 2000
}
