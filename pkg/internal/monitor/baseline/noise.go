package baseline

// noise is what a group has learned of all that it does not measure.
type noise struct {
	// White is the covariance of a window's errors beyond their reported variance, learned from so many Windows.
	White   matrix  `cbor:"white"`
	Windows float64 `cbor:"windows"`
	// Sources has the same places as sources.
	Sources [len(sources)]moment `cbor:"sources"`
	// Hours is the time learned from, and Transients the number that came in it.
	Hours      float64 `cbor:"hours"`
	Transients float64 `cbor:"transients"`
	// Weather and Traffic are the covariances of the recent effects of the environment channels and of the
	// vibration level, which stand in for those when they are missing.
	Weather    matrix     `cbor:"weather"`
	Traffic    matrix     `cbor:"traffic"`
	Volatility volatility `cbor:"volatility"`
}

// moment is the second moment of a source, over so many independent Spells of twice its time constant.
type moment struct {
	Mean   matrix  `cbor:"mean"`
	Spells float64 `cbor:"spells"`
	// Averages are the two of a slow source's band.
	Averages [2][]float64 `cbor:"averages"`
}

// add takes one observation of the moment. The early ones were made under a poorer model, and so count for half.
func (m *moment) add(spell float64, observed matrix) {
	m.Spells = min(m.Spells+spell, memorySpells)
	weight := spell / (m.Spells/2 + 1)
	m.Mean.blend(1-weight, weight, observed)
}

// volatility compares the latest innovations ν with what the filter expected: the means of S⁻¹ννᵀS⁻¹ and of S⁻¹.
type volatility struct {
	Seen     matrix `cbor:"seen"`
	Expected matrix `cbor:"expected"`
}

func (v volatility) clone() volatility { return volatility{v.Seen.clone(), v.Expected.clone()} }

// along is by what factor the variance of the evidence for a change in some direction has lately been off.
func (v volatility) along(direction []float64) float64 {
	expected := v.Expected.form(direction)
	if !(expected > 0) {
		return 1
	}
	return (1-volatilityPrior)*v.Seen.form(direction)/expected + volatilityPrior
}

// grow makes room for more modes, which start from the priors.
func (n *noise) grow(modes int) {
	n.White = n.White.within(correlated(modes, firstSD, 0))
	for k := range sources {
		m := &n.Sources[k]
		m.Mean = m.Mean.within(sources[k].first(modes))
		for i, average := range m.Averages {
			m.Averages[i] = append(average, make([]float64, modes-len(average))...)
		}
	}
	for _, m := range []*matrix{&n.Weather, &n.Traffic, &n.Volatility.Seen, &n.Volatility.Expected} {
		*m = m.within(newMatrix(modes))
	}
}

// covariances returns Q of each source. That of a slow one leans on the next faster until it has been lived through.
func (n *noise) covariances() (q [len(sources)]matrix) {
	for k, m := range n.Sources {
		q[k] = m.Mean
		if sources[k].slow() {
			prior := priorSpells / (m.Spells + priorSpells)
			q[k] = q[k-1].clone().loosen(slowerLoosening*prior).blend(prior*slowerWidening, 1-prior, m.Mean)
		}
	}
	return q
}

// transientRate is per hour.
func (n *noise) transientRate() float64 {
	return firstTransientShare/changeEveryHours + n.Transients/(n.Hours+30*dayHours)
}

// learnWhite is a step of EM, R += γ·R(S⁻¹ννᵀS⁻¹ − S⁻¹)R. score is S⁻¹ν and precision S⁻¹, with zeros for a missing mode.
func (n *noise) learnWhite(score []float64, precision matrix) {
	n.Windows = min(n.Windows+1, memoryWindows)
	change := newMatrix(len(n.White))
	for i, row := range n.White {
		pulled := precision.times(row)
		for j := range i + 1 {
			change[i][j] = -dot(pulled, n.White[j])
			change[j][i] = change[i][j]
		}
	}
	n.White.blend(1, 1/(n.Windows/2+priorSpells), change.addOuter(1, 1, n.White.times(score)))
	weight := 1 / volatilityWindows
	n.Volatility.Seen.addOuter(1-weight, weight, score)
	n.Volatility.Expected.blend(1-weight, weight, precision)
}

// learnSources takes a step of EM for the fast sources, whose second moment the filter knows. EM would take decades
// for the slow ones, which are learned from the difference of two averages of all sources, unless wary.
func (n *noise) learnSources(f *kalman, values []float64, hours float64, wary bool) {
	n.Hours += hours
	all := make([]float64, frostTerm)
	for term := range all {
		all[term] = 1
	}
	total := f.sum(all)
	for k, s := range sources {
		m, spell := &n.Sources[k], min(hours/(2*s.tauHours), 1)
		if len(s.terms) == 1 {
			// A source is learned only as far as it is switched on.
			spell *= min(square(values[s.terms[0]]), 1)
		}
		switch {
		case s.slow():
			m.learnBand(total, s.band, hours, n.Hours, spell, wary)
		case spell > 0:
			for _, term := range s.terms {
				m.add(spell/float64(len(s.terms)), f.covariance(term).addOuter(1, 1, f.mean(term)))
			}
		}
	}
}

func (m *moment) learnBand(total []float64, band [2]float64, hours, allHours, spell float64, wary bool) {
	for i, average := range m.Averages {
		weight := max(gain(hours, band[i]), hours/allHours)
		for mode := range average {
			average[mode] += weight * (total[mode] - average[mode])
		}
	}
	if !wary {
		m.Spells = min(m.Spells+spell, memorySpells)
		weight := spell / m.Spells
		m.Mean.addOuter(1-weight, weight*bandWidening, minus(m.Averages[0], m.Averages[1]))
	}
}
