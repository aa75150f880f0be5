// Package uff reads the time histories of a Universal File Format file: data set 58, and its binary form 58b. A file
// is a run of data sets, each between two lines of "-1". Those of geometry and the like are passed over.
package uff

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

// Is tells a UFF file by its first two lines: the delimiter, and the number of a data set.
func Is(head []byte) bool {
	head = bytes.TrimLeft(bytes.TrimPrefix(head, []byte("\uFEFF")), "\r\n")
	return bytes.HasPrefix(head, []byte("    -1")) && opening().Match(head)
}

var opening = text.Pattern(`^ {4}-1 *\r?\n +(15|18|55|58|82|151|164|1858|24\d\d)(b| *\r?\n)`)

// reader walks over the lines of a file.
type reader struct {
	*trace.File
	rest []byte
	zone *time.Location
	// start is the date of the first time history. The others were measured with it, though written later.
	start time.Time
	// sets counts the data sets so far, and others those of type 58 that are no time history.
	sets, others int
	// times are those of the histories that are not evenly spaced.
	times []float64
}

// Read returns a file's time histories. Their date is taken to be in the given zone.
func Read(data []byte, zone *time.Location) (*trace.File, error) {
	r := &reader{File: &trace.File{}, rest: bytes.TrimPrefix(data, []byte("\uFEFF")), zone: zone}
	for r.skipToDelimiter() && len(bytes.TrimSpace(r.rest)) > 0 {
		r.sets++
		kind := string(r.line())
		if number := strings.TrimSpace(columns(kind, 0, 7)); number != "58" && !strings.EqualFold(number, "58b") {
			r.skipToDelimiter()
		} else if err := r.readFunction(kind); err != nil {
			return nil, fmt.Errorf("data set %d of the UFF file: %w", r.sets, err)
		}
	}
	switch {
	case len(r.Traces) == 0 && r.others > 0:
		return nil, errors.New("the UFF file holds spectra or other functions, and no time history")
	case len(r.Traces) == 0:
		return nil, errors.New("the UFF file has no data set 58, which would hold a time history")
	case r.others > 0:
		r.Warnf("passed over %s of the UFF file that are no time history", text.Count(r.others, "function"))
	}
	return r.File, nil
}

func (r *reader) line() []byte {
	line, rest, _ := bytes.Cut(r.rest, []byte("\n"))
	r.rest = rest
	return bytes.TrimRight(line, "\r")
}

func isDelimiter(line []byte) bool {
	return len(bytes.TrimRight(line, " ")) <= len("    -1") && string(bytes.TrimSpace(line)) == "-1"
}

// skipToDelimiter passes the next line of "-1", and tells whether there was one.
func (r *reader) skipToDelimiter() bool {
	for len(r.rest) > 0 {
		if isDelimiter(r.line()) {
			return true
		}
	}
	return false
}

// columns returns the characters of a line from one place up to another, as far as it has them.
func columns(line string, from, to int) string {
	runes := []rune(line[:min(len(line), 4*to)])
	return string(runes[min(from, len(runes)):min(to, len(runes))])
}

// label returns a text field, which is NONE if it is empty.
func label(line string, from, to int) string {
	if s := strings.TrimSpace(columns(line, from, to)); !strings.EqualFold(s, "none") {
		return s
	}
	return ""
}

// The lines of the header of data set 58, from 0.
const (
	titleLine    = 0
	dateLine     = 2
	pointLine    = 5
	formLine     = 6
	abscissaLine = 7
	ordinateLine = 8
	headerLines  = 11
)

// function is the header of one data set 58.
type function struct {
	lines [headerLines]string
	// precision is 2 or 4 for real numbers of single or double precision, and 5 or 6 for complex ones.
	precision, count int
	even             bool
	first, step      float64
}

func (r *reader) readHeader() (f function, err error) {
	for i := range f.lines {
		decoded, _ := open.DecodeNarrow(r.line(), false)
		f.lines[i] = string(decoded)
	}
	// The numbers have fixed places, which some programs do not keep; a minus may touch the number before.
	form := strings.Fields(touchingMinus().ReplaceAllString(f.lines[formLine], "$1 -"))
	var numbers [5]float64
	for i := range numbers {
		ok := i < len(form)
		if ok {
			numbers[i], ok = parseNumber([]byte(form[i]))
		}
		if !ok || math.IsNaN(numbers[i]) || i < 3 && !(numbers[i] >= 0 && numbers[i] < math.MaxInt32) {
			return f, fmt.Errorf("its header is damaged or cut short at %s", text.Quote(f.lines[formLine]))
		}
	}
	f.precision, f.count, f.even, f.first, f.step = int(numbers[0]), int(numbers[1]), numbers[2] == 1, numbers[3], numbers[4]
	return f, nil
}

var touchingMinus = text.Pattern(`(\d)-`)

// isHistory tells a time response, or a general function of real numbers over time.
func (f *function) isHistory() bool {
	const general, timeResponse, overTime = "0", "1", "17"
	kind, abscissa := label(f.lines[pointLine], 0, 5), label(f.lines[abscissaLine], 0, 10)
	return (f.precision == 2 || f.precision == 4) && f.count > 0 && (kind == timeResponse || kind == general && (abscissa == overTime || abscissa == "0"))
}

// name is the point and direction of the response, such as "deck +Z" or "12 -X", or else the title.
func (f *function) name() string {
	entity, node := label(f.lines[pointLine], 31, 41), strings.TrimLeft(label(f.lines[pointLine], 41, 51), "0")
	if entity == "" && node == "" {
		return label(f.lines[titleLine], 0, 80)
	}
	direction, _ := strconv.Atoi(label(f.lines[pointLine], 51, 55))
	axis := map[int]string{1: "+X", 2: "+Y", 3: "+Z", 4: "+RX", 5: "+RY", 6: "+RZ", -1: "-X", -2: "-Y", -3: "-Z", -4: "-RX", -5: "-RY", -6: "-RZ"}[direction]
	if name := cmp.Or(entity, node); !strings.HasSuffix(name, axis) {
		return name + " " + axis
	}
	return cmp.Or(entity, node)
}

func (r *reader) readFunction(kind string) error {
	f, err := r.readHeader()
	if err != nil {
		return err
	}
	var times, values []float64
	if strings.ContainsAny(kind, "bB") {
		times, values, err = r.readBinary(&f, kind)
	} else if f.isHistory() {
		times, values, err = r.readText(&f)
	} else {
		r.skipToDelimiter()
	}
	if err != nil || !f.isHistory() {
		r.others++
		return err
	}
	return r.add(&f, times, values)
}

func (r *reader) add(f *function, times, values []float64) error {
	// The step is written with six digits, so that 1/65536 is 1.52588E-05.
	const digits = 6
	if len(r.Traces) == 0 {
		r.start, _ = time.ParseInLocation("2-Jan-06 15:04:05", label(f.lines[dateLine], 0, 80), r.zone)
	}
	t := trace.Trace{Name: f.name(), Unit: label(f.lines[ordinateLine], 47, 67), Values: values}
	if !r.start.IsZero() && math.Abs(f.first) < math.MaxInt32 {
		t.Start = r.start.UTC().Add(time.Duration(f.first * 1e9))
	}
	seconds := cmp.Or(map[string]float64{"ms": 1e-3, "us": 1e-6, "min": 60}[label(f.lines[abscissaLine], 47, 67)], 1)
	switch step := f.step * seconds; {
	case f.even && (!(step > 0) || math.IsInf(step, 0) || math.IsInf(1/step, 0)):
		return fmt.Errorf("its time step is %g", f.step)
	case f.even:
		lastDigit := math.Pow10(int(math.Floor(math.Log10(step))) + 1 - digits)
		t.RateHz = trace.Simplest(1/step, lastDigit/step)
	case r.times != nil && !slices.Equal(times, r.times):
		return errors.New("its samples are at other uneven times than those before: save the channels apart, or resample them")
	case r.times == nil:
		r.times = times
		r.Traces = append(r.Traces, trace.Trace{Name: "time", Unit: cmp.Or(label(f.lines[abscissaLine], 47, 67), "s"), Start: t.Start, Values: times})
	}
	r.Traces = append(r.Traces, t)
	return nil
}
