package shock

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

// mostSamples bounds one waveform at 32 MiB. A longer one loses its end.
const mostSamples = 8 << 20

// firstStirrings lengthens a waveform at its start, since the trigger comes a little after the shaking has begun.
const firstStirrings = int64(2 * time.Second)

// record describes a shock with the samples that have come so far.
func (d *Detector) record(e *episode, source Source) Record {
	e.written = true
	const second = int64(time.Second)
	from, to := e.Start-keptBefore-firstStirrings, e.keptUntil()+second-1
	w := source.Stretch(utc(from-from%second), utc(to-to%second))
	// The sentence must not depend on how far the samples have come, but the peaks may as well be up to date.
	r, latest := Record{Start: utc(e.Start), Summary: d.summary(e)}, e.clone()
	if e.End != 0 {
		r.End = utc(e.End)
	}
	latest.takePeaks(w, cmp.Or(e.End, e.Start+longestShock))
	r.Channel, r.Strength = d.strongest(latest)
	for _, name := range d.cfg.Channels {
		if p := latest.Channels[name]; p != nil && p.Peak.At != 0 {
			r.Peaks = append(r.Peaks, Peak{Channel: name, Peak: d.scaled(name, p.Peak.Size), Unit: d.cfg.Sensors[name].Unit, At: utc(p.Peak.At)})
			if name == r.Channel {
				r.Peak, r.Unit = d.scaled(name, p.Peak.Size), d.cfg.Sensors[name].Unit
			}
		}
	}
	// If the stream has lost the start meanwhile, what was stored before is better.
	if samples, _ := between(w.Find(r.Channel), e.Start-onset, e.Start+onset); len(samples) > 0 {
		r.Waveform = shortened(w)
	}
	return r
}

func (d *Detector) alert(e *episode) *monitor.Shock {
	channel, _ := d.strongest(e)
	return &monitor.Shock{Start: utc(e.Start), Channel: channel, Summary: d.summary(e)}
}

func (e *episode) clone() *episode {
	c := *e
	c.Channels = map[string]*part{}
	for name, p := range e.Channels {
		c.Channels[name] = new(*p)
	}
	return &c
}

func shortened(w waveform.Waveform) waveform.Waveform {
	total := 0
	for _, t := range w {
		total += len(t.Samples)
	}
	for i := 0; i < len(w) && total > mostSamples; i++ {
		w[i].Samples = w[i].Samples[:int(float64(len(w[i].Samples))*mostSamples/float64(total))]
	}
	return w
}

// scaled is a size in the unit of the channel's sensor. It is finite, whatever the scale.
func (d *Detector) scaled(name string, size float64) float64 {
	return min(size*math.Abs(cmp.Or(d.cfg.Sensors[name].Scale, 1)), math.MaxFloat64)
}

// strongest returns the channel with the largest peak, and that peak in the unit of the first channel. If the sensors
// measure different things, it goes by how far each is beyond its ordinary level.
func (d *Detector) strongest(e *episode) (channel string, strength float64) {
	common, comparable := d.cfg.Sensors[d.cfg.Channels[0]].Unit, true
	sizes := make([]float64, len(d.cfg.Channels))
	for c, name := range d.cfg.Channels {
		unit := d.cfg.Sensors[name].Unit
		size, converted := alert.Quantity{Value: d.scaled(name, 1), Unit: unit}.In(common)
		sizes[c], comparable = size, comparable && converted && (unit == "") == (common == "")
	}
	for c, name := range d.cfg.Channels {
		p := e.Channels[name]
		if p == nil {
			continue
		}
		own := sizes[c] * p.Peak.Size
		if !comparable {
			own = p.Peak.Size / cmp.Or(p.Ordinary, d.cfg.Above[name], math.Inf(1))
		}
		if channel == "" || own > strength {
			channel, strength = name, own
		}
	}
	return channel, strength
}

// summary is the sentence of a shock's alert.
func (d *Detector) summary(e *episode) string {
	name, _ := d.strongest(e)
	p := e.Channels[name]
	if p == nil {
		return "A shock shook channels that the settings no longer have."
	}
	quantity := func(size float64) string {
		return strings.TrimSpace(text.Digits(d.scaled(name, size), 4) + " " + d.cfg.Sensors[name].Unit)
	}
	var s strings.Builder
	fmt.Fprintf(&s, "A shock at %s ", utc(e.Start).Format("2006-01-02 15:04:05 UTC"))
	if e.End == 0 {
		fmt.Fprintf(&s, "has so far reached a peak of %s on %s", quantity(p.Peak.Size), name)
	} else {
		fmt.Fprintf(&s, "lasted %.0f s and reached a peak of %s on %s", max(1, time.Duration(e.End-e.Start).Seconds()), quantity(p.Peak.Size), name)
	}
	if above, absolute := d.cfg.Above[name]; absolute {
		fmt.Fprintf(&s, ", where the threshold is %s", quantity(above))
	} else if p.Ordinary > 0 && p.Level > p.Ordinary {
		fmt.Fprintf(&s, ", about %s times its strongest ordinary shaking", text.Digits(p.Level/p.Ordinary, 2))
	}
	if p.Before.Size == 0 {
		return s.String() + "; no earlier shock is known."
	}
	fmt.Fprintf(&s, "; that is %s times the largest shock before, which reached %s there on %s.",
		text.Digits(p.Peak.Size/p.Before.Size, 2), quantity(p.Before.Size), utc(p.Before.At).Format(time.DateOnly))
	return s.String()
}
