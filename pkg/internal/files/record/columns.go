package record

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// choice is a column to read, and the name of its channel.
type choice struct {
	column int
	name   string
}

// names returns each column's name: its own, or ch and its number.
func (s *sheet) names() []string {
	names := make([]string, len(s.Columns))
	for i, c := range s.Columns {
		names[i] = cmp.Or(c.Name, "ch"+strconv.Itoa(i+1))
	}
	return names
}

func (s *sheet) listing() string {
	var items []string
	for i, name := range s.names() {
		items = append(items, fmt.Sprintf("%d %s", i+1, text.Quote(name)))
	}
	return text.List(items)
}

func (s *sheet) pickChannels(rec *Record, list string) error {
	choices, err := s.choices(list)
	if err != nil {
		return err
	}
	taken := map[string]bool{}
	for _, c := range choices {
		values, err := s.Numbers(c.column)
		if err != nil {
			return err
		}
		if mark, count := table.ClearFillValue(values); count > 0 {
			s.warnf("%s holds %g in %s, which was taken to mark a missing sample", s.label(c.column), mark, text.Count(count, "row"))
		}
		name := c.name
		for taken[name] {
			name += "_" + strconv.Itoa(c.column+1)
		}
		if taken[name] = true; name != c.name {
			s.warnf("%s has the name of an earlier column, and is called %s", s.label(c.column), name)
		}
		rec.Channels, rec.Samples = append(rec.Channels, name), append(rec.Samples, values)
	}
	return nil
}

func (s *sheet) choices(list string) ([]choice, error) {
	if strings.TrimSpace(list) == "" {
		return s.everyChannel()
	}
	listed, err := s.parseList(list)
	if err != nil {
		return nil, fmt.Errorf("--columns: %w", err)
	}
	var choices []choice
	seen := map[int]bool{}
	for _, c := range listed {
		switch what := s.auxiliary[c.column]; {
		case seen[c.column]:
			return nil, fmt.Errorf("--columns lists %s twice", s.label(c.column))
		case what != "" && len(listed) == 1:
			return nil, fmt.Errorf("--columns: %s is %s, not a channel; the columns are %s", s.label(c.column), what, s.listing())
		case what != "":
			s.warnf("--columns includes %s, which is %s and was not read as a channel; numbers count every column of the file", s.label(c.column), what)
		default:
			choices = append(choices, c)
		}
		seen[c.column] = true
	}
	if len(choices) == 0 {
		return nil, fmt.Errorf("--columns names no channel; the columns are %s", s.listing())
	}
	return choices, nil
}

// everyChannel chooses the columns of numbers, and says which others it leaves out.
func (s *sheet) everyChannel() ([]choice, error) {
	var choices []choice
	var refusal error
	for i, name := range s.names() {
		c := s.Columns[i]
		switch {
		case s.auxiliary[i] != "":
		case c.Kind == table.Number:
			choices = append(choices, choice{i, name})
		case c.Kind == table.Empty && c.Err == nil && c.Name != "" && !table.IsRemarkName(c.Name) && !table.IsTimeName(c.Name):
			s.warnf("%s is empty and was left out", s.label(i))
		case (c.Kind == table.Words || c.Err != nil) && !table.IsRemarkName(c.Name):
			_, refusal = s.Numbers(i)
			s.warnf("%v; the column was left out", refusal)
		}
	}
	if len(choices) == 0 {
		return nil, fmt.Errorf("the file has no channel: %w", cmp.Or(refusal, errors.New("its columns are "+s.listing()+", and hold only times or nothing")))
	}
	return choices, nil
}

var rangePattern = regexp.MustCompile(`^(\d{1,9})\s*(?:([-:–])\s*(\d{0,9}))?$`)

// parseList reads --columns. A name may hold commas, so the longest run of items that is a name goes first.
func (s *sheet) parseList(list string) ([]choice, error) {
	const maxCommasInName = 4
	names := s.names()
	var choices []choice
	for items := strings.Split(list, ","); len(items) > 0; {
		n := min(len(items), maxCommasInName+1)
		for ; n > 1; n-- {
			if joined := strings.Join(items[:n], ","); slices.ContainsFunc(table.Find(joined, names), func(i int) bool { return strings.Count(names[i], ",") >= n-1 }) {
				break
			}
		}
		item := strings.Trim(strings.Join(items[:n], ","), ` "`)
		if items = items[n:]; item == "" {
			continue
		}
		found, err := s.parseItem(item, names)
		if err != nil {
			return nil, err
		}
		choices = append(choices, found...)
	}
	return choices, nil
}

func (s *sheet) parseItem(item string, names []string) ([]choice, error) {
	if parts := rangePattern.FindStringSubmatch(item); parts != nil {
		return s.parseRange(parts, names)
	}
	found := table.Find(item, names)
	if rename, old, ok := strings.Cut(item, "="); ok && len(found) == 0 && rename != "" {
		choices, err := s.parseItem(strings.TrimSpace(old), names)
		if err != nil {
			return nil, err
		}
		if len(choices) != 1 {
			return nil, fmt.Errorf("%s gives one name to %d columns", text.Quote(item), len(choices))
		}
		return []choice{{choices[0].column, strings.TrimSpace(rename)}}, nil
	}
	switch {
	case len(found) == 1:
		// The channel is called as it was asked for, which is how the settings will know it.
		return []choice{{found[0], item}}, nil
	case len(found) > 1:
		return nil, fmt.Errorf("%s fits both %s and %s: give the number", text.Quote(item), s.label(found[0]), s.label(found[1]))
	}
	if near := text.Nearest(item, names); near != "" {
		return nil, fmt.Errorf("no column is called %s: did you mean %s? The columns are %s", text.Quote(item), text.Quote(near), s.listing())
	}
	return nil, fmt.Errorf("no column is called %s; the columns are %s", text.Quote(item), s.listing())
}

// parseRange reads 3, 1-5, or 2- for all from the second on.
func (s *sheet) parseRange(parts, names []string) ([]choice, error) {
	first, _ := strconv.Atoi(parts[1])
	last := first
	if parts[3] != "" {
		last, _ = strconv.Atoi(parts[3])
	} else if parts[2] != "" {
		last = len(names)
	}
	if first < 1 || last < first || last > len(names) {
		return nil, fmt.Errorf("%s is not a rising range within the file's %s, counted from 1: %s", parts[0], text.Count(len(names), "column"), s.listing())
	}
	var choices []choice
	for i := first - 1; i < last; i++ {
		choices = append(choices, choice{i, names[i]})
	}
	return choices, nil
}
