package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/testenv/logger"
)

func TestInitThenImport(t *testing.T) {
	t.Chdir(t.TempDir())
	samples, _ := asGateway(t, 0, "", "simulate bridge --channels 4 --rate 40 --duration 118s")
	_, rows, _ := strings.Cut(samples, "\n")
	logger.WriteBytes(t, "in/01.06.24_1403.csv", []byte("time_s,Träger Süd - z [g],${HOME} [g],no: 3 [g],jack [kN]\n"+rows))
	logger.WriteBytes(t, "in/broken.csv", []byte("a,b\n1\n"))
	logger.WriteBytes(t, "weather.csv", []byte("time;Air temp\n2024-06-01 14:00;12,5\n2024-06-01 15:00;13,5\n"))

	printed, _ := asGateway(t, 0, "jack [kN]", "init in/01.06.24_1403.csv --structure north --environment weather.csv")
	logger.WriteBytes(t, "modald.yaml", []byte(printed))
	cfg, err := config.Load("modald.yaml")
	if err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	if s := cfg.Structures[0]; s.RateHz != 40 || s.Window != 2*time.Minute || len(s.Channels) != 3 || len(s.Environment) != 1 || s.Sensors[s.Channels[0]].Unit != "g" {
		t.Fatalf("init printed:\n%s", printed)
	}

	const command = "import -c modald.yaml --structure north "
	asGateway(t, exitUsage, "give files or folders", command)
	asGateway(t, exitFailure, "no such file", command+"absent")
	asGateway(t, exitFailure, "no whole date", "%s", command+"in --name-time %H")
	asGateway(t, exitFailure, "no usable window", command+"in")
	asGateway(t, 0, "no reading was stored", command+"--environment weather.csv")
	said, _ := asGateway(t, 0, "broken.csv: passed over", "%s", command+"in --name-time %d.%m.%y_%H%M --time-zone +02:00 --environment weather.csv")
	for _, want := range []string{"Stored 1 new window", "from 2024-06-01 12:03 UTC", "1 file passed over"} {
		if !strings.Contains(said, want) {
			t.Errorf("the summary lacks %q:\n%s", want, said)
		}
	}
	if table, _ := asGateway(t, 0, "", "export -c modald.yaml --structure north"); !strings.Contains(table, ",12.5") || !strings.Contains(table, "Träger Süd") {
		t.Errorf("the stored window lacks its reading or its channels:\n%s", table)
	}
}

func TestWindowSuitsTheRecord(t *testing.T) {
	for length, want := range map[time.Duration]time.Duration{
		598 * time.Second: 10 * time.Minute, 12 * time.Minute: 12 * time.Minute, 113 * time.Second: 113 * time.Second,
		30*time.Minute + time.Second: 30 * time.Minute, 24 * time.Hour: 10 * time.Minute,
	} {
		if got := windowFor(length, 3); got != want {
			t.Errorf("a record of %v gets a window of %v, want %v", length, got, want)
		}
	}
	if got := windowFor(time.Hour, 0.2); got != 30*time.Minute {
		t.Errorf("a long span gets a window of %v", got)
	}
}
