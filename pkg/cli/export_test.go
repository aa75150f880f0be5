package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv/logger"
)

func TestExportOfAWideTable(t *testing.T) {
	t.Chdir(t.TempDir())
	random, table := rand.New(rand.NewPCG(1, 2)), "time,f1,f2,rms\n"
	for hour := range 10 * 24 {
		at := time.Date(2024, 6, 1, hour, 0, 0, 0, time.UTC).Format(time.DateTime)
		table += fmt.Sprintf("%s,%.4f,%.4f,0.25\n", at, 3.9+0.004*random.NormFloat64(), 5+0.005*random.NormFloat64())
	}
	logger.WriteBytes(t, "modes.csv", []byte(table))
	logger.WriteBytes(t, "modald.yaml", []byte("structures:\n  - {id: north, rate_hz: 100, channels: [a], baseline: {learn: 7d}, modes: [{name: torsion, frequency_hz: 5}]}\n"))
	const target = " -c modald.yaml --structure north "
	asGateway(t, 0, "", "import"+target+"--modes modes.csv")

	if plain, _ := asGateway(t, 0, "", "export"+target); !strings.HasPrefix(plain, "time,frequency_hz,frequency_sd_hz,damping,damping_sd,shape_re_a,shape_im_a,rms\n") || strings.Count(plain, "\n") != 1+2*10*24 {
		t.Errorf("got\n%.300s", plain)
	}
	day, _ := asGateway(t, 0, "", "export"+target+"--from 2024-06-09 --to 2024-06-10 --names --expected")
	rows, err := csv.NewReader(strings.NewReader(day)).ReadAll()
	if err != nil || len(rows) != 1+2*24 || strings.Join(rows[0][7:], ",") != "rms,mode,expected_hz,expected_lo_hz,expected_hi_hz" {
		t.Fatalf("got %v from\n%.500s", err, day)
	}
	last := rows[len(rows)-1]
	number := func(i int) float64 { x, _ := strconv.ParseFloat(last[i], 64); return x }
	if last[0] != "2024-06-09T23:00:00Z" || last[7] != "0.25" || last[8] != "torsion" || math.Abs(number(9)-5) > 0.01 || number(10) >= number(9) || number(11) <= number(9) {
		t.Errorf("the last row is %q", last)
	}
	asGateway(t, 0, "no mode in that period", "export"+target+"--from 2025-01-01")
	asGateway(t, exitUsage, "--to must be later", "export"+target+"--from 2024-06-09 --to 2024-06-01")
}
