package track

import (
	"math"
	"time"
)

// Frequencies are natural logarithms throughout, so 0.01 is about 1%.
const (
	// firstScatter is how far a mode is taken to move between windows until it has shown otherwise, and
	// leastScatter the least that is ever assumed.
	firstScatter = 0.007
	leastScatter = 0.0015
	// jumpShare is how often a mode moves by itself far beyond its scatter, and jumpScale how far, typically.
	jumpShare = 0.02
	jumpScale = 0.05
	// farthestJump is beyond any frost or any damage that leaves the structure standing.
	farthestJump = 0.3
	// outlierSigmas is the distance from which one sighting alone does not move a track.
	outlierSigmas = 3
	// formerShare is how often a jump turns out to have followed strays, and probationSightings how many settle it.
	formerShare        = 0.3
	probationSightings = 12
	// homeShare is how often a mode is anywhere within its long-run range, wherever its track has got to. Without it
	// a track that is seldom seen is carried off, and its neighbour takes its poles.
	homeShare = 0.1
	// unevenness is how much modes differ in their share of a common shift.
	unevenness = 0.25
	// memoryWindows is the span of the running averages of scatter and shape.
	memoryWindows = 64
)

// Pole is one identified mode, not yet known to belong to any track.
type Pole struct {
	// LogHz is the log of its frequency, and Variance that of LogHz, or 0 if unknown.
	LogHz    float64 `cbor:"LogHz"`
	Variance float64 `cbor:"Variance"`
	Damping  float64 `cbor:"Damping"`
	Shape    Vector  `cbor:"Shape"`
	// Index is its place among the modes of its window.
	Index int `cbor:"Index"`
}

// Sighting is where a pole was seen.
type Sighting struct {
	WindowStart time.Time `cbor:"WindowStart"`
	Index       int       `cbor:"Index"`
}

// Track is one cluster of the mixture. Until it has a name it is a candidate, which may be a run of strays.
type Track struct {
	Name string `cbor:"Name"`
	// Given says that the operator chose the name, and Aliases holds the names that it had before.
	Given   bool     `cbor:"Given"`
	Aliases []string `cbor:"Aliases"`
	// Ignored says that the operator has kept it from all rules.
	Ignored bool `cbor:"Ignored"`
	// Into is one more than the place of the track that it has been merged into, or 0. It still takes its own
	// poles, which then count as that track's.
	Into int `cbor:"Into"`
	// Level is where the mode is now, Scatter the variance of the next sighting about it, and Centre its
	// long-run mean.
	Level   float64 `cbor:"Level"`
	Scatter float64 `cbor:"Scatter"`
	Centre  float64 `cbor:"Centre"`
	// Range is the variance of Level about Centre.
	Range   float64 `cbor:"range"`
	Damping float64 `cbor:"Damping"`
	Shape   Shape   `cbor:"Shape"`
	// Seen counts the windows that had it, of the Age since it began, and Missed those since the last that did.
	Seen     int       `cbor:"Seen"`
	Age      int       `cbor:"Age"`
	Missed   int       `cbor:"Missed"`
	LastSeen time.Time `cbor:"LastSeen"`
	// Recent is the share of the latest windows that had it.
	Recent float64 `cbor:"Recent"`
	// Presence has a bit for each of the latest windows, the newest lowest, that is set if the window had it.
	Presence [4]uint64 `cbor:"Presence"`
	// Lost says that it has stopped appearing, so that the odd pole near it is probably a stray. Away is how long
	// that has lasted in usable windows, and LongestAway the longest that it ever did before.
	Lost        bool          `cbor:"Lost"`
	Away        time.Duration `cbor:"Away"`
	LongestAway time.Duration `cbor:"LongestAway"`
	// Reliable says that it had been there nearly always until it was lost.
	Reliable bool `cbor:"Overdue"`
	// Outlier is the distance of the last sighting, if that was too far to follow.
	Outlier float64 `cbor:"Outlier"`
	// Former is where it was before a jump. It may snap back there until Probation more sightings bear the jump out.
	Former    float64 `cbor:"Former"`
	Probation int     `cbor:"Probation"`
	// Carried is how far other modes have moved Level since the last sighting.
	Carried float64 `cbor:"Carried"`
	// Evidence is the log of how much likelier a candidate's poles are as a mode than as strays.
	Evidence  float64    `cbor:"Evidence"`
	Sightings []Sighting `cbor:"Sightings"`
}

// FrequencyHz is the mode's long-run frequency.
func (t *Track) FrequencyHz() float64 { return math.Exp(t.Centre) }

// variance is that of a sighting about Level. It grows while the mode goes unseen.
func (t *Track) variance(p Pole) float64 {
	const doublingWindows, mostGrowth = 12, 4
	growth := min(1+float64(t.Missed)/doublingWindows, mostGrowth)
	return max(t.Scatter, p.Variance)*growth + square(unevenness*t.Carried)
}

// logDensity is the predictive density of a pole's frequency: Student's t with four degrees of freedom, as
// the centre and scatter are integrated out, and for a named track a wide tail for sudden damage, and its whole range.
func (t *Track) logDensity(p Pole, s shift) float64 {
	distance := math.Abs(p.LogHz - t.Level - s.size)
	var density float64
	if distance < farthestJump {
		density = student(distance, t.variance(p)+square(s.spread))
		if t.Name != "" {
			density += jumpDensity(distance)
		}
	}
	if t.Name != "" && s.size == 0 {
		density += homeShare * student(p.LogHz-t.Centre, t.Range+t.variance(p))
	}
	if t.Probation > 0 && s.size == 0 {
		density += formerShare * student(p.LogHz-t.Former, t.variance(p))
	}
	return math.Log(density)
}

func jumpDensity(distance float64) float64 {
	return jumpShare * math.Exp(-distance/jumpScale) / (2 * jumpScale)
}

func student(distance, variance float64) float64 {
	base := 1 + distance*distance/(4*variance)
	return 0.375 / (base * base * math.Sqrt(base*variance))
}

// leave notes where the track was before a jump, unless an earlier jump is still on probation.
func (t *Track) leave() {
	if t.Probation == 0 {
		t.Former = t.Level
	}
	t.Probation = probationSightings
}

// follow moves the track towards a sighting and returns how far.
func (t *Track) follow(p Pole, s shift) float64 {
	const steadyGain = 0.4
	distance, variance := p.LogHz-t.Level-s.size, t.variance(p)
	limit := outlierSigmas * math.Sqrt(variance+square(s.spread))
	gain := max(1/float64(t.Seen+1), 1-(1-steadyGain)*t.Scatter/(t.Scatter+square(s.spread)+square(unevenness*t.Carried)))
	previous := t.Outlier
	t.Outlier = 0
	switch {
	case math.Abs(distance) <= limit:
		t.Probation = max(t.Probation-1, 0)
	case t.Probation > 0 && math.Abs(p.LogHz-t.Former) <= limit:
		t.Level, t.Former = p.LogHz, t.Level
		return 0
	case distance*previous > 0 && math.Abs(distance-previous) < math.Abs(distance):
		t.leave()
		gain = 1
	default:
		t.Outlier, gain = distance, 0
	}
	if s.size == 0 {
		t.Scatter += (min(distance*distance, limit*limit) - t.Scatter) / float64(min(t.Seen+2, memoryWindows))
		t.Scatter = max(t.Scatter, leastScatter*leastScatter)
	}
	t.Level += s.size + gain*distance
	return s.size + gain*distance
}

// record counts a sighting.
func (t *Track) record(p Pole, windowStart time.Time) {
	t.Seen++
	t.Missed, t.Carried, t.LastSeen = 0, 0, windowStart
	t.Centre += (t.Level - t.Centre) / float64(t.Seen)
	t.Range += (square(t.Level-t.Centre) - t.Range) / float64(t.Seen)
	if p.Damping > 0 {
		if t.Damping == 0 {
			t.Damping = p.Damping
		}
		t.Damping *= math.Pow(p.Damping/t.Damping, 1/float64(min(t.Seen, memoryWindows)))
	}
	if !t.Lost && t.Outlier == 0 {
		t.Shape.Add(p.Shape, memoryWindows)
	}
	if t.Name == "" {
		t.Sightings = append(t.Sightings, Sighting{windowStart, p.Index})
	}
}

// miss counts a window without the mode, in which the others moved by common.
func (t *Track) miss(common float64) {
	t.Missed++
	t.Level += common
	t.Carried += common
}

func square(x float64) float64 { return x * x }
