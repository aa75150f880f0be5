package baseline

import (
	"slices"

	"github.com/modald/modald/pkg/internal/text"
)

var (
	thermometerName = text.Pattern(`(?i)temp|therm|celsius|°|deg_?c|(^|[^a-z])t([^a-z]|$)`)
	otherName       = text.Pattern(`(?i)hum|moist|wind|speed|dir|gust|traffic|load|veh|truck|count|mass|rain|snow|` +
		`precip|sun|solar|rad|press|baro|level|water|tide|strain|tilt|disp|rms|rpm|power|(^|[^a-z])rh([^a-z]|$)`)
)

// GuessThermometer picks the environment channel that frost is judged by: the first whose name says that it is
// a temperature, or else the first whose name does not say that it is something else. It may find none.
func GuessThermometer(environment []string) string {
	i := slices.IndexFunc(environment, thermometerName().MatchString)
	if i < 0 {
		i = slices.IndexFunc(environment, func(name string) bool { return !otherName().MatchString(name) })
	}
	if i < 0 {
		return ""
	}
	return environment[i]
}
