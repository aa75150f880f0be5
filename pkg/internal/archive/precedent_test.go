package archive

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/testenv/logger"
	"github.com/modald/modald/pkg/wire"
)

// said fails unless exactly one warning has the text.
func (f *fixture) said(want string) {
	f.t.Helper()
	if told := strings.Join(f.warnings, "\n"); strings.Count(told, want) != 1 {
		f.t.Errorf("want one warning with %q:\n%s", want, told)
	}
}

func renamed(m *wire.Message, names ...string) *wire.Message {
	var samples [][]float64
	for i := range names {
		samples = append(samples, m.Channels[i].Samples)
	}
	return publish.Message(m.Start, m.RateHz, names, samples)
}

func TestFilesThatOverlapWithOtherSamplesAreRefused(t *testing.T) {
	t.Parallel()
	whole := simulate(6)
	for name, c := range map[string]struct {
		starts     []float64
		passedOver int
	}{
		"the logger samples a third faster": {[]float64{0, 1.5, 3}, 2},
		"the names count the files":         {[]float64{1, 2, 3}, 2},
		"the names are a second off":        {[]float64{0, 2 - 1.0/60, 4}, 0},
	} {
		f, dir := newFixture(t, small), t.TempDir()
		for i, start := range c.starts {
			m := part(whole, float64(2*i), float64(2*i+2))
			m.Start = minute(start)
			logger.WriteNamed(t, dir, m)
		}
		if summary := f.run(dir); summary.PassedOver != c.passedOver || summary.Stored != 3-c.passedOver {
			t.Errorf("%s: %+v, %q", name, summary, f.warnings)
		}
	}
}

func TestWhatChangesBetweenFilesIsTold(t *testing.T) {
	t.Parallel()
	f, dir, whole := newFixture(t, small), t.TempDir(), simulate(8)
	logger.Write(t, filepath.Join(dir, "a.csv"), renamed(part(whole, 0, 2), "deck1 [m/s2]", "deck2", "deck3"))
	logger.Write(t, filepath.Join(dir, "b.csv"), renamed(part(whole, 2, 4), "deck1 [m/s²]", "deck2", "dekc3"))
	logger.Write(t, filepath.Join(dir, "c.csv"), renamed(part(whole, 4, 6), "deck1 [mg]", "deck2", "deck3"))
	slow := part(whole, 6, 7)
	slow.RateHz = 16
	logger.Write(t, filepath.Join(dir, "d.csv"), slow)
	logger.WriteBytes(t, filepath.Join(dir, "weather.csv"), []byte("time,temp [°F]\n2024-06-01 00:00,50\n2024-06-01 01:00,52\n"))
	if summary := f.run(dir); summary.Incomplete != 1 || !slices.Equal(summary.Lacking, []string{"deck3"}) {
		t.Errorf("%+v", summary)
	}
	f.said("deck1 is in")
	f.said("c.csv: deck1 is in mg")
	f.said("d.csv: its rate is 16 Hz")
	f.said("weather.csv: temp is in °F")
}

func TestColumnsMayLieInTheFilesOfSeveralLoggers(t *testing.T) {
	t.Parallel()
	f, dir, whole := newFixture(t, small), t.TempDir(), simulate(2)
	logger.Write(t, filepath.Join(dir, "a.csv"), renamed(whole, "a1", "a2"))
	whole.Channels = whole.Channels[2:]
	logger.Write(t, filepath.Join(dir, "b.csv"), renamed(whole, "b1"))
	f.Format.Record.Columns = "deck1=a1,deck2=a2,deck3=b1"
	if summary := f.run(dir); summary.Stored != 1 || summary.Incomplete+summary.PassedOver > 0 {
		t.Errorf("%+v, %q", summary, f.warnings)
	}
}

func TestADateThatReadsTwoWaysIsNotTakenForMidnight(t *testing.T) {
	t.Parallel()
	f, dir := newFixture(t, small), t.TempDir()
	rows := strings.NewReplacer("2024-06-01T00", "01/06/2024 14", "Z", "").Replace(string(logger.CSV(simulate(2))))
	logger.WriteBytes(t, filepath.Join(dir, "2024-06-01.csv"), []byte(rows))
	if summary := f.run(dir); summary.PassedOver != 1 {
		t.Errorf("%+v", summary)
	}
	f.said("give --date-order")
}

func TestATitleGivesTheTimeOfDayAndTheNameTheDay(t *testing.T) {
	t.Parallel()
	f, dir := newFixture(t, small), t.TempDir()
	rows := strings.NewReplacer("2024-06-01T", "", "Z", "").Replace(string(logger.CSV(simulate(2))))
	logger.WriteBytes(t, filepath.Join(dir, "2024-03-31.csv"), []byte("Start time: 14:00:00\n"+rows))
	zipped := filepath.Join(t.TempDir(), "all.zip")
	pack(t, dir, zipped)
	var err error
	f.Format, err = NewFormat(record.Options{Text: table.Options{Zone: "Europe/Zurich"}}, "")
	must(t, err)
	// The clocks went forward that night.
	if summary := f.run(zipped + "/2024-03-31.csv"); summary.First.Format(time.RFC3339) != "2024-03-31T12:00:00Z" {
		t.Errorf("%+v, %q", summary, f.warnings)
	}
}
