package baseline

import (
	"math"
	"time"
)

// The terms that every structure has. Those of its inputs follow them. A stored filter has them in this order.
const (
	// The sources z, each of which is multiplied by the term's value.
	hoursTerm = iota
	daysTerm
	weekTerm
	seasonTerm
	frostTerm
	quietTerm
	roughTerm
	dayCosTerm
	daySinTerm
	halfDayCosTerm
	halfDaySinTerm
	// What drives the two slow sources is not seen itself.
	weekDriveTerm
	seasonDriveTerm
	// A transient is only ever a candidate, and so stays zero.
	transientTerm
	// The lasting shift d, and its rate per hour.
	shiftTerm
	rateTerm
	// The regression on the calendar.
	interceptTerm

	sourceTerms = shiftTerm
	commonTerms = interceptTerm + 9
)

// design is the value of each term in one window, with the prior sd of each one's coefficient.
type design struct{ values, priorSD []float64 }

func (d *design) add(value, priorSD float64) {
	d.values, d.priorSD = append(d.values, value), append(d.priorSD, priorSD)
}

// harmonic is the cosine and sine of a cycle.
func harmonic(t time.Time, periodHours float64) (cos, sin float64) {
	sin, cos = math.Sincos(2 * math.Pi * math.Mod(float64(t.Unix())/3600/periodHours, 1))
	return cos, sin
}

// newDesign lays out the terms of a window.
func newDesign(t time.Time, c Conditions) *design {
	const usualTerms = 40
	d := &design{make([]float64, 0, usualTerms), make([]float64, 0, usualTerms)}
	dayCos, daySin := harmonic(t, dayHours)
	halfCos, halfSin := harmonic(t, dayHours/2)
	// The sources have priors of their own, and the shift is zero until a change is adopted.
	for _, value := range [interceptTerm]float64{1, 1, 1, 1, c.Frost, c.Quiet, c.Rough, dayCos, daySin, halfCos, halfSin, 0, 0, 1, 1, 0} {
		d.add(value, 0)
	}
	d.add(1, interceptSD)
	yearCos, yearSin := harmonic(t, yearHours)
	d.add(yearCos, annualSD)
	d.add(yearSin, annualSD)
	yearCos, yearSin = harmonic(t, yearHours/2)
	d.add(yearCos, semiAnnualSD)
	d.add(yearSin, semiAnnualSD)
	for _, value := range []float64{dayCos, daySin, halfCos, halfSin} {
		d.add(value, dailySD)
	}
	d.values, d.priorSD = append(d.values, c.Values...), append(d.priorSD, c.PriorSD...)
	return d
}
