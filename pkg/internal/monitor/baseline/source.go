package baseline

import "math"

// source is one kind of unmeasured cause: an Ornstein-Uhlenbeck process across the modes for each of its terms.
//
// A slow source is such a process seen through a lag of the same length, which makes it smooth (Matérn's ν = 3/2).
// Ice that comes and goes by 20% over weeks would otherwise be taken to jump by 2% in any hour, and hide a step.
type source struct {
	terms    []int
	tauHours float64
	// A slow source has the term that drives it, and the time constants of two averages that it lies between.
	drive int
	band  [2]float64
}

// sources go from hours to seasons, in steps of about six. Then come the ice that the regression misses; what
// happens only under weak forcing, as bearings grip, and only under strong, as in a gale; and cycles near a day and
// half a day whose size and phase wander: the sun under passing cloud, and the tide.
var sources = [...]source{
	{terms: []int{hoursTerm}, tauHours: 5},
	{terms: []int{daysTerm}, tauHours: 30},
	{terms: []int{weekTerm}, tauHours: 7 * dayHours, drive: weekDriveTerm, band: [2]float64{3 * dayHours, 18 * dayHours}},
	{terms: []int{seasonTerm}, tauHours: 45 * dayHours, drive: seasonDriveTerm, band: [2]float64{18 * dayHours, 108 * dayHours}},
	{terms: []int{frostTerm}, tauHours: 72},
	{terms: []int{quietTerm}, tauHours: 1},
	{terms: []int{roughTerm}, tauHours: 1},
	{terms: []int{dayCosTerm, daySinTerm}, tauHours: 48},
	{terms: []int{halfDayCosTerm, halfDaySinTerm}, tauHours: 48},
}

func (s *source) slow() bool { return s.band[0] > 0 }

// first is the source's covariance before anything is learned.
func (s *source) first(modes int) matrix {
	switch {
	case s.terms[0] == frostTerm:
		return correlated(modes, frostSD, frostCorrelation)
	case len(s.terms) > 1:
		return correlated(modes, firstSD/2, coefficientCorrelation)
	}
	return correlated(modes, firstSD, coefficientCorrelation)
}

// lags is a time in units of the source's decay. The drive and the lag of a slow one each take half its time constant.
func (s *source) lags(hours float64) float64 {
	if s.slow() {
		return 2 * hours / s.tauHours
	}
	return hours / s.tauHours
}

// decayFactors has the share of each source, and of a transient, that is left after some hours.
func decayFactors(hours, spacingHours float64) []float64 {
	factors := make([]float64, sourceTerms)
	factors[transientTerm] = math.Exp(-hours / (transientWindows * min(spacingHours, 1)))
	for _, s := range sources {
		left := math.Exp(-s.lags(hours))
		for _, term := range s.terms {
			factors[term] = left
		}
		if s.slow() {
			factors[s.drive] = left
		}
	}
	return factors
}

// follow lets a slow source follow its drive for some hours. It comes before their decay.
func (s *source) follow(f *kalman, hours float64) {
	for i := 0; s.slow() && i < f.modes; i++ {
		f.pour(f.place(i, s.drive), f.place(i, s.terms[0]), s.lags(hours))
	}
}

// renew adds the variance that a source of covariance q gains in some hours.
func (s *source) renew(f *kalman, hours float64, q matrix) {
	x := s.lags(hours)
	left := math.Exp(-2 * x)
	if !s.slow() {
		for _, term := range s.terms {
			f.widen(term, 1-left, q)
		}
		return
	}
	f.widen(s.drive, 2*(1-left), q)
	f.couple(s.drive, s.terms[0], 1-left*(1+2*x), q)
	f.widen(s.terms[0], 1-left*(1+2*x+2*x*x), q)
}
