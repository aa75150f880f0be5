package record

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

func checkUpright(rows, cols int) error {
	if cols > rows && cols > ssi.MaxChannels {
		return fmt.Errorf("the record has %s of %d columns, so it seems transposed: give --transpose if each row is a channel", text.Count(rows, "row"), cols)
	}
	return nil
}

// orient turns a table of text that has a row for each channel, or says that it has. Arrays are turned
// before they are cut into columns.
func (s *sheet) orient(transpose bool) error {
	if !s.IsText() {
		return nil
	}
	if !transpose {
		return checkUpright(s.Rows, len(s.Columns))
	}
	turned := make([]table.Column, s.Rows)
	samples := 0
	for j, c := range s.Columns {
		if j == 0 && c.Kind == table.Words {
			for i, name := range c.Cells {
				turned[i].Name = name
			}
			continue
		}
		if c.Kind == table.Empty && j == len(s.Columns)-1 {
			continue
		}
		values, err := s.Numbers(j)
		if err != nil {
			return err
		}
		for i, x := range values {
			turned[i].Kind, turned[i].Values = table.Number, append(turned[i].Values, x)
		}
		samples++
	}
	if samples == 0 {
		return errors.New("the file holds no numbers")
	}
	s.Table = &table.Table{Columns: turned, Rows: samples, RateHz: s.RateHz, Start: s.Start, Warnings: s.Warnings}
	return checkUpright(s.Rows, len(s.Columns))
}

var sensorNames = []string{"sensor", "sensorid", "channel", "channelid", "ch", "id", "node", "nodeid", "device", "deviceid", "axis"}

// checkWide refuses a table with one row for each sensor and time, which would read as a single channel at
// a multiple of the rate.
func (s *sheet) checkWide() error {
	for i, c := range s.Columns {
		var labels []string
		switch name := text.Fold(c.Name); {
		case c.Kind == table.Words && !table.IsRemarkName(c.Name) && !table.IsTimeName(c.Name):
			labels = c.Cells[:min(s.Rows, maxLabelRows)]
		case c.Kind == table.Number && slices.Contains(sensorNames, name):
			for _, x := range c.Values[:min(s.Rows, maxLabelRows)] {
				labels = append(labels, strconv.FormatFloat(x, 'g', -1, 64))
			}
		}
		if takesTurns(labels) {
			return fmt.Errorf("%s goes from %s to %s and back row by row, so the rows seem to be of several sensors: give each sensor a column of its own",
				s.Label(i), text.Quote(labels[0]), text.Quote(labels[1]))
		}
	}
	return nil
}

// maxLabelRows is enough to see every sensor come round several times.
const maxLabelRows = 8 * ssi.MaxChannels

// takesTurns tells whether labels change in nearly every row, and yet are few.
func takesTurns(labels []string) bool {
	const minTurns = 4
	changes := len(slices.Compact(slices.Clone(labels)))
	distinct := len(slices.Compact(slices.Sorted(slices.Values(labels))))
	return distinct > 1 && minTurns*distinct <= len(labels) && 10*changes >= 9*len(labels)
}
