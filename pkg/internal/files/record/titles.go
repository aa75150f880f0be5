package record

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

var (
	rateNames = []string{"fs", "sr", "srate", "rate", "samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "samplingfreq", "abtastrate"}
	stepNames = []string{"dt", "deltat", "timestep", "sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod"}
	// statement matches a line such as "Sample rate: 100 Hz" or "# dt (ms) = 5".
	statement = text.Pattern(`^[#%/!"\s]*([A-Za-z][A-Za-z_ ]*?)\s*(?:[(\[]\s*(\w+)\s*[)\]])?["\s:=,;]+(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)["\s,;]*(\w*)["\s,;]*$`)
	// clause matches the rate or the step among the other facts of a seismic file's title: "100 sps", "DT= .005 SEC".
	clause = text.Pattern(`(?i), (\d+(?:\.\d+)?) sps,|\bNPTS.*\bDT\s*=\s*(\d*\.\d+)`)
	// thousands matches a number such as 1,000 or 2.048, which may be read in two ways.
	thousands = text.Pattern(`^[1-9]\d{0,2}[.,]\d{3}$`)
)

// readTitles looks among the title lines for the start, and for the rate or the step.
func (s *sheet) readTitles() {
	if s.Start.IsZero() {
		s.Start, s.timeOfDay = s.StatedStart()
	}
	for _, line := range s.Preamble {
		if s.RateHz != 0 || !strings.ContainsAny(line, "0123456789") {
			continue
		}
		var name, number, unit string
		if parts := statement().FindStringSubmatch(line); parts != nil && !thousands().MatchString(parts[3]) {
			name, number, unit = parts[1], parts[3], parts[2]+parts[4]
		} else if parts := clause().FindStringSubmatch(line); parts != nil && parts[1] != "" {
			name, number = "rate", parts[1]
		} else if parts != nil {
			name, number = "dt", parts[2]
		}
		if value, err := strconv.ParseFloat(strings.Replace(number, ",", ".", 1), 64); err == nil {
			s.stateRate(name, value, strings.ToLower(unit), "the line "+text.Quote(line))
		}
	}
}

// stateRate takes a named value for the rate, if its name and unit say that it is the rate or the step.
func (s *sheet) stateRate(name string, value float64, unit, source string) {
	name, rateHz := strings.TrimSuffix(text.Fold(name), "hz"), 0.0
	switch {
	case slices.Contains(rateNames, name):
		rateHz = value * map[string]float64{"": 1, "hz": 1, "sps": 1, "khz": 1e3}[unit]
	case slices.Contains(stepNames, name) && unit == "" && value < 1:
		rateHz = 1 / value
	case slices.Contains(stepNames, name):
		rateHz = 1 / (value * timeUnits[unit].Seconds())
	}
	if rateHz > 0 && !math.IsInf(rateHz, 0) {
		s.RateHz, s.rateSource = trace.Simplest(rateHz, minRateError), source
	}
}
