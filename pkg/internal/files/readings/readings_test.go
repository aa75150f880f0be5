package readings

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

const hours = 30

var midnight = time.Date(2026, 6, 21, 0, 0, 0, 0, time.UTC)

func parse(file string, opts Options) ([]Series, []string, error) {
	return read([]*open.File{open.FromBytes("", []byte(file))}, opts)
}

// hourly has a row for each hour, newest first, whose reading is the hour's number and a half.
func hourly(header string, spell func(at time.Time) string) string {
	file := header + "\n"
	for i := hours - 1; i >= 0; i-- {
		file += fmt.Sprintf("%s,%d.5\n", spell(midnight.Add(time.Duration(i)*time.Hour)), i)
	}
	return file
}

func as(layout string) func(time.Time) string {
	return func(at time.Time) string { return at.Format(layout) }
}

func TestWaysToWriteTheTime(t *testing.T) {
	want := Series{Name: "air_temp"}
	for i := range hours {
		want.Nanos, want.Values = append(want.Nanos, midnight.Add(time.Duration(i)*time.Hour).UnixNano()), append(want.Values, float64(i)+0.5)
	}
	clean := hourly("time,Air Temp", as(time.RFC3339))
	for name, c := range map[string]struct{ file, zone, warning string }{
		"ISO":            {clean, "", ""},
		"any name":       {hourly("Messzeitpunkt,air_temp", as("02.01.2006 15:04")), "", ""},
		"Unix":           {hourly("epoch_ms,air_temp", func(at time.Time) string { return fmt.Sprint(at.UnixMilli()) }), "", ""},
		"local serials":  {hourly("date,air_temp", func(at time.Time) string { return fmt.Sprint(float64(at.Unix()+7200)/86400 + 25569) }), "Europe/Zurich", ""},
		"packed hours":   {hourly("station,MESS_DATUM,air_temp", func(at time.Time) string { return "44," + at.Format("2006010215") }), "", ""},
		"packed minutes": {hourly("time,air_temp", as("200601021504")), "", ""},
		"calendar":       {hourly("Year,Month,Day,Hour,air_temp", as("2006,1,2,15")), "", ""},
		"no header":      {hourly("", as(time.DateTime)), "", "column 2 was taken for"},
		"a thermometer":  {hourly("time,Temperatur", as(time.DateTime)), "", "was taken for"},
		"twice":          {clean + "2026-06-21T03:00:00Z,3.5\n2026-06-21T03:30:00Z,\n", "", ""},
		"in conflict":    {clean + "2026-06-21T03:00:00Z,9\n", "", "from line 32 on; the first was kept"},
		"fill value":     {clean + "2026-06-21T03:30:00Z,-999\n", "", "holds -999"},
	} {
		got, warnings, err := parse(c.file, Options{Names: []string{"air_temp"}, Text: table.Options{Zone: c.zone}})
		if err != nil || !reflect.DeepEqual(got, []Series{want}) || len(warnings) != min(1, len(c.warning)) || !strings.Contains(fmt.Sprint(warnings), c.warning) {
			t.Errorf("%s: got %v, %q, %v", name, got, warnings, err)
		}
	}
}

func TestEveryColumn(t *testing.T) {
	got, _, err := parse("time,air (°C),humidity,sky\n2026-06-21 12:00,21.5,55%,clear\n", Options{})
	if err != nil || len(got) != 2 || got[0].Unit != "°C" || got[1].Name != "humidity" || got[1].Values[0] < 54.99 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestChannelsOfALoggersFile(t *testing.T) {
	got, _, err := Read(testenv.Data(t, "formats/3channel-signal.mseed3"), Options{Names: []string{"iu_cola_00_lhz", "absent"}})
	if err != nil || len(got) != 1 || got[0].Name != "iu_cola_00_lhz" || len(got[0].Values) != 4200 ||
		time.Unix(0, got[0].Nanos[60]).UTC().Format(time.RFC3339Nano) != "2010-02-27T06:51:00.069539Z" {
		t.Errorf("got %d series, %v", len(got), err)
	}
	if _, _, err := Read(testenv.Data(t, "formats/mixed-rates.tdms"), Options{Names: []string{"humidity"}}); err == nil || !strings.Contains(err.Error(), "no start time") {
		t.Errorf("got %v", err)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for want, file := range map[string]string{
		`no column has the name of an environment channel ("air_temp"); the table has "time", "wind"`: hourly("time,wind", as(time.DateTime)),
		"several readings for one time": hourly("time,air_temp", as(time.DateOnly)),
		"is not a date with a time":     hourly("time,air_temp", as("15:04")),
		`no column "time"`:              hourly("n,air_temp", as("15")),
	} {
		if _, _, err := parse(file, Options{Names: []string{"air_temp"}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(hourly("Year,Month,Day,Hour,a", as("2006,1,2,15")))
	f.Add(hourly("time,a", as("2006010215")))
	f.Add("date,a\n46194.5,1\n,2\n")
	f.Fuzz(func(t *testing.T, file string) {
		series, _, _ := parse(file, Options{})
		for _, s := range series {
			for i := 1; i < len(s.Values); i++ {
				if s.Nanos[i] <= s.Nanos[i-1] {
					t.Fatalf("got %v", s)
				}
			}
		}
	})
}
