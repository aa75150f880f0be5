package readings

import (
	"fmt"
	"math"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

// fromTraces returns the wanted channels of a logger's file, or all of them, as readings.
func fromTraces(file *trace.File, wanted []string) (series []Series, warnings []string, err error) {
	var names []string
	for _, t := range file.Traces {
		names = append(names, t.Name)
	}
	if len(wanted) == 0 {
		wanted = names
	}
	for _, name := range wanted {
		found := table.Find(name, names)
		if len(found) != 1 {
			continue
		}
		t := file.Traces[found[0]]
		// A time.Duration holds a few times this.
		const maxSeconds = 2e9
		if t.Start.IsZero() || !(float64(len(t.Values))/t.RateHz < maxSeconds) {
			return nil, nil, fmt.Errorf("the channel %s has no start time or no rate, so its readings cannot be dated", text.Quote(t.Name))
		}
		s := Series{Name: name, Unit: t.Unit}
		table.ClearFillValue(t.Values)
		for i, x := range t.Values {
			nanos := t.Start.Add(time.Duration(math.Round(float64(i) / t.RateHz * 1e9))).UnixNano()
			if !math.IsNaN(x) && (s.Nanos == nil || nanos > s.Nanos[len(s.Nanos)-1]) {
				s.Nanos, s.Values = append(s.Nanos, nanos), append(s.Values, x)
			}
		}
		series = append(series, s)
	}
	if series == nil {
		return nil, nil, fmt.Errorf("no channel has the name of an environment channel (%s); the file has %s", text.List(wanted), text.List(names))
	}
	return series, file.Warnings, nil
}
