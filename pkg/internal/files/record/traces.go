package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

// sameClock tells whether two traces can be columns of one table: over their length they slide apart by less than
// a sample or, if they state no rate, they are as long.
func sameClock(a, b trace.Trace) bool {
	if a.RateHz == 0 || b.RateHz == 0 {
		return a.RateHz == b.RateHz && len(a.Values) == len(b.Values)
	}
	return math.Abs(a.RateHz/b.RateHz-1)*float64(max(len(a.Values), len(b.Values))) < 0.5
}

// openTraces makes a sheet with a column for each trace. Those of one clock are the record, and the rest stand apart.
func openTraces(file *trace.File, opts Options) (*sheet, error) {
	traces := file.Traces
	s := newSheet(&table.Table{Warnings: file.Warnings})
	if len(traces) == 0 {
		return nil, fmt.Errorf("the file has no channel that can be read: %s", text.List(file.Warnings))
	}
	s.apart = map[int]apart{}
	for _, t := range traces {
		s.Columns = append(s.Columns, table.Column{Name: table.CleanName(t.Name), Unit: table.CleanName(t.Unit)})
	}
	lead := traces[s.leadTrace(traces, opts)]
	var together []int
	for i, t := range traces {
		if sameClock(t, lead) {
			together = append(together, i)
		}
	}
	s.RateHz = lead.RateHz
	if err := s.align(traces, together); err != nil {
		return nil, err
	}
	for i, t := range traces {
		if !sameClock(t, lead) {
			s.setApart(i, t, traces, lead)
		}
	}
	return s, nil
}

// leadTrace returns a trace of the clock that has the most samples among the channels that are asked for.
func (s *sheet) leadTrace(traces []trace.Trace, opts Options) int {
	asked, _ := s.parseList(opts.Columns)
	if len(asked) == 0 {
		asked = s.matching(opts.Channels)
	}
	lead, most := 0, 0
	for i, t := range traces {
		if slices.ContainsFunc(traces[:i], func(earlier trace.Trace) bool { return sameClock(t, earlier) }) {
			continue
		}
		samples := 0
		for j, other := range traces {
			if sameClock(t, other) && (len(asked) == 0 || has(asked, j)) {
				samples += len(other.Values)
			}
		}
		if samples > most || samples == most && t.RateHz > traces[lead].RateHz {
			lead, most = i, samples
		}
	}
	return lead
}

// align gives the columns of the record their values, with NaN where one starts later or ends sooner than another.
func (s *sheet) align(traces []trace.Trace, together []int) error {
	// A shift of quietShift samples turns a mode at a fifth of the rate by 7 degrees.
	const quietShift, quietShare = 0.1, 0.01
	for _, i := range together {
		if start := traces[i].Start; !start.IsZero() && (s.Start.IsZero() || start.Before(s.Start)) {
			s.Start = start
		}
	}
	shifts, longest, length := make([]float64, len(together)), 0, 0.0
	for k, i := range together {
		shifts[k] = secondsAfter(traces[i].Start, s.Start) * s.RateHz
		longest, length = max(longest, len(traces[i].Values)), max(length, math.Round(shifts[k])+float64(len(traces[i].Values)))
	}
	if length > 2*float64(longest) {
		return errors.New("the file's channels were not measured at the same time: save those of each time apart")
	}
	s.Rows = int(length)
	if err := table.CheckSize(int64(s.Rows) * int64(len(together))); err != nil {
		return err
	}
	var shifted, short []string
	for k, i := range together {
		c, values := &s.Columns[i], traces[i].Values
		if c.Kind, c.Values = table.Number, values; len(values) < s.Rows {
			c.Values = slices.Repeat([]float64{math.NaN()}, s.Rows)
			copy(c.Values[int(math.Round(shifts[k])):], values)
		}
		if math.Abs(math.Remainder(shifts[k], 1)) > quietShift {
			shifted = append(shifted, c.Name)
		}
		if float64(len(values)) < (1-quietShare)*length {
			short = append(short, c.Name)
		}
	}
	if shifted != nil {
		s.Warnf("sampled between the instants of the other channels and moved to the nearest, which turns the phase of the shapes: %s", text.List(shifted))
	}
	if short != nil {
		s.Warnf("shorter than the record, and filled up with missing samples: %s", text.List(short))
	}
	return nil
}

// secondsAfter is 0 if either time is unknown.
func secondsAfter(at, origin time.Time) float64 {
	if at.IsZero() || origin.IsZero() {
		return 0
	}
	return at.Sub(origin).Seconds()
}

// setApart keeps a trace of another clock than the record's, to be read as slow readings.
func (s *sheet) setApart(i int, t trace.Trace, traces []trace.Trace, lead trace.Trace) {
	own := apart{values: t.Values, slower: len(t.Values) < s.Rows}
	s.auxiliary[i] = fmt.Sprintf("%s long and not %d", text.Count(len(t.Values), "sample"), s.Rows)
	clock := slices.IndexFunc(traces, func(other trace.Trace) bool {
		_, dated := table.EpochOf(other.Values[0])
		return sameClock(t, other) && table.IsTimeName(other.Name) && dated
	})
	switch {
	case table.IsTimeName(t.Name):
		s.auxiliary[i] = "the time"
		return
	case t.RateHz > 0:
		s.auxiliary[i] = fmt.Sprintf("sampled at %.6g Hz and not at %.6g", t.RateHz, lead.RateHz)
		own.slower = t.RateHz < cmp.Or(lead.RateHz, math.Inf(1))
		own.seconds = func(k int, rec *Record) float64 { return secondsAfter(t.Start, rec.Start) + float64(k)/t.RateHz }
	default:
		own.seconds = func(k int, rec *Record) float64 {
			if clock >= 0 && !rec.Start.IsZero() {
				stamp := traces[clock].Values[k]
				if epoch, ok := table.EpochOf(stamp); ok {
					return secondsAfter(epoch.Time(stamp), rec.Start)
				}
			}
			// With no times of their own, the readings are spread over the record.
			return float64(k) / float64(len(t.Values)) * float64(len(rec.Samples[0])) / rec.RateHz
		}
	}
	s.apart[i] = own
}
