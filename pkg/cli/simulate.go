package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
	"github.com/modald/modald/pkg/wire"
)

const (
	temperatureChannel = "deck_temp"
	// minSimulatedRateHz keeps the highest mode, even in frost, below half the rate.
	minSimulatedRateHz = 32
	// maxDamage is far beyond what a structure survives.
	maxDamage = 0.5
	// A strike is by default far beyond any lorry that merely crosses. maxStrike keeps the samples within a float32.
	usualStrike, maxStrike = 300, 1e9
	usualStrikeLasts       = duration(3 * time.Second)
)

type simulateCmd struct {
	Model string `arg:"" enum:"frame,bridge" help:"frame: the paper's four storeys. bridge: close modes, uneven traffic and temperature."`

	Out      string   `short:"o" placeholder:"FILE" help:"Write the record to a .csv or .npy file. Without this or --structure, CSV goes to standard output."`
	Truth    string   `placeholder:"OUT.json" help:"Write the true modes to this file (default: to standard output, unless the record goes there)."`
	Duration duration `placeholder:"SPAN" default:"10m" help:"How long a record (default: ${default}). 0 publishes without end."`
	Rate     float64  `placeholder:"HZ" help:"Samples per second (default: 50 for the frame, 100 for the bridge)."`
	Noise    ratio    `placeholder:"RATIO" help:"The rms of the sensor noise over that of the signal (default: about 30% for the frame, 20% for the bridge)."`
	Seed     uint64   `placeholder:"N" default:"1" help:"The same seed gives the same record (default: ${default})."`

	Damage      []ratio  `group:"Damage" placeholder:"LIST" help:"How far the frequencies drop: 3% for all, or 2%,0,1% from the lowest mode up."`
	DamageAfter duration `group:"Damage" placeholder:"SPAN" help:"When they drop (default: with the strike, or else from the start)."`

	StrikeAfter duration `group:"Strike" placeholder:"SPAN" help:"Strike the structure at this time, as a lorry or an earthquake does."`
	Strike      float64  `group:"Strike" placeholder:"TIMES" help:"The force of the strike over the usual force (default: 300)."`
	StrikeLasts duration `group:"Strike" placeholder:"SPAN" help:"How long it lasts (default: 3s)."`

	Channels    int     `group:"Bridge" placeholder:"N" help:"The number of sensors (default: 7)."`
	Steady      bool    `group:"Bridge" help:"Steady forcing in place of uneven traffic."`
	Temperature float64 `group:"Bridge" placeholder:"CELSIUS" default:"10" help:"The mean temperature (default: ${default}). Frost stiffens the bridge."`
	DailySwing  float64 `group:"Bridge" placeholder:"CELSIUS" help:"How far each day goes above and below the mean."`

	publishFlags `embed:"" set:"gateway=simulate"`
}

// ratio is a flag that takes 3% or 0.03.
type ratio float64

func (r *ratio) UnmarshalText(value []byte) error {
	number, percent := strings.CutSuffix(strings.TrimSpace(string(value)), "%")
	x, err := strconv.ParseFloat(number, 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 0) {
		return fmt.Errorf("%s is not a ratio such as 3%% or 0.03", text.Quote(string(value)))
	}
	if percent {
		x /= 100
	}
	*r = ratio(x)
	return nil
}

func (c *simulateCmd) Validate() error {
	const coldest, hottest = -60, 80
	switch {
	case c.Out != "" && c.Structure != "":
		return errors.New("give --out to write the record or --structure to publish it, not both")
	case c.Duration == 0 && c.Structure == "":
		return errors.New("--duration 0 has no end, so it needs --structure")
	case c.Structure == "" && (c.Speed != 0 || !c.Start.IsZero()):
		return errors.New("--speed and --start are for publishing, which needs --structure")
	case c.Rate != 0 && !(c.Rate >= minSimulatedRateHz && c.Rate <= wire.MaxRateHz):
		return fmt.Errorf("--rate must be between %d Hz, which the highest mode needs, and %d Hz", minSimulatedRateHz, wire.MaxRateHz)
	case c.Model == "frame" && (c.Channels != 0 || c.Steady || c.DailySwing != 0 || c.Temperature != signal.Mild().TemperatureC):
		return errors.New("--channels, --steady, --temperature and --daily-swing are for the bridge")
	case c.Channels < 0 || c.Channels > ssi.MaxChannels:
		return fmt.Errorf("--channels must be between 1 and %d", ssi.MaxChannels)
	case !(c.DailySwing >= 0 && c.Temperature-c.DailySwing >= coldest && c.Temperature+c.DailySwing <= hottest):
		return fmt.Errorf("--temperature, give or take a positive --daily-swing, must stay between %d and %d °C", coldest, hottest)
	case slices.ContainsFunc(c.Damage, func(r ratio) bool { return r > maxDamage }):
		return fmt.Errorf("--damage must be at most %.0f%%: for three percent write 3%% or 0.03", 100*maxDamage)
	case c.DamageAfter != 0 && c.Damage == nil:
		return errors.New("--damage-after needs --damage")
	case c.Duration != 0 && c.DamageAfter >= c.Duration:
		return errors.New("--damage-after must be shorter than --duration")
	case c.StrikeAfter == 0 && (c.Strike != 0 || c.StrikeLasts != 0):
		return errors.New("--strike and --strike-lasts need --strike-after")
	case c.Duration != 0 && c.StrikeAfter >= c.Duration:
		return errors.New("--strike-after must be shorter than --duration")
	case c.Strike != 0 && !(c.Strike > 1 && c.Strike <= maxStrike):
		return fmt.Errorf("--strike multiplies the usual force, and must be above 1 and at most %g", maxStrike)
	}
	return nil
}

// simulation is a simulated structure and what happens to it.
type simulation struct {
	*signal.Structure
	// samples is the record's length, or 0 if it has no end. From sample damaged on the modes are lower by drop.
	samples, damaged int
	drop             []float64
	meanC, swingC    float64
	// From sample struck up to calm, the force is strike times the usual.
	struck, calm int
	strike       float64
}

func (c *simulateCmd) simulation() (*simulation, error) {
	structure := signal.Frame{RateHz: c.Rate, NoiseRatio: float64(c.Noise), Seed: c.Seed}.Start()
	if c.Model == "bridge" {
		structure = signal.Bridge{RateHz: c.Rate, Channels: c.Channels, NoiseRatio: float64(c.Noise), Steady: c.Steady, Seed: c.Seed}.Start()
	}
	count := func(d duration) int { return int(math.Ceil(time.Duration(d).Seconds()*structure.RateHz - 1e-6)) }
	m := &simulation{Structure: structure, samples: count(c.Duration), damaged: count(c.DamageAfter), meanC: c.Temperature, swingC: c.DailySwing}
	if c.StrikeAfter != 0 {
		m.struck, m.calm, m.strike = count(c.StrikeAfter), count(c.StrikeAfter+cmp.Or(c.StrikeLasts, usualStrikeLasts)), cmp.Or(c.Strike, usualStrike)
		if c.Damage != nil && c.DamageAfter == 0 {
			m.damaged = m.struck
		}
	}
	damage, modes := c.Damage, len(structure.Modes(signal.Mild()))
	if len(damage) > modes {
		return nil, fmt.Errorf("--damage has %d values, and the %s has %d modes", len(damage), c.Model, modes)
	}
	if len(damage) == 1 {
		damage = slices.Repeat(damage, modes)
	}
	for _, r := range damage {
		m.drop = append(m.drop, float64(r))
	}
	return m, nil
}

// temperatureC peaks in the afternoon.
func (m *simulation) temperatureC(at time.Time) float64 {
	const day, warmest = 24 * time.Hour, 15 * time.Hour
	sincePeak := at.Sub(at.Truncate(day)) - warmest
	return m.meanC + m.swingC*math.Cos(2*math.Pi*sincePeak.Seconds()/day.Seconds())
}

// next returns the samples [from, to), of which the first is taken at the given time.
func (m *simulation) next(from, to int, start time.Time) [][]float64 {
	samples := make([][]float64, len(m.Channels))
	for _, change := range slices.Sorted(slices.Values([]int{m.damaged, m.struck, m.calm, to})) {
		if change = min(change, to); change <= from {
			continue
		}
		conditions := signal.Conditions{TemperatureC: m.temperatureC(start)}
		if from >= m.damaged {
			conditions.Drop = m.drop
		}
		if from >= m.struck && from < m.calm {
			conditions.Shaking = m.strike
		}
		for i, more := range m.Next(change-from, conditions) {
			samples[i] = append(samples[i], more...)
		}
		from = change
	}
	return samples
}

func (c *simulateCmd) Run(s *session) error {
	m, err := c.simulation()
	if err != nil {
		return err
	}
	if err := checkOutput(c.Truth, c.Out); err != nil {
		return err
	}
	switch {
	case c.Structure != "":
		err = c.publish(s, c.feed(m))
	case c.Out == "" || c.Out == "-":
		if err := m.writeCSV(s, s.stdout); err != nil || c.Truth == "" {
			return err
		}
	default:
		err = m.writeFile(s, c.Out)
	}
	if err != nil {
		return err
	}
	return c.writeTruth(s, m)
}

func (c *simulateCmd) feed(m *simulation) *feed {
	return &feed{rateHz: m.RateHz, channels: m.Channels, samples: m.samples, next: func(from, to int, start time.Time) *wire.Message {
		message := publish.Message(start, m.RateHz, m.Channels, m.next(from, to, start))
		if c.Model == "bridge" {
			// A thermometer reads to a hundredth of a degree.
			reading := math.Round(100*m.temperatureC(start)) / 100
			message.Channels = append(message.Channels, wire.Channel{Name: temperatureChannel, Samples: []float64{reading}})
		}
		return message
	}}
}

// truth describes a simulated record. The modes are those at the mean temperature.
type truth struct {
	RateHz       float64       `json:"rate_hz"`
	Samples      int           `json:"samples"`
	Channels     []string      `json:"channels"`
	Modes        []signal.Mode `json:"modes"`
	StrikeAfterS float64       `json:"strike_after_s,omitzero"`
	DamageAfterS float64       `json:"damage_after_s,omitzero"`
	DamagedModes []signal.Mode `json:"damaged_modes,omitzero"`
}

func (c *simulateCmd) writeTruth(s *session, m *simulation) error {
	t := truth{RateHz: m.RateHz, Samples: m.samples, Channels: m.Channels, Modes: m.Modes(signal.Conditions{TemperatureC: m.meanC, Drop: m.drop})}
	t.StrikeAfterS = float64(m.struck) / m.RateHz
	if m.damaged > 0 {
		t.DamageAfterS, t.DamagedModes = float64(m.damaged)/m.RateHz, t.Modes
		t.Modes = m.Modes(signal.Conditions{TemperatureC: m.meanC})
	}
	data, err := json.Marshal(t)
	if err != nil {
		return err
	}
	if data = append(data, '\n'); c.Truth != "" {
		return os.WriteFile(c.Truth, data, 0o666)
	}
	_, err = s.stdout.Write(data)
	return err
}
