package baseline

import (
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// group is the model of a few modes: their filter, what it has learned, and the changes that it is weighing.
type group struct {
	// Tracks, Origins, Watched, Surprises and Resolutions have an element for each mode. Origins are the log
	// frequencies that the filter's percents count from.
	Tracks  []int     `cbor:"tracks"`
	Origins []float64 `cbor:"origins"`
	Watched []bool    `cbor:"watched"`
	// Filter is as of Now, when the conditions were Latest.
	Filter *kalman    `cbor:"filter"`
	Now    time.Time  `cbor:"now"`
	Latest Conditions `cbor:"latest"`
	Noise  noise      `cbor:"noise"`
	// Held is a sample that waits for the next to bear it out, and Surprises has each mode's latest outliers.
	Held      *sample    `cbor:"held"`
	Surprises []surprise `cbor:"surprises"`

	// Steps and Ramps are the candidates, oldest first. Resolutions has the sd to which they have lately measured a step.
	Steps       []*candidate `cbor:"steps"`
	Ramps       []*candidate `cbor:"ramps"`
	Resolutions []float64    `cbor:"resolutions"`
	Leaning     *leaning     `cbor:"leaning"`
	// Stepping is the size of a step that is likelier than not and not yet adopted, or nil.
	Stepping []float64 `cbor:"stepping"`
	// Icing is the size of the largest step that is likelier than not to be ice, or nil.
	Icing []float64 `cbor:"icing"`
	// Stepped is the start of the first window of the last change adopted, if that was a step.
	Stepped time.Time `cbor:"stepped"`
	// Shifted is the onset of the shift, or zero if there is none, and Adopted is when the last change was.
	// AfterShock says that its last step came with a shock.
	Shifted    time.Time  `cbor:"shifted"`
	Adopted    time.Time  `cbor:"adopted"`
	AfterShock bool       `cbor:"after_shock"`
	Adoptions  int        `cbor:"adoptions"`
	Aftermath  *aftermath `cbor:"aftermath"`

	patterns *patterns
}

// sample is a group's part of one window.
type sample struct {
	// Time is the window's middle, and Hours the time that it stands for.
	Start time.Time `cbor:"start"`
	Time  time.Time `cbor:"time"`
	Hours float64   `cbor:"hours"`
	// Values are those of the terms.
	Values []float64 `cbor:"values"`
	// Seen lists the modes that it has, Y their frequencies and Variance what identification reported of those.
	Seen     []int     `cbor:"seen"`
	Y        []float64 `cbor:"y"`
	Variance []float64 `cbor:"variance"`
	// Vouched says of each that its shape is the usual one, and Suspects lists the modes that it is held back for.
	Vouched  []bool `cbor:"vouched"`
	Suspects []int  `cbor:"suspects"`
	// AfterShock says that it is the first since one.
	AfterShock bool `cbor:"after_shock"`
}

func (g *group) learning() bool { return !slices.Contains(g.Watched, true) }

// grow makes room for modes and terms that are new, and gives them their priors.
func (g *group) grow(d *design) {
	modes, old := len(g.Tracks), g.Filter
	if old == nil {
		old = newKalman(0, 0)
	} else if old.modes == modes && old.terms == len(d.values) {
		return
	}
	g.Filter, g.Held = old.grown(modes, len(d.values)), nil
	g.Noise.grow(modes)
	for k, q := range g.Noise.covariances() {
		// The sources of a new mode have been running for ever.
		sources[k].renew(g.Filter, yearHours, newMatrix(old.modes).within(q.clone()))
	}
	for term, sd := range d.priorSD {
		prior := correlated(modes, sd, coefficientCorrelation)
		if term < old.terms {
			prior = newMatrix(old.modes).within(prior)
		}
		g.Filter.widen(term, 1, prior)
	}
	if modes > old.modes {
		g.Surprises, g.Leaning, g.Stepping, g.Icing = make([]surprise, modes), nil, nil, nil
		g.Resolutions = append(g.Resolutions, make([]float64, modes-old.modes)...)
		for _, c := range slices.Concat(g.Steps, g.Ramps) {
			c.grow(modes)
		}
	}
}

// advance takes the filter to a sample's time: the sources decay and gain new variance, and the shift follows its rate.
func (g *group) advance(s *sample, c Conditions) {
	f, hours := g.Filter, 0.0
	if !g.Now.IsZero() {
		hours = max(s.Time.Sub(g.Now).Hours(), 0)
	}
	factors := decayFactors(hours, s.Hours)
	for k := range sources {
		sources[k].follow(f, hours)
	}
	f.decay(factors)
	for k, q := range g.Noise.covariances() {
		sources[k].renew(f, hours, q)
	}
	for i := range f.modes {
		f.pour(f.place(i, rateTerm), f.place(i, shiftTerm), hours)
	}
	if age := s.Time.Sub(g.Shifted).Hours(); !g.Shifted.IsZero() && age > 0 {
		// A ramp's rate may double or stop in as long again as it has lasted.
		f.widen(rateTerm, min(hours/age, 1), outer(f.mean(rateTerm)))
	}
	g.standIn(c, factors, hours > 2*s.Hours+bridgedGap.Hours())
	g.Now, g.Latest = s.Time, c
}

// standIn widens the sources for the weather that went unread, in a gap or for want of a reading. When a reading
// comes back, the regression jumps by what the sources had taken up, and they are allowed to give that back.
func (g *group) standIn(c Conditions, factors []float64, gap bool) {
	f := g.Filter
	if gap || c.Weather.Missing {
		f.widen(daysTerm, standInWidening*(1-square(factors[daysTerm])), g.Noise.Weather)
	}
	if c.MayFreeze {
		f.widen(weekTerm, 1-square(factors[weekTerm]), correlated(f.modes, iceSD, frostCorrelation))
	}
	if g.Icing != nil {
		f.widen(weekTerm, 1-square(factors[weekTerm]), outer(g.Icing).loosen(unevenness))
	}
	if c.Jump != nil {
		f.widen(daysTerm, 1, outer(g.effect(c.Jump)).loosen(unevenness))
	}
}

// effect is what the given values of the inputs' terms add to each mode.
func (g *group) effect(values []float64) []float64 {
	h := make([]float64, g.Filter.terms)
	copy(h[commonTerms:], values)
	return g.Filter.sum(h)
}

// forecast is what the filter expects of a sample.
type forecast struct {
	projected kernel.Matrix
	// innovations are the measured less the expected, and covariance is theirs.
	innovations []float64
	covariance  matrix
}

func (g *group) forecast(s *sample) forecast {
	var c forecast
	c.projected, c.covariance = g.Filter.project(s.Values, s.Seen)
	c.covariance.blend(1, 1, g.Noise.White.pick(s.Seen))
	if g.Latest.Traffic.Missing {
		c.covariance.blend(1, 1, g.Noise.Traffic.pick(s.Seen))
	}
	for a, variance := range s.Variance {
		c.covariance[a][a] += variance + square(leastWhiteSD)
		c.innovations = append(c.innovations, s.Y[a]-c.projected.Data[a*c.projected.RowStep+g.Filter.size()])
	}
	return c
}

// step takes a sample, and learns from it if teach is set. It returns the mean and variance that each of the
// sample's modes would have in a healthy structure.
func (g *group) step(s *sample, c Conditions, teach bool) (healthy, variance []float64) {
	if g.Held != nil {
		g.release(s)
	}
	g.advance(s, c)
	expected, adoptions := g.forecast(s), g.Adoptions
	for a, mode := range s.Seen {
		healthy = append(healthy, s.Y[a]-expected.innovations[a]-*g.Filter.at(mode, shiftTerm))
		variance = append(variance, expected.covariance[a][a])
		if math.IsNaN(healthy[a] + math.Sqrt(variance[a])) {
			// Going on would watch nothing and say nothing. The daemon skips the window, which raises an alert.
			panic("baseline: the filter has lost its precision")
		}
	}
	if teach && len(s.Seen) > 0 {
		s.AfterShock = g.Aftermath.begins(s)
		if s.Suspects = g.suspects(s, expected); s.Suspects != nil {
			g.Held = s
		} else {
			g.absorb(s, expected)
		}
	}
	if g.Adoptions > adoptions {
		// The forecast had followed the change part of the way, for not knowing of it.
		for a, mode := range s.Seen {
			healthy[a] = g.healthy(s, mode)
		}
	}
	g.Filter.round()
	return healthy, variance
}

// healthy is the filter's present estimate of a mode in a sample's conditions, less the shift.
func (g *group) healthy(s *sample, mode int) float64 {
	return g.Filter.sum(s.Values)[mode] - *g.Filter.at(mode, shiftTerm)
}

// absorb updates the filter and the candidates with a sample, and learns the noise unless a step seems to have come.
func (g *group) absorb(s *sample, expected forecast) {
	f := g.Filter
	for _, slot := range g.propose(s) {
		f.projectSlot(expected.projected, slot, s.Values, s.Seen)
	}
	l := expected.covariance.factor()
	f.update(expected.projected, s.Y, l)
	for _, c := range slices.Concat(g.Steps, g.Ramps) {
		c.Windows++
		c.Evidence.observe(f, expected.projected)
		if c.Step != nil {
			c.Step.Transient.observe(f, expected.projected)
		}
	}
	g.Aftermath.count(s)
	g.resolve()
	if adopted := g.decide(); !adopted && g.Stepping == nil {
		g.learn(s, expected.innovations, l.inverse())
	}
}

// resolve follows how finely the sharpest of the candidates measures a step in each mode alone.
func (g *group) resolve() {
	for i, sd := range g.Resolutions {
		information := 1 / square(changeSD)
		for _, c := range g.Steps {
			information = max(information, c.Evidence.Information[i][i])
		}
		direction := make([]float64, len(g.Resolutions))
		direction[i] = 1
		now := math.Sqrt(g.Noise.Volatility.along(direction) / information)
		g.Resolutions[i] += (now - sd) / min(g.Noise.Windows/3+1, volatilityWindows)
	}
}

// learn takes the innovations of a sample and the inverse of their covariance.
func (g *group) learn(s *sample, innovations []float64, inverse matrix) {
	n, f := &g.Noise, g.Filter
	score, precision := make([]float64, f.modes), newMatrix(f.modes)
	for a, i := range s.Seen {
		score[i] = dot(inverse[a], innovations)
		for b, j := range s.Seen {
			precision[i][j] = inverse[a][b]
		}
	}
	n.learnWhite(score, precision)
	n.learnSources(f, s.Values, s.Hours, slices.ContainsFunc(g.Ramps, func(c *candidate) bool { return c.Odds > waryOdds }))
	weight := max(gain(s.Hours, swingHours), s.Hours/n.Hours)
	if w := g.Latest.Weather; w.Swing != nil && !w.Missing {
		n.Weather.addOuter(1-weight, weight, g.effect(w.Swing))
	}
	if t := g.Latest.Traffic; t.Swing != nil && !t.Missing {
		n.Traffic.addOuter(1-weight, weight, g.effect(t.Swing))
	}
}
