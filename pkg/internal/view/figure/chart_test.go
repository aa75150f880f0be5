package figure

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/modald/modald/pkg/internal/testenv"
)

// texts parses markup as XML, and returns its text.
func texts(t rapid.TB, markup string) []string {
	t.Helper()
	var found []string
	decoder := xml.NewDecoder(strings.NewReader(markup))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		}
		if err != nil {
			t.Fatalf("%v in %s", err, markup)
		}
		if text, ok := token.(xml.CharData); ok {
			found = append(found, string(text))
		}
	}
}

func labels(ticks []Tick) string {
	var all []string
	for _, t := range ticks {
		all = append(all, t.Label)
	}
	return strings.Join(all, "|")
}

func TestTextStaysText(t *testing.T) {
	const name = `</svg><b a="1">&'`
	one := []float64{1}
	c := Chart{
		Title: name, X: Axis{Label: name, Ticks: []Tick{{1, name}}}, Y: Axis{Label: name}, HeightPx: 100,
		Keys:   []Key{{name, Plain, DotGlyph}},
		Layers: []Layer{Dots{X: one, Y: one, Tip: name}, Flag{X: 1, Text: name}, Span{From: 0, To: 2, Tip: name}},
	}
	for markup, want := range map[string]int{
		string(c.HTML()): 7,
		string(Sheet{Title: name, Columns: 1, Charts: []Chart{c}, Keys: c.Keys}.SVG()): 10,
	} {
		if got := len(slices.DeleteFunc(texts(t, markup), func(s string) bool { return s != name })); got != want {
			t.Errorf("the name came back whole %d times, want %d, in %s", got, want, markup)
		}
	}
}

func TestPointsLandWhereTheAxesSay(t *testing.T) {
	c := Chart{X: Axis{Min: 10, Max: 20}, Y: Axis{Min: -1, Max: 1}}
	c.Add(Line{X: []float64{10, 12.5, 13, 15, 20}, Y: []float64{-1, 0, math.NaN(), 0.5, 1}})
	if want := `d="M0 1000 1000 500 M2000 250 4000 0 "`; !strings.Contains(string(c.HTML()), want) {
		t.Errorf("no %s in %s", want, c.HTML())
	}
}

func TestAnyNumbersGiveASoundChart(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1), math.Inf(-1)}))
	testenv.Property(t, func(t *rapid.T) {
		x, y := rapid.SliceOfN(number, 1, 5).Draw(t, "x"), rapid.SliceOfN(number, 0, 5).Draw(t, "y")
		c := Chart{X: Axis{Time: rapid.Bool().Draw(t, "time")}, Y: Axis{FromZero: rapid.Bool().Draw(t, "zero")}, HeightPx: 100}
		c.Add(Line{X: x, Y: y}, Band{X: x, Lo: y, Hi: x}, Dots{X: x, Y: y}, Whiskers{X: x, Lo: y, Hi: y},
			Rule{X: x[0]}, Span{From: x[0], To: 1}, Flag{X: x[0]}, Histogram(y, Plain))
		markup := string(c.HTML())
		texts(t, markup)
		if strings.Contains(markup, "NaN") || strings.Contains(markup, "Inf") || len(markup) > 20_000 {
			t.Fatal(markup)
		}
	})
}

func TestRoundTicks(t *testing.T) {
	for _, c := range []struct {
		lo, hi float64
		count  int
		want   string
	}{
		{1, 15, 8, "2|4|6|8|10|12|14"},
		{3.8912, 3.9047, 4, "3.895|3.900"},
		{-3e-6, 3e-6, 4, "−2e−6|0|2e−6"},
		{0, 3e9, 3, "0|2e9"},
		{-7, 12, 5, "−5|0|5|10"},
		{-0.3, 0.45, 5, "−0.2|0.0|0.2|0.4"},
	} {
		if got := labels(roundTicks(c.lo, c.hi, c.count)); got != c.want {
			t.Errorf("%g to %g: %s, want %s", c.lo, c.hi, got, c.want)
		}
	}
}

func TestTimeTicks(t *testing.T) {
	from := time.Date(2026, 1, 30, 21, 10, 0, 0, time.UTC)
	for span, want := range map[time.Duration]string{
		6 * time.Hour: "22:00|23:00|31 Jan|01:00|02:00|03:00",
		4 * day:       "31 Jan|1 Feb|2 Feb|3 Feb",
		365 * day:     "Mar 2026|May 2026|Jul 2026|Sep 2026|Nov 2026|Jan 2027",
		1825 * day:    "Jan 2027|Jan 2028|Jan 2029|Jan 2030|Jan 2031",
	} {
		if got := labels(timeTicks(Seconds(from), Seconds(from.Add(span)), xTickCount)); got != want {
			t.Errorf("%v: %s, want %s", span, got, want)
		}
	}
}

func TestPlusMinusShowsTheDigitsThatAreKnown(t *testing.T) {
	for want, got := range map[string]string{
		"3.9012 ± 0.0034": PlusMinus(3.90123, 0.00341),
		"1250 ± 130":      PlusMinus(1250.4, 130),
		"1.00 ± 0.10":     PlusMinus(1, 0.0997),
		"3.901":           PlusMinus(3.90123, 0),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestHistogramHasUnitArea(t *testing.T) {
	h := Histogram([]float64{1, 2, 2, 3, 5, 8, 13, math.NaN()}, Plain)
	area := 0.0
	for i := 0; i < len(h.X); i += 2 {
		area += (h.X[i+1] - h.X[i]) * h.Hi[i]
	}
	if math.Abs(area-1) > 1e-12 {
		t.Errorf("area %g", area)
	}
}
