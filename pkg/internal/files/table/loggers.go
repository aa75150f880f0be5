package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

const (
	lvmSignature  = "LabVIEW Measurement"
	toa5Signature = "TOA5"
)

// sniffTOA5 reads Campbell Scientific's four header lines: the logger, names, units and processing.
func (t *Table) sniffTOA5(content string, given dialect) (*layout, error) {
	l := &layout{body: scanner{rest: content}}
	var header [4]line
	for i := range header {
		header[i], _ = l.body.next()
		t.Preamble = append(t.Preamble, header[i].text)
	}
	rows := sample(l.body.rest)
	if len(rows) == 0 {
		return nil, errors.New("the TOA5 file has no rows below its four header lines")
	}
	l.separator = cmp.Or(given.separator, chooseSeparator(rows))
	if err := l.judgeColumns(rows, given.decimal); err != nil {
		return nil, err
	}
	l.label(l.split(nil, header[1].text), l.split(nil, header[2].text))
	l.isHeader = func(row line) (bool, error) { return slices.Contains(t.Preamble, row.text), nil }
	return l, nil
}

// sniffLVM reads the header of a LabVIEW Measurement file, down to the line of names that starts X_Value.
// A file may have further segments, each with a header of its own.
func (t *Table) sniffLVM(content string, given dialect) (*layout, error) {
	l := &layout{separator: '\t', body: scanner{rest: content}}
	if _, after, ok := strings.Cut(content, "\nSeparator"); ok && after != "" {
		l.separator = after[0]
	}
	l.separator = cmp.Or(given.separator, l.separator)
	fields := map[string][]string{}
	for fields["X_Value"] == nil {
		next, ok := l.body.next()
		if !ok || l.body.passed > maxPreamble {
			return nil, errors.New("the LVM file has no line of names that starts with X_Value")
		}
		cells := l.split(nil, next.text+" ")
		if len(cells) > 0 {
			fields[cells[0]] = cells
		}
	}
	value := func(key string) string { return cmp.Or(append(fields[key], "", "")[1:]...) }
	if dimension := value("X_Dimension"); strings.EqualFold(dimension, "Frequency") {
		return nil, errors.New("the LVM file holds a spectrum (X_Dimension is Frequency), and not a record in time")
	}
	rows := slices.DeleteFunc(sample(l.body.rest), startsWithLetter)
	if err := l.judgeColumns(rows, cmp.Or(given.decimal, decimalNames[value("Decimal_Separator")])); err != nil {
		return nil, err
	}
	names := fields["X_Value"]
	l.label(names, nil)
	for i := range l.columns {
		switch c := &l.columns[i]; c.name {
		case "X_Value":
			c.unit = "s"
		case "Comment":
			c.kind = Words
		}
	}
	l.isHeader = lvmSegments(l, names)
	if at, err := parseStamp(value("Date")+" "+value("Time"), yearFirst); err == nil && at.hasDate {
		t.Start, _ = t.instant(at, time.Time{})
	}
	return l, t.lvmRate(fields["Delta_X"], l.columns[0])
}

// lvmRate takes the rate from Delta_X. LabVIEW rounds it, so a time column is preferred if there is one.
func (t *Table) lvmRate(deltas []string, first form) error {
	for _, cell := range deltas {
		step, ok := parseNumber(cell, first.decimal)
		switch {
		case !ok || step <= 0:
		case t.RateHz == 0:
			t.RateHz = 1 / step
		case t.RateHz != 1/step && first.kind == Empty:
			return fmt.Errorf("the LVM file's channels have different rates, %.6g and %.6g Hz: save them apart", t.RateHz, 1/step)
		}
	}
	return nil
}

func lvmSegments(l *layout, names []string) func(line) (bool, error) {
	return func(row line) (bool, error) {
		cells := trimEmpty(l.split(nil, row.text))
		if len(cells) == 0 {
			return true, nil
		}
		if cells[0] == "X_Value" && !slices.Equal(cells, trimEmpty(names)) {
			return false, fmt.Errorf("line %d starts a segment with other channels (%s): save the segments apart", row.number, text.List(cells[1:]))
		}
		return classify(cells[0], &marks{}) == Words && (startsWithLetter(cells[0]) || cells[0][0] == '*'), nil
	}
}
