package record

import (
	"cmp"
	"errors"
	"fmt"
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

var rangePattern = text.Pattern(`^(\d{1,9})\s*(?:([-:–])\s*(\d{0,9}))?$`)

// parseList reads --columns. A name may hold commas, so the longest run of items that is a name goes first.
// If the only fault is that some names are absent, the others are returned beside the error.
func (s *sheet) parseList(list string) (choices []choice, absent error) {
	const maxCommasInName = 4
	names := s.names()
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
		if err != nil && !errors.Is(err, errAbsent) {
			return nil, err
		}
		choices, absent = append(choices, found...), cmp.Or(absent, err)
	}
	return choices, absent
}

var errAbsent = errors.New("no column is called")

func (s *sheet) parseItem(item string, names []string) ([]choice, error) {
	if parts := rangePattern().FindStringSubmatch(item); parts != nil {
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
		return nil, fmt.Errorf("%s fits both %s and %s: give the number", text.Quote(item), s.Label(found[0]), s.Label(found[1]))
	}
	if near := text.Nearest(item, names); near != "" {
		return nil, fmt.Errorf("%w %s: did you mean %s? The columns are %s", errAbsent, text.Quote(item), text.Quote(near), s.listing())
	}
	return nil, fmt.Errorf("%w %s; the columns are %s", errAbsent, text.Quote(item), s.listing())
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
