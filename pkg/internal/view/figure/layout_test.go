package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/testenv"
)

// placed returns the layout of channels named 0, 1, …, which all measure in one direction.
func placed(direction string, positions ...[3]float64) *Layout {
	var channels []string
	sensors := map[string]monitor.Sensor{}
	for i, at := range positions {
		channels = append(channels, fmt.Sprint(i))
		sensors[channels[i]] = monitor.Sensor{At: &at, Direction: direction}
	}
	return NewLayout(channels, sensors)
}

func TestNeighboursAreJoined(t *testing.T) {
	chain := [][2]int{{0, 1}, {1, 2}, {2, 3}}
	for name, c := range map[string]struct {
		layout *Layout
		want   [][2]int
	}{
		"a girder with camber": {placed("z", [3]float64{0, 0, 0}, [3]float64{10, 0, 0.3}, [3]float64{20, 0, 0.3}, [3]float64{90, 0, 0}), chain},
		"map coordinates":      {placed("z", [3]float64{5e5, 4e6, 9}, [3]float64{5e5 + 20, 4e6 + 1, 9}, [3]float64{5e5 + 40, 4e6 + 2, 9}, [3]float64{5e5 + 80, 4e6 + 4, 9}), chain},
		"a tower":              {placed("x", [3]float64{0, 0, 5}, [3]float64{0, 0, 15}, [3]float64{0, 0, 30}, [3]float64{0, 0, 45}), chain},
		"two edges along y":    {placed("z", [3]float64{0, 0, 0}, [3]float64{0, 50, 0}, [3]float64{8, 0, 0}, [3]float64{8, 50, 0}), [][2]int{{0, 1}, {2, 3}}},
	} {
		if !slices.Equal(c.layout.links, c.want) {
			t.Errorf("%s: links %v, want %v", name, c.layout.links, c.want)
		}
		if c.layout.view.upright != (name == "a tower") {
			t.Errorf("%s: upright is %v", name, c.layout.view.upright)
		}
	}
	if placed("z", [3]float64{1, 2, 3}, [3]float64{1, 2, 3}) != nil {
		t.Error("one place makes a layout")
	}
}

func TestAShapeMovesAsItsSensorsAreMounted(t *testing.T) {
	l := NewLayout([]string{"unplaced", "up", "down", "inverted", "dead"}, map[string]monitor.Sensor{
		"up":       {At: &[3]float64{0, 0, 0}, Direction: "z"},
		"down":     {At: &[3]float64{10, 0, 0}, Direction: "-z"},
		"inverted": {At: &[3]float64{20, 0, 0}, Direction: "z", Scale: -0.5},
		"dead":     {At: &[3]float64{30, 0, 0}, Direction: "z"},
	})
	shape := []float64{9, 1, -1, -2, 0}
	got, up := l.motions(shape, l.largest(shape)), deckView.motion[2]
	if !slices.Equal(got[:3], []spot{up, up, up}) || !math.IsNaN(got[3].x) {
		t.Errorf("the stations move by %v; want three by %v, and none for the last", got, up)
	}
}

func TestAnyPositionsGiveASoundDrawing(t *testing.T) {
	coordinate := rapid.OneOf(rapid.Float64Range(-1e8, 1e8), rapid.SampledFrom([]float64{0, 1}))
	position := rapid.Custom(func(t *rapid.T) [3]float64 { return [3]float64(rapid.SliceOfN(coordinate, 3, 3).Draw(t, "at")) })
	testenv.Property(t, func(t *rapid.T) {
		l := placed(rapid.SampledFrom([]string{"", "x", "-y", "z"}).Draw(t, "direction"), rapid.SliceOfN(position, 2, 6).Draw(t, "positions")...)
		if l == nil {
			return
		}
		shape := rapid.SliceOfN(rapid.Float64(), 0, 7).Draw(t, "shape")
		markup := string(l.Mode("mode", shape, shape, Plain).HTML() + l.Marked("where", []Mark{{Channel: "1", Weight: 1}}).HTML())
		texts(t, markup)
		if strings.Contains(markup, "NaN") || strings.Contains(markup, "Inf") {
			t.Fatal(markup)
		}
	})
}
