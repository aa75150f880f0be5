package baseline

import "time"

// Every constant of the model stands here. Frequencies are logarithms in percent, and times are hours.
const (
	dayHours  = 24.0
	yearHours = 365.25 * dayHours
)

// The priors of the regression's coefficients, as sds. They are what keeps it unsure outside what it has seen.
const (
	// interceptSD is about the first frequency measured, which may have been in deep frost.
	interceptSD = 10.0
	// Measured structures swing by a few percent over the year, not quite as a sine, and by less over the day.
	annualSD, semiAnnualSD, dailySD = 2.0, 0.7, 0.5
	// slopeSD is for 10 °C, and bendSD for the change of that slope at a bend.
	slopeSD, bendSD = 1.0, 0.5
	// iceSD is for a full store of ice: frost is reported to add 5 to 12%, and more on ballast.
	iceSD = 6.0
	// vibrationSD is for a factor of e in the vibration level, and otherSD for one sd of another environment channel.
	vibrationSD, otherSD = 0.5, 0.3
	// coefficientCorrelation is between modes, since most causes move them the same way.
	coefficientCorrelation = 0.5
)

// The unmeasured sources and the white noise.
const (
	// firstSD is taken for the white noise and for the fastest sources until they have been learned.
	firstSD = 0.3
	// frostSD is the ice that the regression misses, which is nearly common to all modes.
	frostSD, frostCorrelation = 2.0, 0.95
	// The forcing is strong from roughSigmas above its usual level, which is a sixth of the time.
	roughSigmas = 1.0
	// leastWhiteSD is below any identification's true error.
	leastWhiteSD = 0.02
	// A time scale that has not been lived through is taken to be slowerWidening times as wide in variance as the
	// next faster, with slowerLoosening of each variance made the mode's own. That prior is worth priorSpells
	// independent spells.
	slowerWidening, slowerLoosening, priorSpells = 1.3, 0.1, 3.0
	// A source is learned from its latest memorySpells, and the white noise from the latest memoryWindows, so that
	// both follow the seasons.
	memorySpells, memoryWindows = 25.0, 200.0
	// bandWidening turns the variance between two neighbouring averages into that of a smooth source between them.
	bandWidening = 1.2
	// Volatility is judged over volatilityWindows, with volatilityPrior of it left to the model.
	volatilityWindows, volatilityPrior = 36.0, 0.2
	// A missing input's effect is taken to swing by standInWidening times its recent variance, and that is learned
	// over swingHours. Under frostPossibleC, ice may come while the thermometer is out.
	standInWidening, swingHours, frostPossibleC = 3.0, 10 * dayHours, 15.0
	// standInHours is how long that lasts. By then the sources have learned to do without the input.
	standInHours = 90 * dayHours
	// outlierSigmas is the distance from which a measurement waits for the next to bear it out.
	outlierSigmas = 3.5
	// vouchingMAC is the likeness to its usual shape that a stray pole hardly ever has.
	vouchingMAC = 0.9
)

// Changes.
const (
	// changeSD is the size of a change in one mode: reported damage lowers frequencies by 1 to 7%.
	changeSD = 3.0
	// alikeCorrelation is between the modes in a change of all alike, and unevenness how far any mode may be from
	// the pattern that was adopted, as a share of the largest.
	alikeCorrelation, unevenness = 0.98, 0.1
	// A step, and a ramp, comes once in changeEveryHours. A rise is riseShare as likely as a drop.
	changeEveryHours, riseShare = 10 * yearHours, 0.1
	// undoEveryHours is how long a shift that is going to be undone lasts: a load, a prop or a jammed bearing.
	// One that has lasted longer is expected to last as long again.
	undoEveryHours = 10 * dayHours
	// A rise that has stood for riseHours, and so outlasted nineteen in twenty of those, is the new normal.
	riseHours = 3 * undoEveryHours
	// shockOdds are the prior odds of a step at a shock.
	shockOdds = 0.1
	// A transient is a jump that dies away over transientWindows, or as many hours if that is less: a run of wrong
	// poles, or masonry that recovers from a tremor. Its rate is learned, from firstTransientShare of that of steps.
	transientWindows, firstTransientShare = 5.0, 0.1
	// The evidence has the tails of Student's t with these degrees of freedom. With 35 for a step, a cold spell on
	// the measured palace is adopted.
	stepDOF, rampDOF = 27.0, 25.0
	// Those tails are the weather's, which moves several modes. A step in one mode alone has lighter ones.
	loneDOF = 60.0
	// Ice that no thermometer tells of comes once in iceEveryHours. It moves each mode by one of iceSizes, give or take
	// iceSpread of that, and by at least iceEvenness of the most that it moves any.
	iceEveryHours, iceSpread, iceEvenness = 30 * dayHours, 0.45, 0.2
	// A thaw or a front is a ramp too, and may be far steeper than any that has been seen. So the evidence for a
	// young ramp has up to frontWidening times more variance, which fades over frontHours of its age.
	frontWidening, frontHours = 8.0, 10 * dayHours
	// adoptOdds are the posterior odds at which a change moves into the shift, and fadeSigmas how near to zero
	// that must come again to be dropped.
	adoptOdds, fadeSigmas = 100.0, 2.0
	// The slow sources are not learned while a ramp has odds over waryOdds, or they would explain it away.
	waryOdds = 0.1
	// A shift that is undone within excursionHours was a source, and is learned as one.
	excursionHours = dayHours
)

// iceSizes span the first hours of a frost to frozen ballast.
var iceSizes = [...]float64{1, 3, 9}

// Limits on the work and the state, which grow with the square of the modes in one filter.
const (
	// The modes are modelled in groups of groupModes, which later ones may fill up to mostGroupModes. Five or six
	// modes tell nearly all that can be told of the common sources.
	groupModes, mostGroupModes = 6, 8
	// A group follows so many steps, each with its transient, and so many ramps.
	stepSlots, rampSlots = 6, 7
	candidateSlots       = 2*stepSlots + rampSlots
	// A step that is still unsure after longestStepWindows is given up. A ramp is opened every rampEveryHours, and
	// given up after longestRampHours unless it is the likeliest.
	longestStepWindows               = 72
	rampEveryHours, longestRampHours = 5 * dayHours, yearHours
	// leastExplained is the χ² under which a change cannot be likely, and is not weighed in full.
	leastExplained = 16
	// mostOtherInputs bounds the environment channels, beside the thermometer, that are regressed on.
	mostOtherInputs = 8
)

// The expected band.
const (
	// It is given once a mode has had leastForExpectation windows.
	leastForExpectation = 3
	// It starts as bandSigmas of a normal distribution, which misses bandMisses. Few structures are normal, so each
	// window moves its width by up to bandGain, within a factor of two.
	bandSigmas, bandMisses, bandGain = 1.96, 0.05, 0.01
)

// The learning period.
const (
	// leastSightings is the fewest windows from which a mode's baseline is trusted.
	leastSightings = 10
	// leastCoverage is the share of the learning period that must have had usable windows.
	leastCoverage = 0.5
	// A mode that appears late is watched after lateShare of the learning period, or after lateLearning if that is less.
	lateShare    = 0.75
	lateLearning = 10 * 24 * time.Hour
)
