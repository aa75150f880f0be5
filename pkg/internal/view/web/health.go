package web

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
)

// health is the quality of the latest windows.
type health struct {
	Windows int `json:"windows"`
	Skipped int `json:"skipped"`
	// SkipReason is that of the latest skipped window.
	SkipReason string          `json:"skip_reason"`
	Channels   []channelHealth `json:"channels"`
}

// grade is how a channel did in one window.
type grade string

const (
	sound   grade = "ok"
	mended  grade = "mended"  // it had a fault but was used
	unused  grade = "unused"  // it was left out of the fit or, for the environment, had no reading
	unknown grade = "unknown" // the window was skipped or is missing
)

func (g grade) Label() string {
	return map[grade]string{sound: "OK", mended: "Mended", unused: "Not used", unknown: "Unknown"}[g]
}

type channelHealth struct {
	Name        string `json:"name"`
	Environment bool   `json:"environment"`
	// Grade and Message are of the latest window.
	Grade   grade  `json:"state"`
	Message string `json:"message"`
	// Faulty counts the windows in which it was mended or not used.
	Faulty int `json:"faulty_windows"`

	grades []grade // of each window
}

func assess(structure config.Structure, windows []store.ShownWindow) health {
	h := health{Windows: len(windows)}
	for _, w := range windows {
		if w.Skipped != "" {
			h.Skipped, h.SkipReason = h.Skipped+1, w.Skipped
		}
	}
	for i, name := range slices.Concat(structure.Channels, structure.Environment) {
		c := channelHealth{Name: name, Environment: i >= len(structure.Channels), Grade: unknown}
		for _, w := range windows {
			c.Grade, c.Message = c.gradeIn(w)
			c.grades = append(c.grades, c.Grade)
			if c.Grade == mended || c.Grade == unused {
				c.Faulty++
			}
		}
		h.Channels = append(h.Channels, c)
	}
	return h
}

func (c channelHealth) gradeIn(w store.ShownWindow) (g grade, message string) {
	g = sound
	if w.Skipped != "" {
		g = unknown
	}
	if c.Environment {
		if _, read := w.Environment[c.Name]; read {
			return sound, ""
		} else if g == sound {
			return unused, "no reading in the window"
		}
	}
	for _, f := range w.Faults {
		switch {
		case f.Channel != c.Name:
		case f.LeftOut:
			return unused, f.Message
		default:
			g, message = mended, f.Message
		}
	}
	return g, message
}

// stretch is a run of windows with one grade, in hops from the start of a strip that is healthHops long.
type stretch struct {
	From, Length int
	Grade        grade
}

// strip lays a channel's grades out in time, with the latest at the end. Missing windows leave holes.
func (c channelHealth) strip(windows []store.ShownWindow, hop time.Duration) []stretch {
	var strip []stretch
	for i, g := range c.grades {
		at := healthHops - 1 - int(windows[len(windows)-1].Start.Sub(windows[i].Start)/hop)
		if n := len(strip) - 1; n >= 0 && strip[n].Grade == g && strip[n].From+strip[n].Length == at {
			strip[n].Length++
		} else {
			strip = append(strip, stretch{at, 1, g})
		}
	}
	return strip
}
