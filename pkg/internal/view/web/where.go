package web

import (
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/view/figure"
)

// listedPlaces is how many channels the ranking lists. Its chart has all.
const listedPlaces = 5

// whereView ranks the channels by the change of flexibility near them.
type whereView struct {
	// Location is empty unless there is a change to place.
	Location       string
	Drawing, Chart template.HTML
	Ranking        []placeRow
}

type placeRow struct {
	Channel, Position, Change string
	// Clear tells whether the rise is beyond its uncertainty, and there is a change to place.
	Clear bool
}

func (s *subject) where() *whereView {
	status, sensors := s.glance.Status, s.structure.SensorsByChannel()
	if len(status.Where) == 0 {
		return nil
	}
	v := &whereView{Location: status.Location}
	chart := figure.ShapeAxes(status.Channels)
	chart.Title, chart.Y = "Change of flexibility at each channel", figure.Axis{Label: "More flexible (%)", FromZero: true}
	var marks []figure.Mark
	for _, place := range status.Where {
		row := placeRow{
			Channel: place.Channel, Position: position(sensors[place.Channel]), Clear: v.Location != "" && place.Change > figure.Z95*place.SD,
			Change: fmt.Sprintf("%s ± %.1f", signed(100*place.Change, 1), 100*place.SD),
		}
		mark := figure.Mark{Channel: place.Channel, Ink: figure.Muted, Tip: row.Channel + ": " + row.Change + "%"}
		if row.Clear {
			mark.Ink, mark.Weight = figure.Alarm, place.Change/status.Where[0].Change
		}
		x, change, reach := []float64{float64(slices.Index(status.Channels, place.Channel))}, 100*place.Change, 100*figure.Z95*place.SD
		chart.Add(figure.Whiskers{X: x, Lo: []float64{change - reach}, Hi: []float64{change + reach}, Ink: mark.Ink, WidthPx: 7},
			figure.Dots{X: x, Y: []float64{change}, Ink: mark.Ink, SizePx: 7, Tip: mark.Tip})
		v.Ranking, marks = append(v.Ranking, row), append(marks, mark)
	}
	chart.Keys = []figure.Key{{Label: "Change, with its 95% interval", Ink: figure.Muted, Glyph: figure.DotGlyph}}
	v.Chart, v.Ranking = chart.HTML(), v.Ranking[:min(len(v.Ranking), listedPlaces)]
	if layout := figure.NewLayout(status.Channels, sensors); layout != nil {
		v.Drawing = layout.Marked("The structure, with a disc where it has become more flexible", marks).HTML()
	}
	return v
}

func position(sensor monitor.Sensor) string {
	if sensor.At == nil {
		return ""
	}
	return strings.ReplaceAll(fmt.Sprintf("%.10g, %.10g, %.10g m", sensor.At[0], sensor.At[1], sensor.At[2]), "-", "−")
}

// motionView is each tracked mode, swinging on the structure.
type motionView struct {
	Modes []panel
	Keys  template.HTML
}

// motion returns nil unless the sensors have positions.
func (s *subject) motion() *motionView {
	status := s.glance.Status
	layout := figure.NewLayout(status.Channels, s.structure.SensorsByChannel())
	if layout == nil || len(status.Modes) == 0 {
		return nil
	}
	v := &motionView{Keys: figure.Legend(figure.ModeKeys(true))}
	for i, m := range status.Modes {
		shape, usual := m.PresentShape, m.ShapeRe
		if len(shape) == 0 {
			shape, usual = usual, nil
		}
		chart := layout.Mode(m.Name+" on the structure", shape, usual, figure.Series(i))
		v.Modes = append(v.Modes, panel{Name: m.Name, Ink: figure.Series(i), Detail: fmt.Sprintf("%.3g Hz", m.FrequencyHz), Chart: chart.HTML()})
	}
	return v
}
