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

// selection is what to read of a sheet.
type selection struct {
	channels, slow []choice
}

func has(choices []choice, column int) bool {
	return slices.ContainsFunc(choices, func(c choice) bool { return c.column == column })
}

// choose picks the columns that --columns lists, or else those that the structure has, or else all sensors.
func (s *sheet) choose(opts Options) (chosen selection, err error) {
	listed, err := s.parseList(opts.Columns)
	if err != nil && len(listed) > 0 && len(opts.Channels) > 0 {
		// A structure's other channels may be in the files of another logger.
		s.Warnf("only some of --columns are in this file: %v", err)
	} else if err != nil {
		return chosen, fmt.Errorf("--columns: %w", err)
	}
	chosen.slow = s.environment(listed, opts.Environment)
	switch {
	case len(listed) > 0:
		chosen.channels, err = s.listedChannels(slices.DeleteFunc(listed, func(c choice) bool { return slices.Contains(chosen.slow, c) }))
	case len(opts.Channels) > 0:
		return s.structureChannels(opts.Channels, chosen.slow)
	default:
		return s.everyChannel(chosen.slow, len(opts.Environment) == 0)
	}
	for _, c := range chosen.channels {
		if parts := s.lengthOf(c.column); parts != "" {
			s.Warnf("%s is the length of %s and no sensor, so it may add modes that are not there", s.Label(c.column), parts)
		}
	}
	if len(opts.Channels)+len(opts.Environment) == 0 {
		chosen.slow = s.slowerColumns()
	}
	return chosen, err
}

// environment returns the columns that have the given names, in --columns or else in the file.
func (s *sheet) environment(listed []choice, names []string) []choice {
	var found []choice
	for _, name := range names {
		if i := slices.IndexFunc(listed, func(c choice) bool { return c.name == name }); i >= 0 {
			found = append(found, listed[i])
		} else if c := s.matching([]string{name}); len(c) == 1 && !has(listed, c[0].column) {
			found = append(found, c[0])
		}
	}
	return found
}

// matching returns the column that each name stands for, if there is exactly one.
func (s *sheet) matching(wanted []string) []choice {
	var found []choice
	names := s.names()
	for _, name := range wanted {
		if places := table.Find(name, names); len(places) == 1 && !has(found, places[0]) {
			found = append(found, choice{places[0], name})
		}
	}
	return found
}

func (s *sheet) listedChannels(listed []choice) ([]choice, error) {
	var choices []choice
	for i, c := range listed {
		switch what := s.auxiliary[c.column]; {
		case has(listed[:i], c.column):
			return nil, fmt.Errorf("--columns lists %s twice", s.Label(c.column))
		case what != "" && len(listed) == 1:
			return nil, fmt.Errorf("--columns: %s is %s, not a channel; the columns are %s", s.Label(c.column), what, s.listing())
		case what != "":
			s.Warnf("--columns includes %s, which is %s and was not read as a channel; numbers count every column of the file", s.Label(c.column), what)
		default:
			choices = append(choices, c)
		}
	}
	if len(choices) == 0 {
		return nil, fmt.Errorf("--columns names no channel; the columns are %s", s.listing())
	}
	return choices, nil
}

// structureChannels finds a structure's channels by name or, in a file with no names, by their order.
func (s *sheet) structureChannels(wanted []string, slow []choice) (selection, error) {
	chosen := selection{slow: slow}
	for _, c := range s.matching(wanted) {
		if what := s.auxiliary[c.column]; what != "" {
			s.Warnf("%s is %s, and was not read as a channel", s.Label(c.column), what)
		} else {
			chosen.channels = append(chosen.channels, c)
		}
	}
	if len(chosen.channels) > 0 {
		return chosen, nil
	}
	var others []choice
	for i, name := range s.names() {
		if s.Columns[i].Kind == table.Number && s.auxiliary[i] == "" && !has(slow, i) {
			others = append(others, choice{i, name})
		}
	}
	if s.wrapped = len(wanted) == 1 && s.isWrapped(others); s.wrapped {
		others[0].name = wanted[0]
		return selection{channels: others, slow: slow}, nil
	}
	if len(others) != len(wanted) || slices.ContainsFunc(others, func(c choice) bool { return s.Columns[c.column].Name != "" }) {
		return chosen, fmt.Errorf("no column has the name of a channel (%s): match them with --columns, as in --columns %s=%d; the columns are %s",
			text.List(wanted), wanted[0], append(others, choice{})[0].column+1, s.listing())
	}
	for i := range others {
		others[i].name = wanted[i]
	}
	s.Warnf("the columns have no names, and were taken in order for %s; if that is wrong, give --columns", text.List(wanted))
	return selection{channels: others, slow: slow}, nil
}

// everyChannel chooses the columns that hold a sensor's samples, and says which others it leaves out.
func (s *sheet) everyChannel(slow []choice, findSlow bool) (selection, error) {
	chosen := selection{slow: slow}
	var refusal error
	for i, name := range s.names() {
		c := s.Columns[i]
		switch {
		case s.auxiliary[i] != "", has(slow, i):
		case c.Kind == table.Number:
			if parts := s.lengthOf(i); parts != "" {
				s.Warnf("%s is the length of %s and no sensor, so it was left out", s.Label(i), parts)
			} else {
				chosen.channels = append(chosen.channels, choice{i, name})
			}
		case c.Kind == table.Empty && c.Err == nil && c.Name != "" && !table.IsRemarkName(c.Name) && !table.IsTimeName(c.Name):
			s.Warnf("%s is empty and was left out", s.Label(i))
		case (c.Kind == table.Words || c.Err != nil) && !table.IsRemarkName(c.Name):
			_, refusal = s.Numbers(i)
			s.Warnf("%v; the column was left out", refusal)
		}
	}
	if len(chosen.channels) == 0 {
		return chosen, fmt.Errorf("the file has no channel: %w", cmp.Or(refusal, errors.New("its columns are "+s.listing()+", and hold only times or nothing")))
	}
	if findSlow {
		s.setSlowAside(&chosen)
	}
	s.wrapped = s.isWrapped(chosen.channels)
	return chosen, nil
}

func (s *sheet) readChannels(rec *Record, choices []choice) error {
	taken := map[string]bool{}
	for _, c := range choices {
		values, err := s.Measured(c.column)
		if err != nil {
			return err
		}
		name := c.name
		for taken[name] {
			name += "_" + strconv.Itoa(c.column+1)
		}
		if taken[name] = true; name != c.name {
			s.Warnf("%s has the name of an earlier column, and is called %s", s.Label(c.column), name)
		}
		rec.Channels, rec.Samples = append(rec.Channels, name), append(rec.Samples, values)
		rec.Units = append(rec.Units, strings.Clone(s.Columns[c.column].StatedUnit()))
	}
	return nil
}
