package report

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv/browser"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/ssi"
)

// markup would show as an element if it were not escaped.
const markup = `<i id=typed>"4"`

// identify fits the bridge with a machine running at 7 Hz and a dead channel.
func identify(t *testing.T, options ssi.Options) *ssi.Result {
	t.Helper()
	bridge := signal.Bridge{Seed: 1}.Start()
	record := ssi.Record{RateHz: bridge.RateHz, Channels: bridge.Channels, Samples: bridge.Next(30000, signal.Mild())}
	for c, channel := range record.Samples {
		for i := range channel {
			channel[i] += 0.004 * math.Sin(2*math.Pi*7*float64(i)/record.RateHz+float64(c))
		}
	}
	record.Channels[3] = markup
	clear(record.Samples[3])
	options.Spectrum = true
	result, err := ssi.Identify(t.Context(), record, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestReportInABrowser(t *testing.T) {
	tab, sensors := browser.Start(t), map[string]monitor.Sensor{}
	open := func(result *ssi.Result, widthPx int64) {
		var page bytes.Buffer
		if err := WriteHTML(&page, markup, result, figure.NewLayout(result.Channels, sensors)); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "report.html")
		if err := os.WriteFile(path, page.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
		tab.Open("file://"+path, widthPx)
		tab.WantTidy()
	}
	count := func(selector string, n int) string {
		return fmt.Sprintf("document.querySelectorAll(%q).length == %d", selector, n)
	}
	result := identify(t, ssi.Options{BandHz: [2]float64{1, 15}, Draws: 50})
	open(result, 1280)
	tab.Want(count("#modes tbody tr", 5), count("#posteriors .plot", 15), count("#mac td", 25), count("#typed", 0), count("[src], [href]", 0),
		count("#fit .plot", 1), count("#structure", 0),
		`getComputedStyle(document.querySelector(".card")).borderRadius != "0px"`,
		`document.querySelector("#harmonics").innerText.match(/(7\.00|6\.99)/)`,
		fmt.Sprintf(`document.querySelector("#warnings").innerText.includes(%q)`, markup),
		`[...document.querySelectorAll("#stabilisation title")].some(t => t.textContent.includes("rejected: harmonic"))`,
		// The first mode's poles stand where the axis has their frequency.
		fmt.Sprintf(`(() => {
			const plot = document.querySelector("#stabilisation .plot").getBoundingClientRect();
			const dot = document.querySelector("#stabilisation .plot .dots.ink-0").getBoundingClientRect();
			return Math.abs(1 + 14 * (dot.x + dot.width / 2 - plot.x) / plot.width - %g) < 0.03;
		})()`, result.Modes[0].FrequencyHz))
	for i, channel := range result.Channels {
		sensors[channel] = monitor.Sensor{At: &[3]float64{8 * float64(i), 4 * float64(i%2), 0}}
	}
	open(result, 360)
	tab.Want(count("#structure .plot", 5), count("#typed", 0))
	open(identify(t, ssi.Options{Method: ssi.Classical, Order: 30}), 360)
	open(identify(t, ssi.Options{BandHz: [2]float64{20, 30}}), 1280)
	tab.Want(`document.querySelector("#modes").innerText.includes("No mode was found")`)
}

func TestTextGivesEachModeWithinItsRounding(t *testing.T) {
	result := identify(t, ssi.Options{BandHz: [2]float64{1, 15}, Draws: 50})
	result.Warnings = append(result.Warnings, "a\x1b[2Jb")
	var out strings.Builder
	if err := WriteText(&out, result, Sections{Shapes: true, Poles: true}); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(out.String(), "\n")
	const firstModeLine = 6
	for i, mode := range result.Modes {
		fields := strings.Fields(lines[firstModeLine+i])
		hz, _ := strconv.ParseFloat(fields[1], 64)
		percent, _ := strconv.ParseFloat(fields[6], 64)
		if math.Abs(hz-mode.FrequencyHz) > mode.FrequencySDHz/10 || math.Abs(percent/100-mode.Damping) > mode.DampingSD/10 {
			t.Errorf("%q for %g Hz and damping %g", fields, mode.FrequencyHz, mode.Damping)
		}
	}
	for _, want := range []string{"Harmonics", "Warning: a [2Jb", "shape (real part)", "draws", "mode 5\n", "harmonic\n", markup} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}
